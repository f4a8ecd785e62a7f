package general

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// leastDualGain is the reform.DualGain from which the dual is solved.
	leastDualGain = 1.5
	// nearlyOptimal is the error of an iterate, in standard form, from which crossover is likely to
	// finish a solve that stalls.
	nearlyOptimal = 1e-4
	// exhausted is the fraction of the tolerance at which an iterate that still fails on the
	// original is left to crossover.
	exhausted = 1e-3
	// With fewer rows than fewRows, crossover is so brief that an iterate is measured only if that fails.
	fewRows = 800
)

// byInteriorPoint solves a reduced LP by an interior point method, and goes on by crossover. If that
// method finds neither an optimum nor a Farkas ray, the simplex method takes over.
func (s *solver) byInteriorPoint(r reduced) (engine.Status, error) {
	p := &parent{solver: s, reduced: r, solved: r.lp}
	outcome, err := p.iterate()
	switch {
	case err != nil:
		return "", err
	case s.run.NoCrossover && s.strictlyOptimal():
		return engine.Optimal, nil
	case s.strictlyOptimal() || outcome.Status == engine.Optimal:
		return p.crossOver()
	case engine.StoppedEarly(outcome.Status) && (outcome.Status != engine.IterationLimit || s.run.MaxIterations > 0):
		return outcome.Status, nil
	case p.near:
		s.run.Retries++
		return s.byCrossover(r, p.point)
	case outcome.Last != nil:
		last := r.restore(p.reducedPoint(outcome.Last.X, outcome.Last.Y))
		if s.proveInfeasible(last.Y) {
			return engine.Infeasible, nil
		}
		s.proveImproving(last.X)
	}
	s.run.Retries++
	return s.bySimplex(r, 0)
}

// crossOver goes on from the last point. Whatever ends that, short of a proof, an interior answer that passes stands.
func (p *parent) crossOver() (engine.Status, error) {
	status, err := p.byCrossover(p.reduced, p.point)
	if err == nil && status != engine.Stalled {
		return status, nil
	}
	if !p.strictlyOptimal() {
		p.run.WithGrace(func() { p.evaluate(p.restore(p.point)) })
	}
	if p.strictlyOptimal() {
		return engine.Optimal, nil
	}
	return status, err
}

// A parent is a reduced LP as the [engine.Parent] of a standard form.
type parent struct {
	*solver
	reduced
	dual   *reform.Dual // nil for the primal
	solved *model.LP    // the reduced LP or its dual

	// point is the last of the reduced LP that was offered as an answer, which is the best after a
	// stall. near says that some iterate was nearly optimal.
	point model.Point
	near  bool
}

// iterate runs the interior point method on the reduced LP or on its dual.
func (p *parent) iterate() (_ engine.Outcome, err error) {
	if reform.DualGain(p.ctx, p.lp) >= leastDualGain {
		if p.dual, err = reform.NewDual(p.ctx, p.lp); err != nil {
			return engine.Outcome{}, p.failure(err)
		}
		p.solved = p.dual.LP
	}
	if rows, cols := p.solved.Dims(); cols == 0 {
		p.Evaluate(nil, make([]float64, rows))
		return engine.Outcome{}, p.run.Team.Err()
	}
	sub, err := p.standardForm(p.solved)
	if err != nil {
		return engine.Outcome{}, err
	}
	sub.Parent = p
	return workset.Solve(p.run, sub)
}

func (p *parent) OnIterate(it engine.Iterate) (engine.Decision, error) {
	worst := max(it.PrimalResidual, it.DualResidual, it.Gap)
	p.near = p.near || worst <= nearlyOptimal
	if rows, _ := p.lp.Dims(); rows < fewRows && !p.run.NoCrossover && worst <= p.run.Tolerance {
		p.point = p.reducedPoint(it.X, it.Y)
		return engine.Decision{Optimal: true}, nil
	}
	if !p.run.NearlySolved(it.Iteration) {
		return engine.Decision{}, nil
	}
	passes := p.Evaluate(it.X, it.Y) <= p.run.Tolerance
	return engine.Decision{Optimal: passes || !p.run.NoCrossover && worst <= exhausted*p.run.Tolerance}, nil
}

func (p *parent) Evaluate(x, y []float64) float64 {
	p.point = p.reducedPoint(x, y)
	return p.evaluate(p.restore(p.point))
}

func (p *parent) MapProgress(state *pc.Iteration) {
	state.PrimalObjective, state.DualObjective = p.callersObjective(p.solved, state.PrimalObjective), p.callersObjective(p.solved, state.DualObjective)
	if p.dual != nil {
		state.PrimalObjective, state.DualObjective = -state.DualObjective, -state.PrimalObjective
		engine.SwapSides(state)
	}
}

// reducedPoint maps a point of the standard form to the reduced LP.
func (p *parent) reducedPoint(x, y []float64) model.Point {
	rows, cols := p.solved.Dims()
	point := model.Point{X: memory.Clone(x[:cols]), Y: memory.Clone(y[:rows])}
	p.solved.Project(point)
	if p.dual != nil {
		return p.dual.Restore(point)
	}
	return point
}
