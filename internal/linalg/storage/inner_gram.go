package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Triangle is the lower half of a symmetric matrix, in any precision.
type Triangle interface {
	// SetRow sets the first i+1 entries of row i. Goroutines may call it at once, each for
	// its own runs of [single.RowRun] rows.
	SetRow(i int, row []float64)
	// AddGram adds a·diag(weight)·aᵀ to the leading block, and AddGramTrans adds aᵀ·diag(weight)·a.
	AddGram(a blas64.General, weight []float64) error
	AddGramTrans(a blas64.General, weight []float64) error
}

// SetInnerGram sets g, which is zero, to Cᵀ·diag(weight)·C. That is the Gram matrix
// with a row for each column of C, where [Columns.AddGram] has one for each row.
func SetInnerGram(team *kernels.Team, g Triangle, c Columns, weight []float64) error {
	switch c := c.(type) {
	case *dense:
		if c.byColumns {
			return g.AddGram(c.data, weight)
		}
		return g.AddGramTrans(c.data, weight)
	case *denseSingle:
		return c.addInnerGram(g, weight)
	case *sparse:
		rows, err := csr.FromContext(team.Context(), c.columns.T())
		if err != nil {
			return err
		}
		return setSparseGram(team, g, c.columns, rows, weight)
	case *inFile:
		return NewGram(team, newInFile(team, c.view, !c.transposed)).Set(g, weight)
	case *joined:
		if err := SetInnerGram(team, g, c.left, weight); err != nil {
			return err
		}
		return setRowsByProducts(team, g, c, weight, c.split)
	}
	return setRowsByProducts(team, g, c, weight, 0)
}

// A Gram forms C·diag(weight)·Cᵀ in a [Triangle], for one C and any weights.
type Gram struct {
	team    *kernels.Team
	columns Columns
	rows    *csr.Matrix    // of sparse columns
	sums    blas64.General // for a storage that can add only in float64
}

// NewGram returns the Gram of the given columns.
func NewGram(team *kernels.Team, columns Columns) *Gram { return &Gram{team: team, columns: columns} }

// Set sets g, which is zero.
func (m *Gram) Set(g Triangle, weight []float64) (err error) {
	switch c := m.columns.(type) {
	case *dense:
		if c.byColumns {
			return g.AddGramTrans(c.data, weight)
		}
		return g.AddGram(c.data, weight)
	case *sparse:
		if m.rows == nil {
			if m.rows, err = csr.FromContext(m.team.Context(), c.columns.T()); err != nil {
				return err
			}
		}
		return setSparseGram(m.team, g, m.rows, c.columns, weight)
	}
	order, _ := m.columns.Dims()
	if m.sums.Data == nil {
		if err := memory.Claim(m.team.Context(), "a Gram matrix in float64", 8*float64(order)*float64(order)); err != nil {
			return err
		}
		m.sums = memory.UnsetMatrix(order, order)
	}
	if err := shard.Clear(m.team, m.sums.Data); err != nil {
		return err
	}
	if err := m.columns.AddGram(kernels.NewBlocks(m.team), m.sums, weight); err != nil {
		return err
	}
	poller := poll.New(m.team.Context())
	for i := 0; i < order && !poller.Stop(i); i++ {
		g.SetRow(i, numeric.Row(m.sums, i)[:i+1])
	}
	return poller.Err()
}

// InnerGramTime estimates the time of [SetInnerGram] in float64. Sparse rows are taken
// to be equally long.
func InnerGramTime(c Columns) float64 {
	rows, cols := c.Dims()
	estimate := c.Cost()
	switch c := c.(type) {
	case *joined:
		return InnerGramTime(c.left) + 2*float64(cols-c.split)*estimate.Pass
	case *inFile:
		estimate.Dense, estimate.Entries = c.view.Dense(), c.view.Entries()
	}
	if estimate.Dense {
		return float64(rows) * packedGramTime(cols)
	}
	return float64(rows)*scatteredGramTime(estimate.Entries/max(rows, 1)) + float64(estimate.Entries)*cost.InnerGramEntry
}

// setRowsByProducts sets the rows from first on, with two products for each.
func setRowsByProducts(team *kernels.Team, g Triangle, c Columns, weight []float64, first int) error {
	rows, cols := c.Dims()
	column, row := make([]float64, rows), make([]float64, cols)
	for j := first; j < cols && team.Err() == nil; j++ {
		clear(row)
		row[j] = 1
		c.MulVec(column, row)
		floats.Mul(column, weight)
		c.MulTransVec(row, column)
		g.SetRow(j, row[:j+1])
	}
	return team.Err()
}

// setSparseGram sets g to Cᵀ·diag(weight)·C, given C by columns and by rows. It is Gustavson's
// product: row j of g adds up the rows that column j meets, in a vector that stays in the cache.
func setSparseGram(team *kernels.Team, g Triangle, columns, rows *csr.Matrix, weight []float64) error {
	cols, _ := columns.Dims()
	start, _, _ := columns.Raw()
	var bounds []int
	for low := 0; low < cols; low += single.RowRun {
		bounds = append(bounds, low)
	}
	return shard.Polled(team, append(bounds, cols), func(poller *poll.Poller, low, high int) {
		sums := make([]float64, high+1) // the last keeps the loads of prefetch alive
		for j := low; j < high; j++ {
			index, value := columns.Row(j)
			fraction := float64(start[j+1]) / float64(columns.NNZ()) // of a row that lies up to column j
			for k, i := range index {
				if k%prefetchedRows == 0 {
					sums[high] += prefetch(rows, index[k:min(k+prefetchedRows, len(index))], fraction)
				}
				others, entries := rows.Row(int(i))
				if poller.Stop(len(others)) {
					return
				}
				addLeading(sums[:j+1], weight[i]*value[k], others, entries)
			}
			g.SetRow(j, sums[:j+1])
			clear(sums[:j+1])
		}
	})
}

// prefetchedRows is the number of rows whose cache misses are made to overlap.
const prefetchedRows = 16

// prefetch reads an entry from each cache line in the given fraction of the rows, from their
// beginnings, and returns the sum.
func prefetch(m *csr.Matrix, rows []int32, fraction float64) (sum float64) {
	const valuesPerLine = 8
	start, index, value := m.Raw()
	lines := 1 + int(fraction*float64(len(value))/float64(len(start))/valuesPerLine)
	for _, i := range rows {
		first, last := start[i], start[i+1]-1
		for line := range lines {
			at := min(first+line*valuesPerLine, last)
			sum += value[at] + float64(index[at])
		}
	}
	return sum
}

// addLeading adds factor times the part of a sparse vector that lies within sums.
func addLeading(sums []float64, factor float64, index []int32, value []float64) {
	value = value[:len(index)]
	for k, j := range index {
		if uint(j) >= uint(len(sums)) {
			return
		}
		sums[j] += factor * value[k]
	}
}
