package engine

import (
	"math"

	"github.com/sketchlp/sketchlp/pc"
)

// CountInner adds inner steps, and names the solver that took them.
func (r *Run) CountInner(solver string, steps int) {
	r.solverName = solver
	r.inner += steps
}

// CountIteration counts an iteration taken outside [Run.Solve], and passes it to Progress.
// It reports whether MaxIterations has been reached.
func (r *Run) CountIteration(state pc.Iteration) (last bool) {
	r.iterations++
	state.Index = r.iterations
	if r.Progress != nil {
		r.Progress(state)
	}
	return r.MaxIterations > 0 && r.iterations >= r.MaxIterations
}

// CountPivots adds changes of basis.
func (r *Run) CountPivots(pivots int) { r.pivots += pivots }

// PivotsLeft returns how many more pivots MaxIterations allows. It counts them only if they are
// the method that was asked for.
func (r *Run) PivotsLeft() int {
	if r.Method != Simplex || r.MaxIterations == 0 {
		return math.MaxInt
	}
	return max(r.MaxIterations-r.pivots, 0)
}

// ReportPivots passes the measures of a basis to PivotProgress.
func (r *Run) ReportPivots(measures func() (objective, infeasibility float64)) {
	if r.PivotProgress != nil {
		objective, infeasibility := measures()
		r.PivotProgress(r.pivots, objective, infeasibility)
	}
}

// ReportPhase passes the name of a phase to Phase.
func (r *Run) ReportPhase(name string) {
	if r.Phase != nil {
		r.OnCaller(func() { r.Phase(name) })
	}
}
