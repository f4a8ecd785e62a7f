package general

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
)

// isDefaultMethod reports whether the options name neither a method nor a step solver.
func isDefaultMethod(o *engine.Options) bool {
	return o.Method == engine.Mehrotra && o.Linear == normal.Auto && o.StepSolver == nil
}

// mayChooseSimplex reports whether the options leave the method open.
func mayChooseSimplex(o *engine.Options) bool {
	return isDefaultMethod(o) && !o.InteriorFirst && o.MaxIterations == 0
}

// simplexBudget returns the work that the simplex method gets before an interior point method is
// tried, which is about the least that the latter takes. It is 0 if the simplex method is unlikely to win.
//
// Each equality, violated row and cost of the wrong sign calls for a pivot, whose work grows about as
// the square of the length of a column. The simplex method wins if that adds up to little for the
// size of the problem. It also wins if the problem is tall and most rows hold from the start, since
// those stay out of its factors.
func (s *solver) simplexBudget(lp *model.LP) float64 {
	const workPerRow, extraRows = 6, 200 // a small problem has the fixed costs of each iteration
	const rowsPerPivot = 3
	rows, cols := lp.Dims()
	length := float64(lp.Columns.NNZ()) / float64(max(cols, 1))
	mostPivots := workPerRow * float64(rows+extraRows) / max(length*length, 1)
	if !mayChooseSimplex(&s.run.Options) || s.run.NoCrossover || mostPivots < 1 {
		return 0
	}
	forRows, forCosts := s.pivotsCalledFor(lp)
	if float64(forRows+forCosts) <= mostPivots || rows >= cols && rowsPerPivot*forRows <= rows {
		return leastInteriorWork(lp)
	}
	return 0
}

// pivotsCalledFor counts what is wrong with the basis of the logicals.
func (s *solver) pivotsCalledFor(lp *model.LP) (forRows, forCosts int) {
	x := make([]float64, len(lp.C))
	for j, c := range lp.C {
		if x[j] = model.BoundOf(c, lp.Lower[j], lp.Upper[j]); math.IsInf(x[j], 0) {
			forCosts++
		}
		if c == 0 || math.IsInf(x[j], 0) {
			x[j] = min(max(0, lp.Lower[j]), lp.Upper[j])
		}
	}
	for i, activity := range lp.Activities(s.ctx, x) {
		if lp.RowLower[i] == lp.RowUpper[i] {
			forRows++
		}
		if activity < lp.RowLower[i] || activity > lp.RowUpper[i] {
			forRows++
		}
	}
	return forRows, forCosts
}

func leastInteriorWork(lp *model.LP) float64 {
	return cost.InteriorRow*float64(len(lp.RowLower)+1) + cost.InteriorEntry*float64(lp.Columns.NNZ())
}
