package engine

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// After a stop, the best point may still be measured for gracePerEntry times the poll
// interval, which is about 40 ms. A pass over a small problem never polls, and so
// always finishes.
const gracePerEntry = 150 * time.Nanosecond

// A graceContext is the context of a run's passes. Inside [Run.WithGrace] it reports
// a cancellation only when the grace period, counted from its first notice, is over.
type graceContext struct {
	context.Context
	lenient atomic.Bool
	// preempted cancels the passes, but not the run: see [Background.Preempt].
	preempted atomic.Bool
	noticed   atomic.Pointer[time.Time]
}

func (c *graceContext) Err() error {
	err := c.Context.Err()
	if err == nil && c.preempted.Load() {
		return context.Canceled
	}
	if err == nil {
		return nil
	}
	if c.noticed.Load() == nil {
		c.noticed.CompareAndSwap(nil, new(time.Now()))
	}
	if c.lenient.Load() && time.Since(*c.noticed.Load()) < gracePerEntry*time.Duration(poll.Interval(c)) {
		return nil
	}
	return err
}

// WithGrace calls measure, which evaluates the best point of a solve that has ended
// early. Its passes are abandoned, and leave NaN, only after the grace period.
func (r *Run) WithGrace(measure func()) {
	defer r.ctx.lenient.Store(r.ctx.lenient.Swap(true))
	measure()
}

// StopError returns the error of a context that is done on any rank. While it is nil,
// no pass has been abandoned, so a status may be based on their results.
func (r *Run) StopError() error { return r.Ranks.Together(r.ctx.Context.Err) }

// Together is [collective.Group.Together] for work whose passes may be abandoned. If the
// context is done, its error replaces whatever the work made of their NaN.
func (r *Run) Together(work func() error) error {
	return r.Ranks.Together(func() error {
		err := work()
		return cmp.Or(r.Team.Err(), err)
	})
}
