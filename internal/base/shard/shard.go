// Package shard cuts work into chunks by its size alone, so that sums come out
// the same on any number of threads.
package shard

import (
	"sort"
	"sync/atomic"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// maxChunks bounds the partial sums kept, and with them the threads put to use.
const maxChunks = 64

// Count returns how many chunks to make of the given work, none smaller than
// grain. It is a power of two, which common thread counts divide.
func Count(work, grain int) int {
	count := 1
	for count < maxChunks && work/(2*count) >= grain {
		count *= 2
	}
	return count
}

// Even returns the count+1 boundaries that cut n items into equal chunks. Inner
// boundaries fall on multiples of 8, so no two chunks write one cache line.
func Even(n, count int) []int {
	bounds := make([]int, count+1)
	for chunk := 1; chunk < count; chunk++ {
		bounds[chunk] = (n / count * chunk) &^ 7
	}
	bounds[count] = n
	return bounds
}

// Balanced returns the count+1 boundaries that cut n items into chunks of about
// equal work, where before(i) is the work in the first i items.
func Balanced(n, count int, before func(i int) int) []int {
	bounds := make([]int, count+1)
	perChunk := before(n) / count
	for chunk := 1; chunk < count; chunk++ {
		bounds[chunk] = sort.Search(n, func(i int) bool { return before(i) >= perChunk*chunk })
	}
	bounds[count] = n
	return bounds
}

// Each calls body on ranges [first, end) that together make up [0, n).
func Each(team *kernels.Team, n int, body func(first, end int)) {
	bounds := Even(n, Count(n, cost.VectorGrain))
	team.Run(len(bounds)-1, func(chunk, _ int) { body(bounds[chunk], bounds[chunk+1]) })
}

// Sum is like Each, and adds up what body returns.
func Sum(team *kernels.Team, n int, body func(first, end int) float64) (sum float64) {
	bounds := Even(n, Count(n, cost.VectorGrain))
	partials := make([]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) { partials[chunk] = body(bounds[chunk], bounds[chunk+1]) })
	for _, partial := range partials {
		sum += partial
	}
	return sum
}

// Polled runs task on the ranges between neighbouring bounds, with a poller for
// each, and returns the error that stopped any.
func Polled(team *kernels.Team, bounds []int, task func(poller *poll.Poller, low, high int)) error {
	var stopped atomic.Bool
	pollers := make([]paddedPoller, team.Threads())
	for k := range pollers {
		pollers[k].Poller = *poll.New(team.Context())
	}
	team.Run(len(bounds)-1, func(chunk, worker int) {
		if stopped.Load() {
			return
		}
		poller := &pollers[worker].Poller
		task(poller, bounds[chunk], bounds[chunk+1])
		if poller.Err() != nil {
			stopped.Store(true)
		}
	})
	for k := range pollers {
		if err := pollers[k].Err(); err != nil {
			return err
		}
	}
	return nil
}

// A paddedPoller keeps other threads' pollers off its cache line.
type paddedPoller struct {
	poll.Poller
	_ [64]byte
}

// Clear sets v to zero, unless the team is cancelled.
func Clear(team *kernels.Team, v []float64) error {
	const grain = 16 * cost.VectorGrain
	return Polled(team, Even(len(v), Count(len(v), grain)), func(poller *poll.Poller, low, high int) { memory.Clear(poller, v[low:high]) })
}
