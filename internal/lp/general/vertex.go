package general

import (
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"slices"
)

// maxRefinements limits the times that the simplex method goes on from a basis that is not yet exact.
const maxRefinements = 12

// bySimplex solves a presolved LP by the simplex method, and then the whole from the basis
// that it leads to. It starts by crossover if there is a point. If there is a budget of work for
// the presolved LP and that runs out, the status is Stalled.
func (s *solver) bySimplex(r reduced, from model.Point, budget float64) (engine.Status, error) {
	p, err := s.newPivoter(r.lp, nil)
	if err != nil {
		return "", err
	}
	if from.X != nil {
		err = p.crossOver(from)
	} else {
		err = p.start(model.Basis{})
	}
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
	basis := p.basis()
	if r.presolved != nil {
		basis = r.presolved.RestoreBasis(p.point(), basis)
	}
	if p, err = s.newPivoter(s.scaled, p.Solver); err != nil {
		return "", err
	}
	if err := p.start(basis); err != nil {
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
	s.simplex, s.Basis = p.Solver, p.basis()
	return status, err
}

// refine pivots, and refines the solution until it is exact or something is proven. Once there
// is a vertex that passes, the status is Optimal whatever ends it.
func (s *solver) refine(p *pivoter) (status engine.Status, err error) {
	for round := 0; round < maxRefinements && status == "" && err == nil; round++ {
		var outcome simplex.Outcome
		switch outcome, err = p.solve(0); {
		case err != nil || outcome == simplex.Limit:
			s.run.WithGrace(func() { s.evaluate(p.point()) })
			status = engine.IterationLimit
		case outcome == simplex.Optimal:
			status, err = s.judgeVertex(p)
		case s.best.Vertex() || outcome == simplex.Stalled:
			// What is left to refine is within the tolerance, or beyond float64.
			status = engine.Stalled
		case outcome == simplex.Infeasible:
			status, err = s.judgeConflict(p)
		default:
			s.judgeRay(p)
		}
	}
	switch {
	case s.best.Vertex():
		return engine.Optimal, nil
	case status == "":
		return engine.Stalled, err
	}
	return status, err
}

// judgeVertex evaluates an optimal basis. It returns no status if refinement should go on.
func (s *solver) judgeVertex(p *pivoter) (engine.Status, error) {
	if err := p.Recenter(); err != nil {
		return "", err
	}
	a := s.measure(p.point())
	if s.improving != nil && s.feasible != nil {
		return s.unbounded(), nil
	}
	passes := s.passes(&a) && s.improving == nil
	if passes {
		a.Basis = p.basis()
		s.best = a
	} else if s.improves(&a) {
		s.best = a
	}
	if p.Tighten(!passes) {
		return "", nil
	}
	return engine.Stalled, s.run.Team.Err()
}

// judgeConflict tries to prove the LP infeasible. Failing that, the conflict is one of rounding,
// and the solve goes on without it.
func (s *solver) judgeConflict(p *pivoter) (engine.Status, error) {
	if y := p.FarkasRay(); s.isFarkasRay(slices.Clone(y)) || s.proveInfeasible(y) {
		if s.best.X == nil {
			s.evaluate(p.point())
		}
		return engine.Infeasible, nil
	}
	if p.WidenRows() {
		return "", p.Recenter()
	}
	p.Excuse(simplex.Infeasible)
	return "", nil
}

// judgeRay tries to prove that the cost can fall for ever. Then only a feasible point is wanted.
func (s *solver) judgeRay(p *pivoter) {
	if d := p.ImprovingRay(); !s.isImprovingRay(slices.Clone(d)) && !s.proveImproving(d) {
		p.Excuse(simplex.Unbounded)
		return
	}
	clear(p.data.Cost)
	p.Load(p.data)
}
