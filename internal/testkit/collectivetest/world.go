// Package collectivetest runs ranks as goroutines, to test and measure
// distributed code with no MPI.
package collectivetest

import (
	"fmt"
	"slices"
	"sync"
)

// A Rank is a kernels.Communicator whose peers are in this process.
type Rank struct {
	// Calls and Bytes count the rank's reductions.
	Calls, Bytes int
	// Before, if set, is called before each of them.
	Before func()

	rank  int
	world *world
}

// A call is a rank's arrival at a reduction, or at its end.
type call struct {
	name string
	v    []float64
}

type world struct {
	calls      []call
	mutex      sync.Mutex
	roundEnded sync.Cond
	waiting    int
	round      int
	mismatch   error
}

// Run calls work on size ranks at once. It returns an error if they did not all
// make the same reductions in the same order, which would hang or crash MPI.
func Run(size int, work func(*Rank)) error {
	w := &world{calls: make([]call, size)}
	w.roundEnded.L = &w.mutex
	var running sync.WaitGroup
	for rank := range size {
		running.Go(func() {
			defer func() {
				if value := recover(); value != nil && value != w.mismatch {
					panic(value)
				}
			}()
			defer w.arrive(rank, call{name: "return"}, nil)
			work(&Rank{rank: rank, world: w})
		})
	}
	running.Wait()
	return w.mismatch
}

// Share returns the range of n items that is this rank's, in an even split.
func (r *Rank) Share(n int) (first, end int) {
	return n * r.rank / r.Size(), n * (r.rank + 1) / r.Size()
}

// Rank returns the rank's number.
func (r *Rank) Rank() int { return r.rank }

// Size returns the number of ranks.
func (r *Rank) Size() int { return len(r.world.calls) }

// Sum adds in rank order.
func (r *Rank) Sum(v []float64) { r.reduce("Sum", v, func(a, b float64) float64 { return a + b }) }

// Max keeps a NaN.
func (r *Rank) Max(v []float64) { r.reduce("Max", v, func(a, b float64) float64 { return max(a, b) }) }

func (r *Rank) reduce(name string, v []float64, combine func(a, b float64) float64) {
	if r.Before != nil {
		r.Before()
	}
	r.Calls, r.Bytes = r.Calls+1, r.Bytes+8*len(v)
	if err := r.world.arrive(r.rank, call{name, v}, combine); err != nil {
		panic(err)
	}
}

// arrive waits for all ranks. The last to arrive does the arithmetic.
func (w *world) arrive(rank int, c call, combine func(a, b float64) float64) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.mismatch != nil {
		return w.mismatch
	}
	w.calls[rank] = c
	w.waiting++
	if w.waiting < len(w.calls) {
		for round := w.round; round == w.round; {
			w.roundEnded.Wait()
		}
		return w.mismatch
	}
	defer w.roundEnded.Broadcast()
	w.waiting, w.round = 0, w.round+1
	if k := slices.IndexFunc(w.calls, func(other call) bool { return other.name != c.name || len(other.v) != len(c.v) }); k >= 0 {
		w.mismatch = fmt.Errorf("at call %d, rank %d is in %s of %d and rank %d in %s of %d", w.round, rank, c.name, len(c.v), k, w.calls[k].name, len(w.calls[k].v))
		return w.mismatch
	}
	total := w.calls[0].v
	for _, other := range w.calls[1:] {
		for k, x := range other.v {
			total[k] = combine(total[k], x)
		}
	}
	for _, other := range w.calls[1:] {
		copy(other.v, total)
	}
	return nil
}
