package pc

import (
	"github.com/sketchlp/sketchlp/internal/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// sweepGrain is the number of variables that repays handing over a chunk.
	sweepGrain = 512
	// spanLength keeps the vectors of one span in the first-level cache.
	spanLength = 256
)

// A span is a short run of variables.
type span struct{ low, high int }

func (s span) of(v []float64) []float64 { return v[s.low:s.high] }

// A tally holds what one sweep adds up, and what it takes the largest of. Each
// sweep names the entries that it uses.
type tally struct {
	sum [5]float64
	max [3]float64
}

// A sweeper runs loops over the variables, on all threads and ranks.
type sweeper struct {
	team    *kernels.Team
	bounds  []int
	tallies []tally
}

func newSweeper(team *kernels.Team, variables int) *sweeper {
	count := shard.Count(variables, sweepGrain)
	return &sweeper{team, shard.Even(variables, count), make([]tally, count)}
}

// each calls body on every span.
func (w *sweeper) each(body func(span, *tally)) {
	w.team.Run(len(w.tallies), func(chunk, _ int) {
		t, end := &w.tallies[chunk], w.bounds[chunk+1]
		*t = tally{}
		for low := w.bounds[chunk]; low < end; low += spanLength {
			body(span{low, min(low+spanLength, end)}, t)
		}
	})
}

// total calls body on every span and returns the tally of them all.
func (w *sweeper) total(body func(span, *tally)) tally {
	w.each(body)
	all := &w.tallies[0]
	for _, t := range w.tallies[1:] {
		for k := range t.sum {
			all.sum[k] += t.sum[k]
		}
		for k := range t.max {
			all.max[k] = max(all.max[k], t.max[k])
		}
	}
	w.team.Sum(all.sum[:])
	w.team.Max(all.max[:])
	return *all
}
