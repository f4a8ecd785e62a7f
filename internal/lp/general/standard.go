package general

import (
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/pc"
)

// farSide is the size, in scaled units, from which a side of an inequality is kept
// as a bound on its slack, so that it does not set the scale of b.
const farSide = 1e4

// A goal is what an attempt looks for: an optimum, or a point of an auxiliary problem.
// It returns an error measure of a point of the attempt's LP. Within the tolerance,
// the attempt ends.
type goal func(model.Point) float64

// try makes an attempt. The status is Stalled also if presolve suspects that there is
// no optimum. Otherwise last is the last iterate. Progress reports show the objective
// times objectiveScale.
func (s *solver) try(a attempt, g goal, objectiveScale float64) (status engine.Status, last model.Point, err error) {
	if err := s.run.Team.Err(); err != nil {
		return "", last, err
	}
	r, err := s.reduce(a)
	if err := s.run.Team.Err(); err != nil {
		return "", last, err
	}
	if errors.Is(err, memory.ErrTooLarge) {
		return "", last, err
	} else if err != nil {
		return engine.Stalled, last, nil
	}
	if len(r.lp.C) == 0 {
		if g(r.postsolve(model.Point{})) <= s.run.Tolerance {
			return engine.Optimal, last, nil
		}
		return engine.Stalled, last, nil
	}
	sub, err := s.standardForm(r.lp)
	if err != nil {
		return "", last, err
	}
	p := parent{r, s.run, g, objectiveScale}
	sub.Parent = p
	outcome, err := workset.Solve(s.run, sub)
	if outcome.Last != nil && outcome.Status != engine.Optimal && s.run.Team.Err() == nil {
		last = p.restore(outcome.Last.X, outcome.Last.Y)
	}
	return outcome.Status, last, err
}

// A parent is a reduced LP as the [engine.Parent] of its standard form.
type parent struct {
	reduced
	run            *engine.Run
	goal           goal
	objectiveScale float64
}

func (p parent) OnIterate(it engine.Iterate) (engine.Decision, error) {
	return engine.Decision{Optimal: p.run.NearlySolved(it.Iteration) && p.Evaluate(it.X, it.Y) <= p.run.Tolerance}, nil
}

func (p parent) Evaluate(x, y []float64) float64 { return p.goal(p.restore(x, y)) }

func (p parent) MapProgress(state *pc.Iteration) {
	state.PrimalObjective = p.objectiveScale * (state.PrimalObjective + p.lp.Offset)
	state.DualObjective = p.objectiveScale * (state.DualObjective + p.lp.Offset)
	if p.dual != nil {
		state.PrimalObjective, state.DualObjective = -state.DualObjective, -state.PrimalObjective
		engine.SwapSides(state)
	}
}

// restore maps a point of the standard form to the attempt's LP.
func (p parent) restore(x, y []float64) model.Point {
	rows, cols := p.lp.Dims()
	point := model.Point{X: memory.Clone(x[:cols]), Y: memory.Clone(y[:rows])}
	p.lp.Project(point)
	return p.postsolve(point)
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
