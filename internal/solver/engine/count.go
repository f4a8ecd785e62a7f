package engine

import "github.com/sketchlp/sketchlp/pc"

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
