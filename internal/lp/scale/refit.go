package scale

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// refitSweeps are enough, since the bounds and costs hold each row and column to its own neighbourhood.
const refitSweeps = 10

// Refit returns further units for a scaled LP, in which an interior point method starts nearer to
// its central path. They have no Signal. It fails only if ctx is done.
//
// [Fit] balances the entries alone, so its units can drift by many decades along a chain of rows, such as
// the periods of a schedule. Here each cost, and the smaller nonzero bound of each row and column, counts
// as one more entry in the least squares fit, which is solved by Gauss-Seidel sweeps.
func Refit(ctx context.Context, lp *model.LP) (*Scaling, error) {
	rows, cols := lp.Dims()
	poller := poll.New(ctx)
	rowLogs, colLogs := logSums(poller, lp)
	row, col, sums, objective := make([]float64, rows), make([]float64, cols), make([]float64, rows), 0.0
	start, all, _ := lp.Columns.Raw()
	for range refitSweeps {
		var costs mean
		for j := 0; j < cols && !poller.Stop(2*(start[j+1]-start[j])); j++ {
			index, sum := all[start[j]:start[j+1]], colLogs[j].sum
			for _, i := range index {
				sum += row[i]
			}
			if lp.C[j] != 0 {
				sum += objective
			}
			exponent := -sum / max(colLogs[j].count, 1)
			for _, i := range index {
				sums[i] += exponent
			}
			col[j] = exponent
			if lp.C[j] != 0 {
				costs.add(log2(lp.C[j]) + exponent)
			}
		}
		objective = -costs.value()
		for i := 0; i < rows && !poller.Stop(0); i++ {
			row[i], sums[i] = -(rowLogs[i].sum+sums[i])/max(rowLogs[i].count, 1), 0
		}
	}
	return &Scaling{Row: powersOfTwo(poller, row), Col: powersOfTwo(poller, col), Cost: powerOfTwo(objective)}, poller.Err()
}

// logSums gathers the logarithms of each row and column. A column's unit divides its bounds, so those count inverted.
func logSums(poller *poll.Poller, lp *model.LP) (rows, cols []mean) {
	rows, cols = make([]mean, len(lp.RowLower)), make([]mean, len(lp.C))
	for i := 0; i < len(rows) && !poller.Stop(cost.ScalarEntries); i++ {
		rows[i] = smallerBound(lp.RowLower[i], lp.RowUpper[i])
	}
	for j := range cols {
		index, value := lp.Columns.Row(j)
		if poller.Stop(cost.ScalarEntries + len(index)) {
			break
		}
		logs := smallerBound(lp.Lower[j], lp.Upper[j])
		logs.sum = -logs.sum
		if lp.C[j] != 0 {
			logs.add(log2(lp.C[j]))
		}
		for k, i := range index {
			log := 0.0 // for a stored zero, which a sweep visits all the same
			if value[k] != 0 {
				log = log2(value[k])
			}
			logs.add(log)
			rows[i].add(log)
		}
		cols[j] = logs
	}
	return rows, cols
}

// smallerBound returns the logarithm of the finite, nonzero bound that is nearer to zero, if there is one.
func smallerBound(lower, upper float64) (m mean) {
	for _, bound := range [...]float64{lower, upper} {
		if bound != 0 && numeric.Finite(bound) && (m.count == 0 || log2(bound) < m.sum) {
			m = mean{log2(bound), 1}
		}
	}
	return m
}
