package engine

import (
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// A Task is min Cᵀx subject to Ax = B and Lower ≤ x ≤ Upper, as in pc.Problem,
// with the ways back to the caller's own problem.
type Task struct {
	A            *storage.Matrix
	B, C         []float64
	Lower, Upper []float64

	// Start is an interior point for Mehrotra's method, or nil.
	Start *pc.Point

	// Brief says that a review is likely to replace the task soon.
	Brief bool

	// Judge returns the error of a point on the caller's own problem, and keeps
	// what it needs of the best one. It sees the iterates that may be good
	// enough, and the best one when a solve stops early.
	Judge func(x, y []float64) float64

	// Present, if set, puts an iteration's objectives in the caller's terms.
	Present func(*pc.Iteration)

	// Review, if set, sees every iterate in place of Judge, which is then used
	// only when a solve stops early. Working sets change this way.
	Review func(point *pc.Point, state pc.Iteration, stalled bool) (Verdict, error)
}

// A Verdict says what follows an iterate. The zero value is another iteration.
type Verdict struct {
	// Optimal ends the solve.
	Optimal bool
	// Next is a task to go on with instead.
	Next *Task
}

// An Outcome is how a task ended.
type Outcome struct {
	// Status is Optimal if Judge was content, and otherwise a way of stopping early.
	Status Status
	// Last is the last iterate, or nil if there was none. On an infeasible or
	// unbounded task it tends to point along a ray.
	Last *pc.Point
}

const (
	// judgeMargin is the multiple of the tolerance from which iterates are judged.
	judgeMargin = 10
	// briefUpdates is how long a working set usually lasts.
	briefUpdates = 2
	// mehrotraLimit is the default limit on the iterations of one task.
	mehrotraLimit = 500
)

// Solve iterates until the task's Judge is content or nothing more can be done.
func (s *Job) Solve(task *Task) (Outcome, error) {
	r := run{Job: s}
	var status Status
	err := s.Together(func() (err error) {
		status, err = r.iterate(task)
		return err
	})
	if err != nil {
		status, err = StatusOf(err)
	}
	// A stop may have caught the ranks at different places.
	if err != nil || s.Ranks.Any(r.driver == nil) {
		return Outcome{Status: status}, err
	}
	if status != Optimal && !s.Ranks.Any(r.watch.bestY == nil) {
		var content bool
		s.Conclude(func() { content = r.task.Judge(r.watch.bestX, r.watch.bestY) <= s.Tolerance })
		if stop := s.Stop(); stop != nil {
			status, _ = StatusOf(stop)
		} else if content {
			status = Optimal
		}
	}
	return Outcome{status, r.driver.Point()}, nil
}

// A run is a task under way.
type run struct {
	*Job
	task   *Task
	solver normal.Solver
	driver pc.Driver
	watch  watch
}

func (r *run) iterate(task *Task) (Status, error) {
	if err := r.open(task); err != nil {
		return "", err
	}
	for taken := 0; ; taken++ {
		point, state := r.driver.Point(), r.driver.Iteration()
		stalled := r.watch.observe(point, state) && r.heuristic()
		verdict, err := r.review(point, state, stalled)
		switch {
		case err != nil:
			return "", err
		case verdict.Optimal:
			return Optimal, nil
		case r.iterations >= r.MaxIterations && r.MaxIterations > 0, taken == mehrotraLimit && r.MaxIterations == 0 && r.heuristic():
			return IterationLimit, nil
		case verdict.Next != nil:
			if err := r.open(verdict.Next); err != nil {
				return "", err
			}
		case stalled:
			return Stalled, nil
		}
		if err := r.step(); err != nil {
			return "", err
		}
	}
}

func (r *run) open(task *Task) error {
	if err := r.Team.Err(); err != nil {
		return err
	}
	solver, err := r.newSolver(task)
	if err != nil {
		return err
	}
	if err := r.Team.Err(); err != nil {
		return err
	}
	driver, err := r.newDriver(task, solver)
	if _, overflowed := errors.AsType[argcheck.ValueError](err); overflowed {
		return pc.ErrStalled
	} else if err != nil {
		return err
	}
	r.task, r.solver, r.driver, r.watch = task, solver, driver, watch{}
	r.solverName = solver.Name()
	r.inner += driver.Iteration().InnerSteps
	return nil
}

func (s *Job) newSolver(task *Task) (normal.Solver, error) {
	a := (*operator.Matrix)(task.A)
	if s.StepSolver == nil {
		options := normal.Options{Kind: s.Linear, Sketch: s.Sketch}
		if task.Brief {
			options.Updates = briefUpdates
		}
		return normal.New(a, options)
	}
	solver, err := s.StepSolver(a)
	if err == nil && solver == nil {
		err = errors.New("the StepSolver option returned no solver")
	}
	return solver, err
}

func (r *run) review(point *pc.Point, state pc.Iteration, stalled bool) (Verdict, error) {
	if r.task.Review != nil {
		return r.task.Review(point, state, stalled)
	}
	return Verdict{Optimal: r.NearlySolved(state) && r.task.Judge(point.X, point.Y) <= r.Tolerance}, nil
}

func (r *run) step() error {
	if err := r.Team.Err(); err != nil {
		return err
	}
	if err := r.driver.Step(); err != nil {
		return err
	}
	state := r.driver.Iteration()
	r.iterations, r.inner, r.solverName = r.iterations+1, r.inner+state.InnerSteps, r.solver.Name()
	if unfinished := math.IsNaN(worst(state)) && r.Team.Err() != nil; r.Progress != nil && !unfinished {
		state.Index = r.iterations
		if r.task.Present != nil {
			r.task.Present(&state)
		}
		r.Progress(state)
	}
	return nil
}

// NearlySolved reports whether an iterate is good enough, in standard form, to be worth judging.
func (s *Job) NearlySolved(state pc.Iteration) bool {
	return worst(state) <= judgeMargin*s.Tolerance
}
