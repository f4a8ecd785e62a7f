package general

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/pc"
)

// farSide is the size, in scaled units, from which a side of an inequality is kept
// as a bound on its slack, so that it does not set the scale of b.
const farSide = 1e4

// nearlyOptimal is the error of an iterate, in standard form, from which crossover is likely to
// finish a solve that stalls.
const nearlyOptimal = 1e-4

// A goal is what an attempt looks for: an optimum, or a point of an auxiliary problem.
// It returns an error measure of a point of the attempt's LP. Within the tolerance,
// the attempt ends.
type goal func(model.Point) float64

// An interiorOutcome is how an interior point method ended on a reduced LP.
type interiorOutcome struct {
	status engine.Status
	// evaluated is the last point of the reduced LP that the goal has seen, which is the best
	// after a stall. near says that some iterate was nearly optimal in standard form.
	evaluated model.Point
	near      bool
	// last is the last iterate as a point of the attempt's LP, unless the goal was met.
	last model.Point
}

// try presolves the LP of an attempt and pursues a goal on it.
func (s *solver) try(a attempt, g goal) (interiorOutcome, error) {
	r, ok, err := s.reduce(a)
	if !ok || err != nil {
		return interiorOutcome{status: engine.Stalled}, err
	}
	return s.byInteriorPoint(r, g, 1)
}

// byInteriorPoint pursues a goal on a reduced LP or on its dual. Progress reports show the
// objective times objectiveScale.
func (s *solver) byInteriorPoint(r reduced, g goal, objectiveScale float64) (_ interiorOutcome, err error) {
	p := &parent{reduced: r, solved: r.lp, run: s.run, goal: g, objectiveScale: objectiveScale}
	p.status = engine.Stalled
	if reform.DualGain(s.ctx, r.lp) >= r.leastGain {
		if p.dual, err = reform.NewDual(s.ctx, r.lp); err != nil {
			return p.interiorOutcome, s.failure(err)
		}
		p.solved = p.dual.LP
	}
	if len(p.solved.C) == 0 {
		if p.Evaluate(nil, make([]float64, len(p.solved.RowLower))) <= s.run.Tolerance {
			p.status = engine.Optimal
		}
		return p.interiorOutcome, s.run.Team.Err()
	}
	sub, err := s.standardForm(p.solved)
	if err != nil {
		return p.interiorOutcome, err
	}
	sub.Parent = p
	outcome, err := workset.Solve(s.run, sub)
	if p.status = outcome.Status; outcome.Last != nil && outcome.Status != engine.Optimal && s.run.Team.Err() == nil {
		p.last = r.restore(p.reducedPoint(outcome.Last.X, outcome.Last.Y))
	}
	return p.interiorOutcome, err
}

// A parent is a reduced LP as the [engine.Parent] of a standard form.
type parent struct {
	reduced
	interiorOutcome
	dual   *reform.Dual // nil for the primal
	solved *model.LP    // the reduced LP or its dual

	run            *engine.Run
	goal           goal
	objectiveScale float64
}

func (p *parent) OnIterate(it engine.Iterate) (engine.Decision, error) {
	p.near = p.near || max(it.PrimalResidual, it.DualResidual, it.Gap) <= nearlyOptimal
	return engine.Decision{Optimal: p.run.NearlySolved(it.Iteration) && p.Evaluate(it.X, it.Y) <= p.run.Tolerance}, nil
}

func (p *parent) Evaluate(x, y []float64) float64 {
	p.evaluated = p.reducedPoint(x, y)
	return p.goal(p.restore(p.evaluated))
}

func (p *parent) MapProgress(state *pc.Iteration) {
	state.PrimalObjective = p.objectiveScale * (state.PrimalObjective + p.solved.Offset)
	state.DualObjective = p.objectiveScale * (state.DualObjective + p.solved.Offset)
	if p.dual != nil {
		state.PrimalObjective, state.DualObjective = -state.DualObjective, -state.PrimalObjective
		engine.SwapSides(state)
	}
}

// reducedPoint maps a point of the standard form to the reduced LP.
func (p *parent) reducedPoint(x, y []float64) model.Point {
	rows, cols := p.solved.Dims()
	point := model.Point{X: memory.Clone(x[:cols]), Y: memory.Clone(y[:rows])}
	if p.solved.Project(point); p.dual != nil {
		return p.dual.Restore(point)
	}
	return point
}

// standardForm gives each inequality a slack. lp has no fixed variable or free row.
func (s *solver) standardForm(lp *model.LP) (*engine.Subproblem, error) {
	sub, poller := &engine.Subproblem{B: slices.Clone(lp.RowLower), C: lp.C, Lower: lp.Lower, Upper: lp.Upper}, poll.New(s.ctx)
	if !slices.Equal(lp.RowLower, lp.RowUpper) {
		rows, cols := lp.Dims()
		sub.C, sub.Lower, sub.Upper = memory.Move(poller, lp.C, cols+rows), memory.Move(poller, lp.Lower, cols+rows), memory.Move(poller, lp.Upper, cols+rows)
	}
	var slacks []storage.Unit
	for i, lower := range lp.RowLower {
		upper := lp.RowUpper[i]
		if poller.Stop(cost.ScalarEntries) {
			return nil, poller.Err()
		}
		if lower == upper {
			continue
		}
		// aᵀx + sign·slack = b, where b is the side nearer zero.
		sign, near, far := -1.0, lower, upper
		if math.Abs(upper) < math.Abs(lower) {
			sign, near, far = 1, upper, lower
		}
		sub.B[i] = near
		if sign*near > farSide {
			sub.B[i] = 0
		}
		slacks, sub.C = append(slacks, storage.Unit{Row: i, Sign: sign}), append(sub.C, 0)
		sub.Lower, sub.Upper = append(sub.Lower, sign*(sub.B[i]-near)), append(sub.Upper, sign*(sub.B[i]-far))
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	stored, err := storage.NewColumns(s.run.Team, lp.Columns.T())
	if err != nil {
		return nil, err
	}
	sub.A, err = storage.Compose(s.run.Team, stored, nil, slacks)
	return sub, err
}
