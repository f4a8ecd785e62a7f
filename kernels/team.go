package kernels

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// idleLimit is how long a helper waits for the next job before it exits. It
// spans the serial gaps of one solver iteration, so helpers are rarely restarted.
const idleLimit = 500 * time.Microsecond

// A Team shares the chunks of a job among a capped number of goroutines.
//
// Callers cut a job by its size alone and add partial sums in chunk order, so
// results do not depend on the number of threads. A Team serves one goroutine
// at a time. The nil Team runs everything on its caller and is never cancelled.
type Team struct {
	ctx     context.Context
	ranks   Communicator
	blocks  *Blocks
	helpers []helper
	running sync.WaitGroup
	closing atomic.Bool

	task      func(chunk, worker int)
	unclaimed atomic.Uint64 // the chunks [low, high), as high<<32 | low
	pending   atomic.Int64
	failure   atomic.Pointer[taskPanic]
}

type helper struct {
	alive atomic.Bool
	serve func() // bound once, so that starting it allocates nothing
}

// taskPanic carries the argument of a panic, which may be of any type.
type taskPanic struct{ value any }

// NewTeam returns a team of at most the given number of threads, the caller's
// included, or of GOMAXPROCS if threads is not positive. Long jobs give up once
// ctx is done.
func NewTeam(ctx context.Context, threads int) *Team {
	if limit := runtime.GOMAXPROCS(0); threads <= 0 || threads > limit {
		threads = limit
	}
	t := &Team{ctx: ctx, helpers: make([]helper, threads-1)}
	for i := range t.helpers {
		t.helpers[i].serve = func() { t.serve(i) }
	}
	return t
}

// Threads returns the number of goroutines that may run chunks at once.
func (t *Team) Threads() int {
	if t == nil {
		return 1
	}
	return len(t.helpers) + 1
}

// Context returns the team's context.
func (t *Team) Context() context.Context {
	if t == nil || t.ctx == nil {
		return context.Background()
	}
	return t.ctx
}

// Err returns the error of the team's context. Tasks may call it.
func (t *Team) Err() error { return t.Context().Err() }

// Run calls task once for every chunk in [0, chunks), in no fixed order, and
// returns when all calls have. No two concurrent calls share a worker, which is
// below Threads. Chunk 0 runs on the caller's goroutine, and a panic in any chunk is
// raised again there. Tasks must not call Run. Run allocates nothing if task was
// bound beforehand.
func (t *Team) Run(chunks int, task func(chunk, worker int)) {
	if chunks <= 1 || t.Threads() == 1 {
		for chunk := range chunks {
			task(chunk, 0)
		}
		return
	}
	t.task = task
	t.pending.Store(int64(chunks))
	t.unclaimed.Store(uint64(chunks)<<32 | 1)
	for i := range min(len(t.helpers), chunks-1) {
		if h := &t.helpers[i]; h.alive.CompareAndSwap(false, true) {
			t.running.Add(1)
			go h.serve()
		}
	}
	t.runChunk(0, 0)
	t.drain(0)
	for spins := 1; t.pending.Load() > 0; spins++ {
		yieldRarely(spins)
	}
	if p := t.failure.Swap(nil); p != nil {
		panic(p.value)
	}
}

// Close waits until the team's goroutines have exited, which they otherwise do
// within a millisecond of the last job. The team stays usable.
func (t *Team) Close() {
	if t == nil {
		return
	}
	t.closing.Store(true)
	t.running.Wait()
	t.closing.Store(false)
}

// Lend takes one thread from the team, so that the caller can start a goroutine of its own within
// the cap. The function that it returns gives the thread back, and any goroutine may call it. It is nil
// if the team has no thread to spare.
func (t *Team) Lend() (giveBack func()) {
	if t.Threads() == 1 {
		return nil
	}
	t.Close()
	for i := range t.helpers {
		if h := &t.helpers[i]; h.alive.CompareAndSwap(false, true) {
			return func() { h.alive.Store(false) }
		}
	}
	return nil
}

func (t *Team) serve(i int) {
	defer t.running.Done()
	defer t.helpers[i].alive.Store(false)
	debug.SetPanicOnFault(true) // a fault in a mapped file reaches the caller too
	lastJob := time.Now()
	for spins := 1; !t.closing.Load(); spins++ {
		if t.drain(i + 1) {
			lastJob = time.Now()
		} else if yieldRarely(spins) && time.Since(lastJob) > idleLimit {
			return
		}
	}
}

// yieldRarely lets other goroutines run on one spin in many, and says if it did.
func yieldRarely(spins int) bool {
	if spins%4096 != 0 {
		return false
	}
	runtime.Gosched()
	return true
}

// drain runs chunks until none is unclaimed and reports whether it ran any. The
// caller claims from the front and helpers from the back, so that a core meets
// the same data in job after job.
func (t *Team) drain(worker int) (worked bool) {
	for {
		state := t.unclaimed.Load()
		low, high := uint32(state), uint32(state>>32)
		if low == high {
			return worked
		}
		chunk, rest := low, state+1
		if worker > 0 {
			chunk, rest = high-1, state-1<<32
		}
		if t.unclaimed.CompareAndSwap(state, rest) {
			t.runChunk(int(chunk), worker)
			worked = true
		}
	}
}

func (t *Team) runChunk(chunk, worker int) {
	defer func() {
		if value := recover(); value != nil {
			t.failure.CompareAndSwap(nil, &taskPanic{value})
		}
		t.pending.Add(-1)
	}()
	if t.failure.Load() == nil {
		t.task(chunk, worker)
	}
}
