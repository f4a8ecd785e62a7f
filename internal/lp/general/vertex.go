package general

import (
	"cmp"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"slices"
)

const (
	// maxRefinements limits the times that the simplex method goes on from a basis that is not yet exact.
	maxRefinements = 12
	// settledWork limits each of them once there is an answer, as a multiple of leastInteriorWork.
	settledWork = 4
	// largestRounded is the size, in the caller's units, up to which the rounding of a sum's terms is
	// too slight to refine away.
	largestRounded = 1e4
	// slightLeniency is the fraction of the data's rounding that is left in any case. It covers that of the refinement.
	slightLeniency = 1e-6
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

// byCrossover is bySimplex from a nearly optimal point of the reduced LP.
func (s *solver) byCrossover(r reduced, from model.Point) (engine.Status, error) {
	if rows, cols := r.lp.Dims(); rows > 0 && cols >= leastSiftedAspect*rows {
		point, basis, err := s.sift(r.lp, from.Clone())
		if err != nil {
			return "", err
		}
		return s.postsolve(r, point, basis)
	}
	p, err := s.newPivoter(r.lp, model.Basis{}, from)
	if err == nil {
		_, err = p.solve(0)
	}
	if err != nil {
		return "", err
	}
	return s.postsolve(r, p.point(), p.basis())
}

// postsolve finishes from a basis of the reduced LP, whatever the outcome was there.
func (s *solver) postsolve(r reduced, point model.Point, basis model.Basis) (engine.Status, error) {
	if r.presolved != nil {
		basis = r.presolved.RestoreBasis(point, basis)
	}
	p, err := s.newPivoter(s.scaled, basis, model.Point{})
	if err != nil {
		return "", err
	}
	return s.finish(p)
}

// finish solves the scaled LP from the basis that p has.
func (s *solver) finish(p *pivoter) (engine.Status, error) {
	status, err := s.refine(p)
	if status == engine.Optimal && s.best.ObjectiveRounding() > s.run.Tolerance {
		// The vertex is so far out that its objective is lost in rounding. A nearer one may be optimal too.
		far := s.best
		p.dropFarBounds()
		if s.refine(p); s.best.ObjectiveRounding() >= far.ObjectiveRounding()/2 {
			s.best = far
		}
	}
	s.Basis = p.basis()
	return status, err
}

// refine pivots, and refines the solution until it is exact or something is proven. Once a vertex
// has passed, only a proof takes that answer away.
func (s *solver) refine(p *pivoter) (status engine.Status, err error) {
	for round := 0; round < maxRefinements && status == "" && err == nil; round++ {
		// The exact optimum of rounded data can be many pivots from a vertex that is as good.
		budget := 0.0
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
			status = s.judgeRay(p)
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
	case s.improving == nil && s.passes(&a) && !s.wantsRay:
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
	p.Excuse(simplex.Infeasible)
	return "", nil
}

// judgeRay tries to prove that the cost can fall for ever. Then only a feasible point is wanted.
func (s *solver) judgeRay(p *pivoter) engine.Status {
	if s.settled() {
		return engine.Stalled
	}
	if d := p.ImprovingRay(); s.isImprovingRay(slices.Clone(d)) || s.proveImproving(d) {
		clear(p.Given.Cost)
		p.Load()
	} else {
		p.Excuse(simplex.Unbounded)
	}
	return ""
}
