package l1

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

var errOverflow = errors.New("the solution overflows float64: scale the data or the targets")

// solution returns the vertex, or else the best answer, in the given units.
func (s *solver) solution(status engine.Status) (*Solution, error) {
	out := s.finished
	if out == nil {
		out = s.bestSolution()
	}
	if status == engine.Optimal && !s.constrained() {
		out.solver = s
	}
	counts := s.run.Report(status)
	out.Status, out.Iterations, out.InnerIterations = status, counts.Iterations, counts.InnerIterations
	out.Pivots = counts.Pivots
	out.LinearSolver, out.Kernels, out.Elapsed = counts.LinearSolver, counts.Kernels, counts.Elapsed
	out.Exact = out.Exact && status == engine.Optimal
	if status == engine.Stalled {
		out.Reason = reason(s.best.flaw, s.simplexFailure)
	}
	if s.X.Ranks.Any(slices.ContainsFunc(out.Weights, numeric.NotFinite) || !numeric.Finite(out.Intercept) || status == engine.Optimal && math.IsInf(out.Objective, 0)) {
		return nil, errOverflow
	}
	return out, nil
}

func (s *solver) bestSolution() *Solution {
	primal, dual := s.best.primal, s.best.dual
	floats.Scale(s.targetScale, primal.weights)
	floats.Scale(1/dual.excess, dual.duals)
	out := &Solution{Weights: primal.weights, Intercept: primal.intercept*s.targetScale + s.targetShift, Duals: dual.duals, Exact: s.best.exact}
	out.Objective, out.DualObjective = primal.objective*s.targetScale+primal.farLoss, dual.bound*s.targetScale+s.farBound(dual.duals)
	out.PrimalResidual, out.DualResidual, out.Gap = primal.residual, dual.residual, s.best.gap
	out.MaxViolation = primal.residual * s.sizeOfTarget * s.targetScale
	if primal.reachedFar {
		out.Gap = math.Abs(out.Objective-out.DualObjective) / max(math.Abs(out.Objective), math.Abs(out.DualObjective))
	}
	return out
}

// reason says why a solve has stalled, given its best answer's flaw and the simplex method's failure, if it ran.
func reason(f flaw, failure error) string {
	switch failure {
	case nil:
		return string(f)
	case errDrift:
		return string(vagueModel)
	}
	return fmt.Sprintf("%s, and %v", f, failure)
}
