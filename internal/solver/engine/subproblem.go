package engine

import (
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/pc"
)

// A Subproblem is min Cᵀx subject to Ax = B and Lower ≤ x ≤ Upper, as in pc.Problem.
//
// If A lives in an arena, so does the iterate. A parent that resets the arena for the next
// subproblem must from then on ignore the points of this one, in Evaluate and in the Outcome.
type Subproblem struct {
	A            *storage.Matrix
	B, C         []float64
	Lower, Upper []float64

	// Start is an interior point for Mehrotra's method, or nil.
	Start *pc.Point
	// ShortLived says that another subproblem is likely to replace this one soon.
	ShortLived bool
	// FewHeavy says that few columns will matter beside the rows, so that Auto should
	// begin with the Woodbury solver.
	FewHeavy bool
	// Augmented lets a direct solver factor the augmented system.
	Augmented bool

	Parent Parent
}

// A Parent is the problem from which a subproblem was derived. It alone decides
// that a point is optimal.
type Parent interface {
	// OnIterate sees every iterate, and decides what follows.
	OnIterate(Iterate) (Decision, error)
	// Evaluate returns the error of a point on the parent's own data, and keeps the
	// point if it is the best so far. A solve that stops early passes it its best iterate.
	Evaluate(x, y []float64) float64
	// MapProgress puts an iteration's objectives in the parent's terms.
	MapProgress(*pc.Iteration)
}

// An Iterate is a point of a subproblem with its measures.
type Iterate struct {
	*pc.Point
	pc.Iteration
	// Stalled says that the solve ends here, unless the parent changes the subproblem.
	Stalled bool
	// Time is the step solver's estimate of an iteration in nanoseconds on one core, or 0 if it has none.
	Time float64
}

// A Decision says what follows an iterate. The zero value is another iteration.
type Decision struct {
	// Optimal ends the solve.
	Optimal bool
	// GiveUp ends it as a stall does.
	GiveUp bool
	// Next is a subproblem to continue with, such as a revised working set.
	Next *Subproblem
}

// An Outcome is how a solve ended.
type Outcome struct {
	// Status is Optimal if the parent accepted a point, and otherwise a way of stopping early.
	Status Status
	// Last is the last iterate, or nil if there was none. On an infeasible or
	// unbounded subproblem it tends to point along a ray.
	Last *pc.Point
}

// SwapSides exchanges the primal and dual residuals and step lengths, for a
// subproblem that is the dual of its parent.
func SwapSides(state *pc.Iteration) {
	state.PrimalResidual, state.DualResidual = state.DualResidual, state.PrimalResidual
	state.PrimalStep, state.DualStep = state.DualStep, state.PrimalStep
}
