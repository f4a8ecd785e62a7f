// Package certificate turns the approximate rays that an interior point method finds
// into certificates of infeasibility or unboundedness, and builds the auxiliary
// problems that yield such rays when the iterates do not.
//
// The problem should be scaled first: noise is told from signal by size.
package certificate

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// Elastic returns the problem of violating the rows of lp least, in the 1-norm.
// It has an optimum unless bounds cross. If that is positive its duals are a
// Farkas ray of lp, and otherwise its first variables are a feasible point.
func Elastic(ctx context.Context, lp *model.LP) (*model.LP, error) {
	rows, cols := lp.Dims()
	if err := memory.Claim(ctx, "the search for a feasible point", 12*float64(lp.Columns.NNZ())+48*float64(cols+2*rows)); err != nil {
		return nil, err
	}
	b := model.NewBuilder(lp.RowLower, lp.RowUpper, cols+2*rows, lp.Columns.NNZ()+2*rows)
	poller := poll.New(ctx)
	for j := range cols {
		b.Column(0, lp.Lower[j], lp.Upper[j])
		index, value := lp.Columns.Row(j)
		if poller.Stop(len(index)) {
			return nil, poller.Err()
		}
		for k, i := range index {
			b.Entry(i, value[k])
		}
	}
	for i := range rows {
		for _, sign := range [...]float64{1, -1} {
			if numeric.Finite(model.BoundOf(sign, lp.RowLower[i], lp.RowUpper[i])) {
				b.Column(1, 0, math.Inf(1))
				b.Entry(int32(i), sign)
			}
		}
	}
	return b.Finish(ctx, 0)
}

// Recession returns the problem of lowering the cost of lp most along a direction
// in the unit box that meets no bound. It has an optimum, and if that is negative
// its solution is an improving ray of lp.
func Recession(lp *model.LP) *model.LP {
	cone := func(bounds []float64, open float64) []float64 {
		out := make([]float64, len(bounds))
		for k, bound := range bounds {
			if !numeric.Finite(bound) {
				out[k] = open
			}
		}
		return out
	}
	return &model.LP{
		Columns: lp.Columns, C: lp.C,
		RowLower: cone(lp.RowLower, math.Inf(-1)), RowUpper: cone(lp.RowUpper, math.Inf(1)),
		Lower: cone(lp.Lower, -1), Upper: cone(lp.Upper, 1),
	}
}
