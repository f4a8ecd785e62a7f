package engine_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/pc"
)

// beginWithThreads allows four threads, and checks that the test leaves no goroutine.
func beginWithThreads(t *testing.T, options engine.Options) *engine.Run {
	before, goroutines := runtime.GOMAXPROCS(4), runtime.NumGoroutine()
	run, err := engine.Begin(context.Background(), &options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		run.End()
		runtime.GOMAXPROCS(before)
		goroutinetest.Expect(t, goroutines)
	})
	return run
}

func awaitAbort(run *engine.Run) {
	for run.Team.Err() == nil {
		runtime.Gosched()
	}
}

func TestTasksCountAsIfInOrder(t *testing.T) {
	for threads := 1; threads <= 4; threads++ {
		var indices, pivots []int
		run := beginWithThreads(t, engine.Options{
			Threads:       threads,
			Progress:      func(state pc.Iteration) { indices = append(indices, state.Index) },
			PivotProgress: func(count int, _, _ float64) { pivots = append(pivots, count) },
		})
		run.CountPivots(100)
		err := run.NewTasks(2, true).Each(func(outer int, run *engine.Run) error {
			return run.NewTasks(3, true).Each(func(inner int, run *engine.Run) error {
				run.CountIteration(pc.Iteration{})
				run.CountPivots(10)
				run.ReportPivots(func() (float64, float64) { return 0, 0 })
				if inner < 2 {
					run.CountInner(fmt.Sprint("solver ", outer, inner), 1)
				}
				return nil
			})
		})
		got := run.Report(engine.Optimal)
		if err != nil || got.Iterations != 6 || got.InnerIterations != 4 || got.Pivots != 160 || got.LinearSolver != "solver 1 1" {
			t.Errorf("%d threads: %+v, %v", threads, got, err)
		}
		if !slices.Equal(indices, []int{1, 2, 3, 4, 5, 6}) || len(pivots) != 6 || !slices.IsSorted(pivots) || pivots[5] != 160 {
			t.Errorf("%d threads reported the iterations %v and the pivots %v", threads, indices, pivots)
		}
	}
}

func TestTasksShareTheThreads(t *testing.T) {
	var all sync.WaitGroup
	all.Add(3)
	threads := make([]int, 3)
	err := beginWithThreads(t, engine.Options{}).NewTasks(3, true).Each(func(k int, run *engine.Run) error {
		all.Done()
		all.Wait() // which ends only if the three run at once
		threads[k] = run.Team.Threads()
		return nil
	})
	if err != nil || !slices.Equal(threads, []int{2, 1, 1}) {
		t.Errorf("the tasks had %v threads: %v", threads, err)
	}
}

func TestTheEarliestTasksFailureWinsThoughItComesLast(t *testing.T) {
	run, earliest := beginWithThreads(t, engine.Options{}), errors.New("the earliest")
	lastBegun, lastEnded := make(chan struct{}), make(chan struct{})
	err := run.NewTasks(3, true).Each(func(k int, run *engine.Run) error {
		run.CountPivots(1 << k)
		switch k {
		case 0:
			<-lastEnded
			return errors.Join(earliest, run.Team.Err())
		case 1:
			<-lastBegun
			panic("a later one")
		}
		close(lastBegun)
		awaitAbort(run)
		close(lastEnded)
		return nil
	})
	if !errors.Is(err, earliest) || errors.Is(err, context.Canceled) || run.Report("").Pivots != 1 {
		t.Errorf("got %v after %d pivots", err, run.Report("").Pivots)
	}
}

func TestAPanicEndsTheOtherTasksAndReachesTheCaller(t *testing.T) {
	own := errors.New("the caller's own panic")
	for _, inCallback := range []bool{false, true} {
		var begun sync.WaitGroup
		begun.Add(3)
		func() {
			defer func() {
				if got := recover(); got != own {
					t.Errorf("recovered %v", got)
				}
			}()
			beginWithThreads(t, engine.Options{}).NewTasks(3, true).Each(func(k int, run *engine.Run) error {
				begun.Done()
				begun.Wait()
				if k == 0 && inCallback {
					run.OnCaller(func() { panic(own) })
				} else if k == 0 {
					panic(own)
				}
				awaitAbort(run)
				run.OnCaller(func() { t.Error("a task called back after the panic") })
				return nil
			})
		}()
	}
}

func TestTasksThatFitOnlyOneByOneAreRepeatedInOrder(t *testing.T) {
	run, attempts := beginWithThreads(t, engine.Options{MaxMemory: 100}), 0
	var err error
	run.WithTasks(func() {
		attempts++
		err = run.NewTasks(2, true).Each(func(_ int, run *engine.Run) error {
			run.CountPivots(1)
			err := memory.Claim(run.Team.Context(), "a factor", 60)
			if err == nil && attempts == 1 {
				awaitAbort(run) // so that the other task finds the memory taken
			}
			return err
		})
	})
	if err != nil || attempts != 2 || run.Report("").Pivots != 2 {
		t.Errorf("got %v after %d attempts and %d pivots", err, attempts, run.Report("").Pivots)
	}
}
