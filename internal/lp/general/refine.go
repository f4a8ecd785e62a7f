package general

import (
	"cmp"
	"slices"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
)

const (
	// maxRefinements limits the times that the simplex method goes on from a basis that is not yet exact.
	maxRefinements = 40
	// settledWork limits each of them once there is an answer, as a multiple of leastInteriorWork.
	settledWork = 4
	// largestRounded is the size, in the caller's units, up to which the rounding of a sum's terms is
	// too slight to refine away.
	largestRounded = 1e4
	// slightLeniency is the fraction of the data's rounding that is left in any case. It covers that of the refinement.
	slightLeniency = 1e-6
)

// refine pivots, and refines the solution until it is exact or something is proven. Once a vertex
// has passed, only a proof takes that answer away.
func (s *solver) refine(p *pivoter) (status engine.Status, err error) {
	for round := 0; round < maxRefinements && status == "" && err == nil; round++ {
		// The exact optimum of rounded data can be many pivots from a vertex that is as good.
		budget := s.budget
		if s.settled() {
			budget = settledWork * leastInteriorWork(p.lp)
		}
		var outcome simplex.Outcome
		switch outcome, err = p.solve(budget); {
		case err != nil || outcome == simplex.Limit:
			s.run.WithGrace(func() { s.evaluate(p.point()) })
			status = engine.IterationLimit
		case outcome == simplex.Optimal:
			status, err = s.judgeVertex(p)
		case outcome == simplex.Infeasible:
			status, err = s.judgeConflict(p)
		case outcome == simplex.Unbounded:
			status, err = s.judgeRay(p)
		default:
			status = engine.Stalled
		}
	}
	switch {
	case status == engine.Infeasible:
	case s.feasible != nil:
		s.best = *s.feasible
		s.best.Ray, s.best.RayImage = s.improving, s.change
		return engine.Unbounded, nil
	case s.best.Vertex():
		return engine.Optimal, nil
	}
	return cmp.Or(status, engine.Stalled), err
}

// judgeVertex evaluates an optimal basis. It returns no status if refinement should go on.
func (s *solver) judgeVertex(p *pivoter) (engine.Status, error) {
	if err := p.Recenter(); err != nil {
		return "", err
	}
	switch a := s.measure(p.point()); {
	case s.improving != nil && a.PrimalResidual <= s.run.Tolerance:
		s.feasible = &a
	case s.best.Vertex() && s.blurred(&a) && !s.blurred(&s.best):
		return engine.Stalled, nil // rounding in the costs has led to a far bound
	case s.passes(&a):
		a.Basis = p.basis()
		s.best = a
	case s.improves(&a):
		s.best = a
	}
	// Violations that rounding can explain are left, unless they keep the vertex from passing.
	for _, leniency := range [...]float64{1, slightLeniency} {
		if p.Tighten(leniency, s.roundedUpTo) {
			return "", nil
		}
		if s.settled() {
			break
		}
		if err := p.Recenter(); err != nil {
			return "", err
		}
	}
	return engine.Stalled, s.run.Team.Err()
}

// settled reports whether there is an answer within the tolerance, which refinement can only improve.
func (s *solver) settled() bool { return s.best.Vertex() || s.feasible != nil }

// roundedUpTo returns largestRounded in the scaled units of a variable: those of its reduced cost
// if it is a column, and of its activity if it is a row.
func (s *solver) roundedUpTo(variable int) float64 {
	if cols := len(s.units.Col); variable >= cols {
		return largestRounded * s.units.Row[variable-cols]
	}
	return largestRounded * s.units.Col[variable] * s.units.Cost
}

// judgeConflict tries to prove the LP infeasible. Failing that, the conflict is one of rounding,
// and the solve goes on without it.
func (s *solver) judgeConflict(p *pivoter) (engine.Status, error) {
	if y := p.FarkasRay(); s.isFarkasRay(slices.Clone(y)) || !s.settled() && s.proveInfeasible(y) {
		if s.best.X == nil {
			s.evaluate(p.point())
		}
		return engine.Infeasible, nil
	}
	if s.settled() {
		return engine.Stalled, nil
	}
	if p.WidenRows() {
		return "", p.Recenter()
	}
	p.ExcuseConflict()
	return "", nil
}

// judgeRay tries to prove that the cost can fall for ever. Then only a feasible point is wanted.
func (s *solver) judgeRay(p *pivoter) (engine.Status, error) {
	if s.settled() {
		return engine.Stalled, nil
	}
	if d := p.ImprovingRay(); !s.isImprovingRay(slices.Clone(d)) && !s.proveImproving(d) {
		if err := p.ExcuseRay(d); err != nil {
			return "", err
		}
		return s.judgeVertex(p)
	}
	clear(p.Given.Cost)
	p.Load()
	return "", nil
}
