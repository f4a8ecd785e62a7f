package shard

import (
	"sync/atomic"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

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
