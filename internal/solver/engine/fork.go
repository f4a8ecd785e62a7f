package engine

import (
	"cmp"
	"context"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

// Tasks are independent parts of a run, such as the folds of a cross-validation. They either
// run at once, each on a fork of the run with a share of its threads, or in order on the run
// itself. The answers, the counts and the error are the same both ways.
type Tasks struct {
	parent *Run
	count  int
	// forks is nil if the tasks run in order.
	forks []*fork

	// calls carries functions to the goroutine that is in Each, and a nil when a worker has left.
	calls chan func()
	// iterations and pivots are the counts that the callbacks have been told.
	iterations, pivots int
}

// A fork is the run of one task.
type fork struct {
	*Run
	ctx abortContext
	// answered says that the parent has made, or dropped, the call that the fork handed over.
	answered chan struct{}
	// toldPivots is the fork's count when it last reported.
	toldPivots int

	err      error
	panicked *taskPanic
}

// taskPanic carries the argument of a panic, which may be of any type.
type taskPanic struct{ value any }

// An abortContext is also cancelled once its task's result is of no use. Passes poll only Err.
type abortContext struct {
	context.Context
	aborted atomic.Bool
}

func (c *abortContext) Err() error {
	if err := c.Context.Err(); err != nil || !c.aborted.Load() {
		return err
	}
	return context.Canceled
}

// AllowsForks reports whether tasks may run at once. MaxIterations counts them in order, ranks
// must keep in step, and a caller's step solver belongs on the caller's goroutine.
func (r *Run) AllowsForks() bool {
	return r.Team.Threads() > 1 && !r.inOrder && r.MaxIterations == 0 && r.Ranks == nil && r.StepSolver == nil
}

// WithTasks calls work, which may use [Run.NewTasks]. If those had room in memory one by one but
// not together, it calls work afresh, with all tasks in order.
func (r *Run) WithTasks(work func()) {
	before, release := r.counts, memory.Scope(&r.ctx)
	work()
	release()
	if memory.Crowded(&r.ctx) {
		r.counts, r.inOrder = before, true
		work()
	}
}

// NewTasks returns so many tasks, which run at once if that is wanted and allowed.
func (r *Run) NewTasks(count int, atOnce bool) *Tasks {
	t := &Tasks{parent: r, count: count}
	if !atOnce || count < 2 || !r.AllowsForks() {
		return t
	}
	t.forks, t.calls = make([]*fork, count), make(chan func())
	for k := range t.forks {
		t.forks[k] = t.newFork(max(1, (r.Team.Threads()+count-1-k)/count))
	}
	return t
}

func (t *Tasks) newFork(threads int) *fork {
	parent := t.parent
	f := &fork{Run: &Run{Options: parent.Options, Arenas: new(memory.Arenas), began: parent.began}, answered: make(chan struct{}, 1)}
	f.ctx.Context = memory.Fork(parent.ctx.Context)
	f.Run.ctx.Context = &f.ctx
	f.Threads, f.Team = threads, kernels.NewTeam(&f.Run.ctx, threads)
	f.handOver = func(call func()) { t.handOver(f, func() { parent.OnCaller(call) }) }
	if parent.Progress != nil {
		f.Progress = func(state pc.Iteration) {
			t.handOver(f, func() {
				t.iterations++
				state.Index = t.iterations
				parent.Progress(state)
			})
		}
	}
	if parent.PivotProgress != nil {
		f.PivotProgress = func(pivots int, objective, infeasibility float64) {
			t.handOver(f, func() {
				t.tellPivots(f, pivots)
				parent.PivotProgress(t.pivots, objective, infeasibility)
			})
		}
	}
	return f
}

func (t *Tasks) tellPivots(f *fork, pivots int) {
	t.pivots, f.toldPivots = t.pivots+pivots-f.toldPivots, pivots
}

// handOver has the parent's goroutine make a call while the fork's waits.
func (t *Tasks) handOver(f *fork, call func()) {
	t.calls <- func() {
		defer func() { f.answered <- struct{}{} }()
		if !f.ctx.aborted.Load() {
			call()
		}
	}
	<-f.answered
}

// OnCaller makes a call on the goroutine that began the run, and waits for it.
func (r *Run) OnCaller(call func()) {
	if r.handOver != nil {
		r.handOver(call)
	} else {
		call()
	}
}

// Each calls task for every index, with the same run for that index every time. Tasks begin in
// order, so any may wait for the first. The memory that a task claims is free again when it returns.
//
// An error or a panic ends the later tasks, and the earliest reaches the caller once all have
// stopped. The tasks cannot be used after that.
func (t *Tasks) Each(task func(k int, run *Run) error) error {
	if t.count == 1 {
		return task(0, t.parent)
	}
	scoped := func(k int, run *Run) error {
		defer memory.Scope(&run.ctx)()
		return task(k, run)
	}
	if t.forks != nil {
		return t.atOnce(scoped)
	}
	for k := range t.count {
		if err := scoped(k, t.parent); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tasks) atOnce(task func(k int, run *Run) error) error {
	parent, before := t.parent, t.parent.counts
	parent.Team.Close() // its helpers would compete with the workers
	t.iterations, t.pivots = before.iterations, before.pivots
	for _, f := range t.forks {
		f.counts, f.Retries, f.toldPivots = before, 0, before.pivots
		f.earlierSolver, f.solverName = cmp.Or(before.solverName, parent.earlierSolver), ""
	}
	var next atomic.Int64
	workers := min(t.count, parent.Team.Threads())
	for range workers {
		go func() {
			defer func() { t.calls <- nil }()
			debug.SetPanicOnFault(true) // a fault in a mapped file reaches the caller too
			for k := int(next.Add(1)) - 1; k < t.count; k = int(next.Add(1)) - 1 {
				t.run(k, task)
			}
		}()
	}
	t.serve(workers)
	// What follows a failure would not have run in order. After a stop, all the work done counts.
	failed := slices.IndexFunc(t.forks, (*fork).failed)
	counted := t.forks
	if failed >= 0 && parent.ctx.Context.Err() == nil {
		counted = t.forks[:failed+1]
	}
	for _, f := range counted {
		parent.iterations += f.iterations - before.iterations
		parent.inner += f.inner - before.inner
		parent.pivots += f.pivots - before.pivots
		parent.Retries += f.Retries
		parent.solverName = cmp.Or(f.solverName, parent.solverName)
	}
	if failed < 0 {
		return nil
	}
	if p := t.forks[failed].panicked; p != nil {
		panic(p.value)
	}
	return t.forks[failed].err
}

func (f *fork) failed() bool { return f.err != nil || f.panicked != nil }

// run does task k. The first always begins, since others may be waiting for it.
func (t *Tasks) run(k int, task func(k int, run *Run) error) {
	f := t.forks[k]
	if k > 0 && f.ctx.aborted.Load() {
		return
	}
	defer func() {
		if value := recover(); value != nil {
			f.panicked = &taskPanic{value}
		}
		f.Team.Close()
		if memory.Crowded(&f.ctx) {
			t.abortFrom(0)
		} else if f.failed() {
			t.abortFrom(k + 1)
		}
	}()
	f.err = task(k, f.Run)
	if f.PivotProgress != nil {
		t.handOver(f, func() { t.tellPivots(f, f.pivots) })
	}
}

func (t *Tasks) abortFrom(first int) {
	for _, f := range t.forks[first:] {
		f.ctx.aborted.Store(true)
	}
}

// serve makes the workers' calls until they have left. If a call panics, it stops them first.
func (t *Tasks) serve(workers int) {
	loop := func() {
		for workers > 0 {
			if call := <-t.calls; call != nil {
				call()
			} else {
				workers--
			}
		}
	}
	defer func() {
		if workers > 0 {
			t.abortFrom(0)
			loop()
		}
	}()
	loop()
}
