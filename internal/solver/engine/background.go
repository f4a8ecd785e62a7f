package engine

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// A Background does one piece of work after another beside the run's own goroutine, on a thread
// that the team lends it. With no thread to spare, a piece is done when it is waited for.
type Background struct {
	run *Run
	ctx abortContext
	// waiting is a piece that has no thread. A piece that has one ends by sending its panic, or nil, on done.
	waiting func()
	done    chan *taskPanic
}

// NewBackground returns a background whose work may claim so many bytes.
func (r *Run) NewBackground(bytes float64) *Background {
	return &Background{run: r, ctx: abortContext{Context: memory.WithBudget(r.ctx.Context, int64(bytes))}}
}

// Context returns the context of the work.
func (b *Background) Context() context.Context { return &b.ctx }

// Start begins a piece of work. The last must have been waited for.
func (b *Background) Start(work func()) {
	giveBack := b.run.Team.Lend()
	if giveBack == nil {
		b.waiting = work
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
	work, done := b.waiting, b.done
	b.waiting, b.done = nil, nil
	if work != nil {
		work()
	} else if done != nil {
		if p := <-done; p != nil {
			panic(p.value)
		}
	}
}

// Abort cancels the context, and waits only for a piece that has begun.
func (b *Background) Abort() {
	b.ctx.aborted.Store(true)
	b.waiting = nil
	b.Wait()
}
