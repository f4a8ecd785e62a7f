// Package engine runs a driver and a step solver on a problem in standard form
// until the caller's own check is met, within the limits of the options.
package engine

import (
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
	Rank          int
	Tolerance     float64
	TimeLimit     time.Duration
	MaxIterations int
	MaxMemory     int64
	Threads       int
	Seed          uint64
	Progress      func(pc.Iteration)
}

// Report has the fields of sketchlp.Report, to which it converts.
type Report struct {
	Status                            Status
	Objective, DualObjective          float64
	PrimalResidual, DualResidual, Gap float64
	Iterations, InnerIterations       int
	LinearSolver, Kernels             string
	Elapsed                           time.Duration
}

const defaultTolerance = 1e-8

func (o *Options) validate() error {
	switch {
	case o.Method < Mehrotra || o.Method > Inexact:
		return fmt.Errorf("unknown method %d", o.Method)
	case o.StepRule < pc.LongestStep || o.StepRule > pc.PaperStep:
		return fmt.Errorf("unknown step rule %d", o.StepRule)
	case o.Rank < 0:
		return fmt.Errorf("the rank is negative: %d", o.Rank)
	case o.Linear < normal.Auto || o.Linear > normal.Cholesky:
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

// A Job is one call into the library. Its limits and counts span all the
// tasks that it solves.
type Job struct {
	Options
	Team *kernels.Team
	// Ranks is nil unless the columns are split among ranks.
	Ranks *collective.Group

	leash             leash
	cancel            context.CancelFunc
	began             time.Time
	iterations, inner int
	solverName        string
}

// Begin checks the options, which may be nil, and starts the clock. The caller
// must call End.
func Begin(ctx context.Context, options *Options) (*Job, error) {
	if ctx == nil {
		return nil, errors.New("the context is nil")
	}
	s := &Job{began: time.Now(), cancel: func() {}, solverName: "none"}
	if options != nil {
		s.Options = *options
	}
	if err := s.validate(); err != nil {
		return nil, err
	}
	if s.Tolerance == 0 {
		s.Tolerance = defaultTolerance
	}
	if s.Sketch.Seed == 0 {
		s.Sketch.Seed = s.Seed
	}
	if s.TimeLimit > 0 {
		ctx, s.cancel = context.WithTimeout(ctx, s.TimeLimit)
	}
	s.leash.Context = memory.WithBudget(ctx, s.MaxMemory)
	s.Team = kernels.NewTeam(&s.leash, s.Threads)
	return s, nil
}

// End waits for the job's goroutines.
func (s *Job) End() {
	s.Team.Close()
	s.cancel()
}

// Report returns the job's counts. The caller adds the measures.
func (s *Job) Report(status Status) Report {
	return Report{
		Status: status, Iterations: s.iterations, InnerIterations: s.inner,
		LinearSolver: s.solverName, Kernels: kernels.Level(), Elapsed: time.Since(s.began),
	}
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
