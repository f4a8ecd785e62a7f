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

// run solves along a route until judge is content with a point of the route's LP.
// The status is Stalled also if presolve suspects that there is no optimum.
// Otherwise last is the last iterate. Progress shows the objective times shown.
func (s *solver) run(r route, judge func(model.Point) float64, shown float64) (status engine.Status, last model.Point, err error) {
	if err := s.job.Team.Err(); err != nil {
		return "", last, err
	}
	reduction, err := s.shape(r)
	if err := s.job.Team.Err(); err != nil {
		return "", last, err
	}
	if errors.Is(err, memory.ErrTooLarge) {
		return "", last, err
	} else if err != nil {
		return engine.Stalled, last, nil
	}
	lp := reduction.LP
	rows, cols := lp.Dims()
	if cols == 0 {
		if judge(reduction.Restore(model.Point{})) <= s.job.Tolerance {
			return engine.Optimal, last, nil
		}
		return engine.Stalled, last, nil
	}
	restore := func(x, y []float64) model.Point {
		p := model.Point{X: memory.Clone(x[:cols]), Y: memory.Clone(y[:rows])}
		lp.Project(p)
		return reduction.Restore(p)
	}
	task, err := s.standardForm(lp)
	if err != nil {
		return "", last, err
	}
	task.Judge = func(x, y []float64) float64 { return judge(restore(x, y)) }
	task.Present = func(state *pc.Iteration) {
		state.PrimalObjective = shown * (state.PrimalObjective + lp.Offset)
		state.DualObjective = shown * (state.DualObjective + lp.Offset)
		reduction.present(state)
	}
	outcome, err := workset.Solve(s.job, task)
	if outcome.Last != nil && outcome.Status != engine.Optimal && s.job.Team.Err() == nil {
		last = restore(outcome.Last.X, outcome.Last.Y)
	}
	return outcome.Status, last, err
}

// standardForm gives each inequality a slack. lp has no fixed variable or free row.
func (s *solver) standardForm(lp *model.LP) (*engine.Task, error) {
	task, poller := &engine.Task{B: slices.Clone(lp.RowLower), C: lp.C, Lower: lp.Lower, Upper: lp.Upper}, poll.New(s.ctx)
	if rows, cols := lp.Dims(); !slices.Equal(lp.RowLower, lp.RowUpper) {
		task.C, task.Lower, task.Upper = memory.Move(poller, lp.C, cols+rows), memory.Move(poller, lp.Lower, cols+rows), memory.Move(poller, lp.Upper, cols+rows)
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
		task.B[i] = near
		if sign*near > farSide {
			task.B[i] = 0
		}
		slacks, task.C = append(slacks, storage.Unit{Row: i, Sign: sign}), append(task.C, 0)
		task.Lower, task.Upper = append(task.Lower, sign*(task.B[i]-near)), append(task.Upper, sign*(task.B[i]-far))
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	stored, err := storage.NewColumns(s.job.Team, lp.Columns.T())
	if err != nil {
		return nil, err
	}
	task.A, err = storage.Compose(s.job.Team, stored, nil, slacks)
	return task, err
}
