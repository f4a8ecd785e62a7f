package pc

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// spanLength keeps the vectors of one span in the first-level cache.
const spanLength = 256

// A span is a short range of variables.
type span struct{ low, high int }

func (s span) of(v []float64) []float64 { return v[s.low:s.high] }

// A reduction holds what one sweep adds up, and what it takes the largest of. Each
// sweep names the entries that it uses.
type reduction struct {
	sum [5]float64
	max [2 * weightsTried]float64
}

// A sweeper runs loops over the variables, on all threads and ranks. A long sweep
// is abandoned once the team is cancelled, and its sums are then NaN.
type sweeper struct {
	team     *kernels.Team
	bounds   []int
	partials []reduction
	long     bool

	// The sweep in hand. Its task is bound once, so that no sweep allocates one.
	body    func(span, *reduction)
	mayStop bool
	task    func(chunk, worker int)
}

func newSweeper(team *kernels.Team, variables int) *sweeper {
	count := shard.Count(variables, cost.SweepGrain)
	w := &sweeper{team: team, bounds: shard.Even(variables, count), partials: make([]reduction, count)}
	w.long, w.task = cost.VariableEntries*variables > poll.Interval(team.Context()), w.runChunk
	return w
}

// each calls body on every span.
func (w *sweeper) each(body func(span, *reduction)) { w.run(body, w.long) }

// eachToEnd is each for a sweep that changes the iterate, and so is never abandoned.
func (w *sweeper) eachToEnd(body func(span, *reduction)) { w.run(body, false) }

func (w *sweeper) run(body func(span, *reduction), mayStop bool) {
	w.body, w.mayStop = body, mayStop
	w.team.Run(len(w.partials), w.task)
}

func (w *sweeper) runChunk(chunk, _ int) {
	t, end := &w.partials[chunk], w.bounds[chunk+1]
	*t = (reduction{})
	if w.mayStop && w.team.Err() != nil {
		shard.Abandon(t.sum[:])
		return
	}
	for low := w.bounds[chunk]; low < end; low += spanLength {
		w.body(span{low, min(low+spanLength, end)}, t)
	}
}

// total calls body on every span and returns the reduction of them all.
func (w *sweeper) total(body func(span, *reduction)) reduction {
	w.each(body)
	all := &w.partials[0]
	for _, t := range w.partials[1:] {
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

// vectors returns a source of count vectors of zeros, cut from one allocation. They
// hold anything if the team is cancelled.
func vectors(arena *memory.Arena, team *kernels.Team, length, count int) func() []float64 {
	stride := (length+7)&^7 | 8 // an odd number of cache lines spreads them over the cache's sets
	pool := memory.TakeZeros[float64](arena, poll.New(team.Context()), stride*count)
	return func() []float64 {
		v := pool[:length:length]
		pool = pool[stride:]
		return v
	}
}

// claimVectors refuses a driver that has no memory for so many vectors over the
// variables, its step solver's included.
func claimVectors(team *kernels.Team, p *Problem, count int) error {
	const perRow = 16
	return memory.Claim(team.Context(), "the iterate", 8*(float64(count)*float64(len(p.C))+perRow*float64(len(p.B))))
}
