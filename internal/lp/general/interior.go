package general

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/pc"
)

// byInteriorPoint solves a reduced LP by an interior point method, and goes on by crossover. If that
// method finds neither an optimum nor a Farkas ray, the simplex method takes over. If raced, it also runs from the start.
func (s *solver) byInteriorPoint(r reduced, raced bool) (engine.Status, error) {
	p := &parent{solver: s, reduced: r, watch: newWatch()}
	outcome, err := p.iterate(raced)
	switch {
	case p.winner != nil:
		s.best = Answer{}
		s.run.CountPivots(p.winner.Pivots)
		return s.postsolve(r, p.winner.point(), p.winner.basis())
	case err != nil:
		return "", err
	case s.best.Ray != nil:
		return engine.Infeasible, nil
	case s.run.NoCrossover && s.strictlyOptimal():
		return engine.Optimal, nil
	case s.strictlyOptimal() || outcome.Status == engine.Optimal:
		return p.crossOver()
	case engine.StoppedEarly(outcome.Status) && (outcome.Status != engine.IterationLimit || s.run.MaxIterations > 0):
		return outcome.Status, nil
	case p.near && s.improving == nil:
		s.run.Retries++
		return s.byCrossover(r, p.point)
	case outcome.Last != nil && s.improving == nil:
		last := p.scaledPoint(outcome.Last)
		if s.proveInfeasible(last.Y) || p.runaway && s.conflictsWithoutCosts(r) {
			return engine.Infeasible, nil
		}
		s.proveImproving(last.X)
	}
	s.run.Retries++
	return s.bySimplex(r, 0)
}

// conflictsWithoutCosts reports whether the iterates find a Farkas ray once no cost draws them away.
// It ends at a feasible point. The simplex method follows, and meets any error again.
func (s *solver) conflictsWithoutCosts(r reduced) bool {
	r.lp = new(*r.lp)
	r.lp.C = make([]float64, len(r.lp.C))
	p := &parent{solver: s, reduced: r, watch: newWatch(), costless: true}
	outcome, err := p.iterate(false)
	return err == nil && (s.best.Ray != nil || outcome.Last != nil && s.proveInfeasible(p.scaledPoint(outcome.Last).Y))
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
	refit  *scale.Scaling // of the reduced LP
	dual   *reform.Dual   // nil for the primal
	solved *model.LP      // the reduced LP in those units, or its dual

	// point is the last of the reduced LP that was offered as an answer, which is the best after a stall.
	point model.Point
	watch
	// costless says that the costs have been left out, to look for a conflict.
	costless bool
	// race is nil unless one is under way, and winner is the simplex method if it has won.
	race   *race
	winner *pivoter
}

// iterate runs the interior point method on the reduced LP or on its dual.
func (p *parent) iterate(raced bool) (_ engine.Outcome, err error) {
	p.run.ReportPhase("ordering and factoring")
	if raced {
		if p.race, err = p.startRace(p.lp); err != nil {
			return engine.Outcome{}, err
		}
		defer p.endRace(false)
	}
	if err := p.formulate(); err != nil {
		return engine.Outcome{}, p.failure(err)
	}
	if rows, cols := p.solved.Dims(); cols == 0 {
		p.Evaluate(nil, make([]float64, rows))
		return engine.Outcome{}, p.run.Team.Err()
	}
	sub, err := p.standardForm(p.solved)
	if err != nil {
		return engine.Outcome{}, err
	}
	sub.Parent, sub.Augmented = p, true
	return workset.Solve(p.run, sub)
}

func (p *parent) Evaluate(x, y []float64) float64 {
	if p.winner != nil || p.costless {
		return math.Inf(1)
	}
	p.point = p.reducedPoint(x, y)
	return p.evaluate(p.restore(p.point))
}

func (p *parent) MapProgress(state *pc.Iteration) {
	convert := func(objective float64) float64 { return p.callersObjective(p.solved, objective) / p.refit.Cost }
	state.PrimalObjective, state.DualObjective = convert(state.PrimalObjective), convert(state.DualObjective)
	if p.dual != nil {
		state.PrimalObjective, state.DualObjective = -state.DualObjective, -state.PrimalObjective
		engine.SwapSides(state)
	}
}
