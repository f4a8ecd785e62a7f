package general

import (
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// An Answer is the best point found, and what has been verified about the LP.
type Answer struct {
	Status engine.Status
	model.Point
	verify.Measures
	verify.Images
	// Basis is set if the point is optimal and its basic solution.
	Basis model.Basis
	// Ray is a Farkas ray if the LP is infeasible, and an improving ray from the
	// feasible point X if it is unbounded. RayImage is what verify returns for it.
	Ray, RayImage []float64

	// lacked is the lack of memory that kept the simplex method from going on, if any.
	lacked error
}

// Vertex reports whether the answer is an optimal basic solution.
func (a *Answer) Vertex() bool { return a.Basis.Columns != nil }

// Shortfall says why a stalled answer is not optimal.
func (a *Answer) Shortfall(tolerance float64) string {
	measure := "gap"
	switch worst := a.Worst(); {
	case a.lacked != nil:
		return "the interior point method has stalled, and " + a.lacked.Error()
	case math.IsInf(worst, 0) || math.IsNaN(worst):
		return "the data span more than float64 can hold"
	case worst == a.PrimalResidual:
		measure = "primal residual"
	case worst == a.DualResidual:
		measure = "dual residual"
	}
	return fmt.Sprintf("float64 cannot bring the %s from %.1e to the tolerance of %g, nor prove that there is no optimum", measure, a.Worst(), tolerance)
}

// strictError returns the worst measure without the gap's allowance for rounding. A point with
// huge entries gets a large allowance, so that counts only at a vertex or when all else has failed.
func (a *Answer) strictError() float64 { return max(a.Worst(), a.BareGap) }

func (s *solver) strictlyOptimal() bool {
	return s.passes(&s.best) && s.best.strictError() <= s.run.Tolerance
}

// passes reports whether a is optimal, with the allowance for rounding. Nothing is, once a ray is known.
func (s *solver) passes(a *Answer) bool {
	return a.X != nil && a.Worst() <= s.run.Tolerance && s.improving == nil && !s.wantsRay
}

// improves reports whether a is better than the best point so far.
func (s *solver) improves(a *Answer) bool {
	if s.passes(a) && s.passes(&s.best) {
		return a.strictError() < s.best.strictError() && !s.best.Vertex()
	}
	return s.best.X == nil || a.Worst() < s.best.Worst() || math.IsNaN(s.best.Worst())
}

// measure measures a point of the scaled LP on the original. It takes over the point's storage.
func (s *solver) measure(p model.Point) Answer {
	s.units.Undo(p)
	s.original.Project(p)
	a := Answer{Point: p}
	a.Measures, a.Images = s.checker.Measure(p)
	return a
}

// evaluate is measure, and also keeps the point if it is the best so far.
func (s *solver) evaluate(p model.Point) float64 {
	a := s.measure(p)
	if s.improves(&a) {
		s.best.Point, s.best.Measures, s.best.Images = a.Point, a.Measures, a.Images
	}
	return a.strictError()
}
