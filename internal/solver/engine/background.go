package engine

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// A Background does one piece of work after another beside the run's own goroutine, on a thread
// that the team lends it. With no thread to spare, a piece is done before [Background.Start] returns.
type Background struct {
	run    *Run
	ctx    abortContext
	before counts
	// done is closed when the piece that is under way ends, after its panic if it has one.
	done chan *taskPanic
}

// NewBackground returns a background whose work may claim so many bytes. The caller must call End.
func (r *Run) NewBackground(bytes float64) *Background {
	return &Background{run: r, ctx: abortContext{Context: memory.WithBudget(r.ctx.Context, int64(bytes))}, before: r.counts}
}

// Context returns the context of the work.
func (b *Background) Context() context.Context { return &b.ctx }

// Start begins a piece of work. The last must have been waited for.
func (b *Background) Start(work func()) {
	giveBack := b.run.Team.Lend()
	if giveBack == nil {
		work()
		return
	}
	done := make(chan *taskPanic, 1)
	b.done = done
	go func() {
		defer func() {
			giveBack()
			if value := recover(); value != nil {
				done <- &taskPanic{value}
			}
			close(done)
		}()
		work()
	}()
}

// Wait returns when the last piece is done, and raises its panic again.
func (b *Background) Wait() {
	if done := b.done; done != nil {
		b.done = nil
		if p := <-done; p != nil {
			panic(p.value)
		}
	}
}

// Preempt is for a piece that has made the run's own work needless. That work sees a cancellation
// until End, which takes back its counts, since how far it got depends on the threads.
func (b *Background) Preempt() { b.run.ctx.preempted.Store(true) }

// End cancels the piece that is under way, and waits for it.
func (b *Background) End() {
	b.ctx.aborted.Store(true)
	b.Wait()
	if b.run.ctx.preempted.Swap(false) {
		b.run.counts = b.before
	}
}
