package kernels

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func TestTeamRunsEveryChunkOnceWithinItsCap(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for threads := 1; threads <= 4; threads++ {
		team := NewTeam(t.Context(), threads)
		for chunks := range 200 {
			calls, inUse := make([]int, chunks), make([]atomic.Bool, threads)
			team.Run(chunks, func(chunk, worker int) {
				if inUse[worker].Swap(true) {
					t.Errorf("two chunks share worker %d", worker)
				}
				calls[chunk]++
				if chunk == 0 && worker != 0 {
					t.Errorf("worker %d ran the caller's chunk", worker)
				}
				runtime.Gosched()
				inUse[worker].Store(false)
			})
			for chunk, count := range calls {
				if count != 1 {
					t.Fatalf("%d threads: chunk %d of %d ran %d times", threads, chunk, chunks, count)
				}
			}
		}
		team.Close()
	}
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	team := NewTeam(t.Context(), 2)
	defer team.Close()
	func() {
		defer func() {
			if got := recover(); got != "from the helper" {
				t.Errorf("recovered %v", got)
			}
		}()
		started := make(chan struct{})
		team.Run(2, func(_, worker int) {
			if worker == 0 {
				<-started
				return
			}
			close(started)
			panic("from the helper")
		})
	}()
	var ran atomic.Int32
	team.Run(5, func(int, int) { ran.Add(1) })
	if ran.Load() != 5 {
		t.Errorf("after a panic the team ran %d chunks of 5", ran.Load())
	}
}

func TestCloseWaitsForTheHelpers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	team := NewTeam(t.Context(), 4)
	team.Run(16, func(int, int) {})
	team.Close()
	for i := range team.helpers {
		if team.helpers[i].alive.Load() {
			t.Errorf("helper %d outlives Close", i)
		}
	}
}

func TestALentThreadRunsNoChunk(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	team := NewTeam(t.Context(), 2)
	defer team.Close()
	team.Run(100, func(int, int) {})
	giveBack := team.Lend()
	if giveBack == nil || team.Lend() != nil || NewTeam(t.Context(), 1).Lend() != nil {
		t.Fatal("a team of two has exactly one thread to lend")
	}
	team.Run(10_000, func(_, worker int) {
		runtime.Gosched()
		if worker != 0 {
			t.Error("the lent thread ran a chunk")
		}
	})
	giveBack()
	if team.Lend() == nil {
		t.Error("the thread did not come back")
	}
}
