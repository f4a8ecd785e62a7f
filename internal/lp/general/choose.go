package general

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
)

// mayChooseSimplex reports whether the options leave the method open.
func mayChooseSimplex(o *engine.Options) bool {
	return o.Method == engine.Mehrotra && !o.InteriorFirst && !o.NoCrossover && o.MaxIterations == 0 && o.Linear == normal.Auto && o.StepSolver == nil
}

// simplexBudget returns the work that the simplex method gets before an interior point method is
// tried, which is about the least that the latter takes. It is 0 if the simplex method is unlikely to win.
//
// It wins if it needs few pivots for the size of the problem, and if its vectors stay sparse. Each
// equality, violated row and cost of the wrong sign calls for a pivot, and the work of one grows
// about as the square of the length of a column.
func (s *solver) simplexBudget(lp *model.LP) float64 {
	const workPerRow, extraRows = 6, 200 // a small problem has the fixed costs of each iteration
	rows, cols := lp.Dims()
	length := float64(lp.Columns.NNZ()) / float64(max(cols, 1))
	mostPivots := workPerRow * float64(rows+extraRows) / max(length*length, 1)
	if !mayChooseSimplex(&s.run.Options) || mostPivots < 1 {
		return 0
	}
	pivots, x := 0.0, make([]float64, cols)
	for j, c := range lp.C {
		if x[j] = model.BoundOf(c, lp.Lower[j], lp.Upper[j]); math.IsInf(x[j], 0) {
			pivots++
		}
		if c == 0 || math.IsInf(x[j], 0) {
			x[j] = min(max(0, lp.Lower[j]), lp.Upper[j])
		}
	}
	for i, activity := range lp.Activities(s.ctx, x) {
		if lp.RowLower[i] == lp.RowUpper[i] {
			pivots++
		}
		if activity < lp.RowLower[i] || activity > lp.RowUpper[i] {
			pivots++
		}
	}
	if pivots > mostPivots {
		return 0
	}
	return leastInteriorWork(lp)
}

func leastInteriorWork(lp *model.LP) float64 {
	return cost.InteriorRow*float64(len(lp.RowLower)+1) + cost.InteriorEntry*float64(lp.Columns.NNZ())
}
