// Package tripwire cancels work at a chosen look at its context, so that tests
// and benchmarks can reach every point of cancellation without a clock.
package tripwire

import (
	"context"
	"sync"
)

type wire struct {
	context.Context
	cancel context.CancelFunc
	trips  func(look int64) bool

	mutex sync.Mutex
	looks int64
}

// New returns a context that is cancelled at the first call of Err, counted from
// 1, for which trips is true. The calls of trips do not overlap.
func New(parent context.Context, trips func(look int64) bool) context.Context {
	w := &wire{trips: trips}
	w.Context, w.cancel = context.WithCancel(parent)
	return w
}

func (w *wire) Err() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.looks++
	if w.Context.Err() == nil && w.trips(w.looks) {
		w.cancel()
	}
	return w.Context.Err()
}
