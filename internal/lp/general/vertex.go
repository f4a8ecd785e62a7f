package general

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// Crossover works on the dual from leastDualAspect rows for each column, unless there are too few to repay writing it.
const leastDualAspect, leastDualRows = 2, 1000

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
	find := s.vertexNear
	if rows, cols := r.lp.Dims(); rows >= leastDualAspect*cols && rows >= leastDualRows {
		find = s.vertexThroughDual
	}
	point, basis, err := find(r.lp, from)
	if err != nil {
		return "", err
	}
	return s.postsolve(r, point, basis)
}

// vertexNear crosses over, and pivots on from there.
func (s *solver) vertexNear(lp *model.LP, from model.Point) (model.Point, model.Basis, error) {
	if rows, cols := lp.Dims(); rows > 0 && cols >= leastSiftedAspect*rows {
		return s.sift(lp, from.Clone())
	}
	return s.vertexFrom(lp, model.Basis{}, from)
}

func (s *solver) vertexFrom(lp *model.LP, basis model.Basis, from model.Point) (model.Point, model.Basis, error) {
	p, err := s.newPivoter(lp, basis, from)
	if err == nil {
		_, err = p.solve(0)
	}
	if err != nil {
		return model.Point{}, model.Basis{}, err
	}
	return p.point(), p.basis(), nil
}

// vertexThroughDual is vertexNear for a tall LP, whose dual has the smaller basis.
func (s *solver) vertexThroughDual(lp *model.LP, from model.Point) (model.Point, model.Basis, error) {
	dual, err := reform.NewDual(s.ctx, lp)
	if err != nil {
		return s.vertexNear(lp, from)
	}
	s.sense = -s.sense // for the reports of progress
	_, basis, err := s.vertexNear(dual.LP, dual.Map(s.ctx, from))
	if s.sense = -s.sense; err != nil {
		return model.Point{}, model.Basis{}, err
	}
	return s.vertexFrom(lp, dual.RestoreBasis(basis), model.Point{})
}

// postsolve finishes from a basis of the reduced LP, whatever the outcome was there.
func (s *solver) postsolve(r reduced, point model.Point, basis model.Basis) (engine.Status, error) {
	if r.presolved != nil {
		point, basis = r.presolved.RestoreBasis(point, basis)
		if s.takeRestored(point, basis) {
			return engine.Optimal, nil
		}
	}
	p, err := s.newPivoter(s.scaled, basis, model.Point{})
	if err != nil {
		return "", err
	}
	return s.finish(p)
}

// takeRestored makes a restored vertex the answer if it passes and its duals are too large to compute again.
// A chain of forcing rows multiplies them, and presolve keeps their signs right where the factors of the basis could not.
func (s *solver) takeRestored(point model.Point, basis model.Basis) bool {
	const hugeDual = 1e12
	if !(numeric.MaxAbs(point.Y) > hugeDual*(1+numeric.MaxAbs(s.scaled.C))) {
		return false
	}
	a := s.measure(point)
	if !s.passes(&a) || a.strictError() > s.run.Tolerance {
		return false
	}
	a.Basis = basis
	s.best, s.Basis = a, basis
	return true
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
