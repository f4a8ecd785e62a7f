package engine

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// The grace is how long after a stop the best point may still be measured: so long
// for each entry between two looks at the context, which comes to about 40 ms. Passes
// over a small problem never look, and so always finish.
const gracePerEntry = 150 * time.Nanosecond

// A leash is the context of a job's passes. While the job concludes, it holds
// back a cancellation until the grace has run out.
type leash struct {
	context.Context
	concluding atomic.Bool
	noticed    atomic.Pointer[time.Time]
}

func (l *leash) Err() error {
	err := l.Context.Err()
	if err == nil {
		return nil
	}
	if l.noticed.Load() == nil {
		l.noticed.CompareAndSwap(nil, new(time.Now()))
	}
	if l.concluding.Load() && time.Since(*l.noticed.Load()) < gracePerEntry*time.Duration(poll.Interval(l)) {
		return nil
	}
	return err
}

// Conclude runs measure, which looks at the best point of a solve that has ended
// early. Its passes are given up, and leave NaN, only once the grace has run out.
func (s *Job) Conclude(measure func()) {
	defer s.leash.concluding.Store(s.leash.concluding.Swap(true))
	measure()
}

// Stop returns the error of a context that is done on any rank. While it is nil,
// every pass so far was whole, so a verdict may rest on them.
func (s *Job) Stop() error { return s.Ranks.Together(s.leash.Context.Err) }

// Together is [collective.Group.Together] for work that may give up passes. Whatever
// such work made of their NaN, a context that is done decides its error.
func (s *Job) Together(work func() error) error {
	return s.Ranks.Together(func() error {
		err := work()
		return cmp.Or(s.Team.Err(), err)
	})
}
