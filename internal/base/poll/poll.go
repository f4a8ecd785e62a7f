// Package poll lets a long pass poll its context every few milliseconds.
package poll

import (
	"context"
	"iter"
	"slices"
)

// usualInterval is the number of entries between polls. A shorter pass makes none,
// and so always runs to its end.
const usualInterval = 1 << 18

type intervalKey struct{}

// WithInterval returns a context that is polled every so many entries. With it,
// a test can stop a small problem wherever a large one can be stopped.
func WithInterval(ctx context.Context, entries int) context.Context {
	return context.WithValue(ctx, intervalKey{}, entries)
}

// Interval returns the number of entries between polls of ctx.
func Interval(ctx context.Context) int {
	if entries, ok := ctx.Value(intervalKey{}).(int); ok {
		return entries
	}
	return usualInterval
}

// A Poller counts the entries that a pass has visited. It serves one goroutine.
type Poller struct {
	ctx            context.Context
	interval, left int
	err            error
}

// New returns a poller for ctx.
func New(ctx context.Context) *Poller {
	interval := Interval(ctx)
	return &Poller{ctx: ctx, interval: interval, left: interval}
}

// Stop counts a row or column of so many entries, and reports whether to give up.
// Once it has said so, it always does.
func (p *Poller) Stop(entries int) bool {
	p.left -= entries + 1
	return p.left <= 0 && p.poll()
}

func (p *Poller) poll() (stop bool) {
	if p.err == nil {
		p.err = p.ctx.Err()
	}
	p.left = 0
	if p.err == nil {
		p.left = p.interval
	}
	return p.err != nil
}

// Context returns the context that is polled.
func (p *Poller) Context() context.Context { return p.ctx }

// Err returns the reason to give up, or nil.
func (p *Poller) Err() error { return p.err }

// Spans cuts [0, n) into ranges [low, high) for a loop that spends the given
// entries on each index. It ends early if the poller stops it.
func (p *Poller) Spans(n, entries int) iter.Seq2[int, int] {
	return func(yield func(low, high int) bool) {
		step := max(p.interval/max(entries, 1), 1)
		for low := 0; low < n; low += step {
			if high := min(low+step, n); p.Stop((high-low)*entries) || !yield(low, high) {
				return
			}
		}
	}
}

// Chunks is [Poller.Spans] for the values of a slice.
func Chunks[T any](p *Poller, s []T) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for low, high := range p.Spans(len(s), 1) {
			if !yield(s[low:high]) {
				return
			}
		}
	}
}

// Contains is slices.ContainsFunc, but gives false if the poller stops it.
func Contains[T any](p *Poller, s []T, test func(T) bool) bool {
	for run := range Chunks(p, s) {
		if slices.ContainsFunc(run, test) {
			return true
		}
	}
	return false
}
