package general

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// bySimplex solves a reduced LP by the simplex method, and then the whole from the basis that
// it leads to. If there is a budget of work for the reduced LP and that runs out, the status is Stalled.
func (s *solver) bySimplex(r reduced, budget float64) (engine.Status, error) {
	p, err := s.newPivoter(r.lp, model.Basis{}, model.Point{})
	if err != nil {
		return "", err
	}
	outcome, err := p.solve(budget)
	switch {
	case err != nil, outcome == simplex.Limit && s.run.PivotsLeft() == 0:
		s.run.WithGrace(func() { s.evaluate(r.restore(p.point())) })
		return engine.IterationLimit, err
	case outcome == simplex.Limit:
		return engine.Stalled, nil
	}
	return s.postsolve(r, p.point(), p.basis())
}

// postsolve finishes from a basis of the reduced LP, whatever the outcome was there.
func (s *solver) postsolve(r reduced, point model.Point, basis model.Basis) (engine.Status, error) {
	if r.presolved != nil {
		whole, wholeBasis := r.presolved.RestoreBasis(point, basis)
		if numeric.MaxAbs(whole.Y) > hugeDual*(1+numeric.MaxAbs(s.scaled.C)) && s.refineReduced(r, basis) {
			return engine.Optimal, nil
		}
		basis = wholeBasis
	}
	p, err := s.newPivoter(s.scaled, basis, model.Point{})
	if err != nil {
		return "", err
	}
	return s.finish(p)
}

// hugeDual is the multiple of the costs from which duals are too large to compute again. A chain of forcing
// rows multiplies them, and presolve keeps their signs right where the factors of the whole basis could not.
const hugeDual = 1e12

// refineReduced refines a vertex on the reduced LP, and reports whether it is the answer once restored.
func (s *solver) refineReduced(r reduced, basis model.Basis) bool {
	p, err := s.newPivoter(r.lp, basis, model.Point{})
	for round := 0; err == nil && round < maxRefinements; round++ {
		if outcome, err := p.solve(0); outcome != simplex.Optimal || err != nil || p.Recenter() != nil {
			return false
		}
		if p.Tighten(1, func(int) float64 { return largestRounded }) {
			continue
		}
		point, basis := r.presolved.RestoreBasis(p.point(), p.basis())
		a := s.measure(point)
		a.Basis = basis
		if s.passes(&a) {
			s.best, s.Basis = a, basis
			return true
		}
		break
	}
	return false
}

// finish solves the scaled LP from the basis that p has.
func (s *solver) finish(p *pivoter) (engine.Status, error) {
	const retreats = 6 // the tries for a nearer vertex that is optimal too
	status, err := s.refine(p)
	nearest := s.best
	for try := 0; try < retreats && status == engine.Optimal && s.blurred(&nearest) && s.dropIdleFarBounds(p); try++ {
		s.best = Answer{}
		if status, _ := s.refine(p); status != engine.Optimal {
			break
		}
		if s.best.ObjectiveRounding < nearest.ObjectiveRounding {
			nearest = s.best
		}
	}
	s.best, s.Basis = nearest, nearest.Basis
	if !nearest.Vertex() {
		s.Basis = p.basis()
	}
	return status, err
}

// blurred reports whether a point is so far out that its objective is lost in rounding.
func (s *solver) blurred(a *Answer) bool {
	return a.ObjectiveRounding > s.run.Tolerance*a.ObjectiveSize
}

// dropIdleFarBounds removes the large bounds of the variables that are at one for no gain beyond
// rounding, and reports whether there are any.
func (s *solver) dropIdleFarBounds(p *pivoter) (dropped bool) {
	const fraction, idle = 1e-6, 100
	values, multipliers := slices.Concat(s.best.X, s.best.Activities), slices.Concat(s.best.ReducedCosts, s.best.Y)
	far := fraction * numeric.MaxAbs(p.point().X)
	for j, status := range p.Basis() {
		lower, upper := &p.Given.Lower[j], &p.Given.Upper[j]
		atFar := status == tableau.AtLower && *lower <= -far || status == tableau.AtUpper && *upper >= far
		if !atFar || *lower == *upper || math.Abs(values[j]*multipliers[j]) > idle*s.best.ObjectiveRounding {
			continue
		}
		dropped = true
		if *lower <= -far {
			*lower = math.Inf(-1)
		}
		if *upper >= far {
			*upper = math.Inf(1)
		}
	}
	if dropped {
		p.Load()
		p.LongestPush = far
	}
	return dropped
}
