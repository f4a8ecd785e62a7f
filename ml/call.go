package ml

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A call is one call into the package, whose limits span all its fits.
type call struct {
	*engine.Job
	// charged holds the job's counts when the last model was finished.
	charged engine.Report
	// The data is this rank's columns, from first, of a total.
	first, total int
	store        *checkpoint.Store
}

// begin starts a call, which the caller must End.
func begin(ctx context.Context, opts *sketchlp.Options) (*call, error) {
	job, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return nil, err
	}
	return &call{Job: job}, nil
}

// charge puts in s the work done since the last model was finished.
func (c *call) charge(s *Summary) {
	now := c.Report(s.Status)
	s.Iterations = now.Iterations - c.charged.Iterations
	s.InnerIterations = now.InnerIterations - c.charged.InnerIterations
	s.Elapsed = now.Elapsed - c.charged.Elapsed
	s.LinearSolver, s.Kernels = now.LinearSolver, now.Kernels
	c.charged = now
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
	return s, nil
}
