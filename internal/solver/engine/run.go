// Package engine holds the state of one call into the library, a [Run], and runs an
// interior point method on a [Subproblem] until the problem behind it is solved.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// Options has the fields of sketchlp.Options, which converts to it.
type Options struct {
	Method        Method
	StepRule      pc.StepRule
	Linear        normal.Kind
	Sketch        normal.SketchOptions
	StepSolver    func(*operator.Matrix) (normal.Solver, error)
	NoWorkingSet  bool
	NoCrossover   bool
	InteriorFirst bool
	Rank          int
	Tolerance     float64
	TimeLimit     time.Duration
	MaxIterations int
	MaxMemory     int64
	Threads       int
	Seed          uint64
	Progress      func(pc.Iteration)
	PivotProgress func(pivots int, objective, infeasibility float64)
	Phase         func(name string)
}

// Report has the fields of sketchlp.Report, to which it converts.
type Report struct {
	Status                            Status
	Reason                            string
	Objective, DualObjective          float64
	PrimalResidual, DualResidual, Gap float64
	MaxViolation                      float64
	Iterations, InnerIterations       int
	Pivots                            int
	LinearSolver, Kernels             string
	Elapsed                           time.Duration
}

const defaultTolerance = 1e-8

func (o *Options) validate() error {
	switch {
	case o.Method < Mehrotra || o.Method > Simplex:
		return fmt.Errorf("unknown method %d", o.Method)
	case o.StepRule < pc.LongestStep || o.StepRule > pc.PaperStep:
		return fmt.Errorf("unknown step rule %d", o.StepRule)
	case o.Rank < 0:
		return fmt.Errorf("the rank is negative: %d", o.Rank)
	case o.Linear < normal.Auto || o.Linear > normal.Woodbury:
		return fmt.Errorf("unknown linear solver %d", o.Linear)
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return fmt.Errorf("the tolerance is %v; want a number between 0 and 1", o.Tolerance)
	case o.TimeLimit < 0:
		return fmt.Errorf("the time limit is negative: %v", o.TimeLimit)
	case o.MaxIterations < 0:
		return fmt.Errorf("the iteration limit is negative: %d", o.MaxIterations)
	case o.MaxMemory < 0:
		return fmt.Errorf("the memory limit is negative: %d", o.MaxMemory)
	case o.Threads < 0:
		return fmt.Errorf("the number of threads is negative: %d", o.Threads)
	}
	return dispatch.Err
}

// A Run is one call into the library. Its limits and counts span all the
// subproblems that it solves.
type Run struct {
	Options
	Team *kernels.Team
	// Ranks is nil unless the columns are split among ranks.
	Ranks *collective.Group
	// Retries counts the times that a solve has failed and fallen back on another attempt.
	Retries int
	// Arenas is the run's own until it ends.
	Arenas *memory.Arenas

	ctx    graceContext
	cancel context.CancelFunc
	began  time.Time
	counts

	// inOrder rules out forks.
	inOrder bool
	// In a fork, handOver makes a call on the caller's goroutine, and earlierSolver is the
	// last step solver that was used before its task began.
	handOver      func(call func())
	earlierSolver string
}

// counts is the work that a run has done, and the name of its last step solver, if any.
type counts struct {
	iterations, inner, pivots int
	solverName                string
}

// Begin checks the options, which may be nil, and starts the clock. The caller
// must call End.
func Begin(ctx context.Context, options *Options) (*Run, error) {
	if ctx == nil {
		return nil, errors.New("the context is nil")
	}
	r := &Run{began: time.Now(), cancel: func() {}}
	if options != nil {
		r.Options = *options
	}
	if err := r.validate(); err != nil {
		return nil, err
	}
	if r.Tolerance == 0 {
		r.Tolerance = defaultTolerance
	}
	if r.Sketch.Seed == 0 {
		r.Sketch.Seed = r.Seed
	}
	if r.TimeLimit > 0 {
		ctx, r.cancel = context.WithTimeout(ctx, r.TimeLimit)
	}
	r.ctx.Context = memory.WithBudget(ctx, r.MaxMemory)
	if r.StepSolver == nil {
		r.Arenas = memory.Borrow(&r.ctx)
	} else { // the caller's step solver may keep the matrix beyond the call
		r.Arenas = new(memory.Arenas)
	}
	r.Team = kernels.NewTeam(&r.ctx, r.Threads)
	return r, nil
}

// End waits for the run's goroutines, and gives up its arenas.
func (r *Run) End() {
	r.Team.Close()
	if memory.Lasting(&r.ctx) != nil {
		r.Arenas.Return(&r.ctx)
		r.Arenas = nil
	}
	r.cancel()
}

// Report returns the run's counts. The caller adds the measures.
func (r *Run) Report(status Status) Report {
	return Report{
		Status: status, Iterations: r.iterations, InnerIterations: r.inner, Pivots: r.pivots,
		LinearSolver: cmp.Or(r.solverName, r.earlierSolver, "none"), Kernels: kernels.Level(), Elapsed: time.Since(r.began),
	}
}

// AllowsWorkingSet reports whether rows and columns may be left out for a time. The
// paper's algorithms keep their guarantees only on a problem that does not change.
func (r *Run) AllowsWorkingSet() bool { return !r.NoWorkingSet && r.Method == Mehrotra }

// AllowsPivoting reports whether the options leave a fit free to pivot in place of the interior point method.
func (r *Run) AllowsPivoting() bool {
	return r.AllowsWorkingSet() && !r.InteriorFirst && r.MaxIterations == 0 && r.Linear == normal.Auto && r.StepSolver == nil && r.Ranks == nil
}

// StatusOf returns the status that an error stands for. It returns the error
// itself if that is a failure and not a way of stopping early.
func StatusOf(err error) (Status, error) {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit, nil
	case errors.Is(err, context.Canceled):
		return Interrupted, nil
	case errors.Is(err, pc.ErrStalled), errors.Is(err, normal.ErrNotFinite):
		return Stalled, nil
	}
	return "", err
}
