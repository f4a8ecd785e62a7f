// Package tripwire cancels work at a chosen poll of its context, so that tests
// and benchmarks can reach every point of cancellation without a clock.
package tripwire

import (
	"context"
	"iter"
	"sync"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

type wire struct {
	context.Context
	cancel context.CancelFunc
	trips  func(count int64) bool

	mutex sync.Mutex
	polls int64
}

// New returns a context that is cancelled at the first call of Err, counted from
// 1, for which trips is true. The calls of trips do not overlap.
func New(parent context.Context, trips func(count int64) bool) context.Context {
	w := &wire{trips: trips}
	w.Context, w.cancel = context.WithCancel(parent)
	return w
}

func (w *wire) Err() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.polls++
	if w.Context.Err() == nil && w.trips(w.polls) {
		w.cancel()
	}
	return w.Context.Err()
}

// closely is an interval at which even a small problem's passes are given up.
const closely = 16

// Closely returns a context under which small problems behave as large ones do.
func Closely(parent context.Context) context.Context { return poll.WithInterval(parent, closely) }

// Everywhere yields contexts that are cancelled at the first poll, the second and
// so on, each with the number of that poll. The step from one to the next is the
// fraction 1/growth of it. It ends once the loop's body has finished without tripping one.
func Everywhere(parent context.Context, growth int64) iter.Seq2[int64, context.Context] {
	return func(yield func(int64, context.Context) bool) {
		for k, tripped := int64(1), true; tripped; k += 1 + k/growth {
			tripped = false
			if !yield(k, New(parent, func(count int64) bool { tripped = count == k; return tripped })) {
				return
			}
		}
	}
}
