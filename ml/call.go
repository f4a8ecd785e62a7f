package ml

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
)

// A call is one call into the package, whose limits span all its fits.
type call struct {
	*engine.Run
	// counted holds the run's counts when the last model was finished.
	counted engine.Report
	// The data is this rank's columns, from first, of a total.
	first, total int
	store        *checkpoint.Store
}

// onEveryRank runs a call on the data x. It gives a result on all ranks, or an error on
// all. ranks is nil for one process.
func onEveryRank[T any](ctx context.Context, x shaped, opts *sketchlp.Options, ranks kernels.Communicator, work func(*call) (T, error)) (result T, err error) {
	group, err := engine.NewGroup(ranks)
	if err != nil {
		return result, err
	}
	if err := group.Together(func() (err error) {
		result, err = onThisRank(ctx, x, opts, group, work)
		return err
	}); err != nil {
		return *new(T), err
	}
	return result, nil
}

func onThisRank[T any](ctx context.Context, x shaped, opts *sketchlp.Options, group *collective.Group, work func(*call) (T, error)) (result T, err error) {
	run, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return result, err
	}
	defer run.End()
	if run.Method == sketchlp.Simplex {
		return result, errors.New("the method Simplex serves only general linear programs")
	}
	if err := run.Join(group); err != nil {
		return result, err
	}
	stored, _ := x.(mat.Matrix)
	defer mapped.Guard(stored, &result, &err)()
	run.WithTasks(func() { result, err = work(&call{Run: run}) })
	return result, err
}

// on returns the part of the call that a task does on its own run.
func (c *call) on(run *engine.Run) *call {
	part := *c
	part.Run = run
	return &part
}

// setCounts puts in s the work done since the last model was finished.
func (c *call) setCounts(s *Summary) {
	now := c.Report(s.Status)
	s.Iterations = now.Iterations - c.counted.Iterations
	s.InnerIterations = now.InnerIterations - c.counted.InnerIterations
	s.Pivots = now.Pivots - c.counted.Pivots
	s.Elapsed = now.Elapsed - c.counted.Elapsed
	s.LinearSolver, s.Kernels = now.LinearSolver, now.Kernels
	c.counted = now
}

// unsolved returns w = 0 as the answer of a call that err stopped before its
// first iterate, or err itself if that is a failure.
func (c *call) unsolved(err error, objective float64) (*l1.Solution, error) {
	status, err := engine.StatusOf(err)
	if err != nil {
		return nil, err
	}
	s := &l1.Solution{Report: c.Report(status)}
	s.Objective, s.DualObjective, s.DualResidual, s.Gap = objective, math.NaN(), math.NaN(), math.NaN()
	if status == sketchlp.Stalled {
		s.Reason = "the data gives numbers that are not finite"
	}
	return s, nil
}

// A Checkpoint is a file that keeps the progress of [FitSVM] or of basis pursuit.
// It is replaced atomically: after the first iteration, then as often as costs
// 5% of the time, and at the end. It needs Mehrotra's method.
type Checkpoint struct {
	// Path is the file, and empty for none. Rank 0 writes it, and to resume every rank reads it.
	Path string
	// Resume goes on from the file if it exists, on any number of ranks. A file
	// that is damaged or belongs to another problem is an error.
	Resume bool
}

// openCheckpoint makes the call save its solves.
func (c *call) openCheckpoint(file Checkpoint) (err error) {
	switch {
	case file.Path == "" && file.Resume:
		return errors.New("there is no checkpoint path to resume from")
	case file.Path == "":
		return nil
	case c.Method != sketchlp.Mehrotra:
		return errors.New("only Mehrotra's method can keep a checkpoint")
	}
	c.store, err = checkpoint.New(file.Path, file.Resume, c.Ranks)
	return err
}
