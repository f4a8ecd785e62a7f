package compressed

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// A band of columns with cachedEntries entries stays in the cache while it is written out of order.
	cachedEntries = 32 << 10
	// leastRun entries in each row repay the search for where a band starts.
	leastRun = 32
)

// Transpose returns the transpose. If uniform, all values are the same, and it shares them with r.
//
// Each task takes a band of columns from every row. The result does not depend on the bands.
func (r *Rows) Transpose(arena *memory.Arena, team *kernels.Team, uniform bool) (*Rows, error) {
	rows, entries, poller := len(r.Start)-1, len(r.Index), poll.New(team.Context())
	most := max(1, min(entries/max(leastRun*rows, 1), entries/cost.SparseGrain))
	// next[j+1] runs from the start of row j to its end, and so becomes the offsets.
	next := memory.TakeZeros[int](arena, poller, r.Cols+2)
	if err := poller.Err(); err != nil {
		return nil, err
	}
	if err := r.eachRun(team, shard.Even(r.Cols, min(most, team.Threads())), func(_, low, high int) {
		counts := next[2:]
		for _, j := range r.Index[low:high] {
			counts[j]++
		}
	}); err != nil {
		return nil, err
	}
	total := 0
	for j, count := range next {
		total += count
		next[j] = total
	}
	t := &Rows{rows, next[:r.Cols+1], memory.ScatteredIn(poller, memory.Take[int32](arena, entries)), r.Value}
	if !uniform {
		t.Value = memory.ScatteredIn(poller, memory.Take[float64](arena, entries))
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	bands := min(most, team.Threads()*(1+entries/cachedEntries/team.Threads()))
	return t, r.eachRun(team, shard.Balanced(r.Cols, bands, func(j int) int { return next[j+1] }), func(i, low, high int) {
		if uniform {
			scatterIndices(t.Index, next[1:], int32(i), r.Index[low:high])
		} else {
			scatterEntries(t.Index, t.Value, next[1:], int32(i), r.Index[low:high], r.Value[low:high])
		}
	})
}

// eachRun visits the entries [low, high) that row i has in a band of columns, in order of rows for each band.
func (r *Rows) eachRun(team *kernels.Team, bands []int, visit func(i, low, high int)) error {
	return shard.Polled(team, bands, func(poller *poll.Poller, first, end int) {
		for i, high := range r.Start[1:] {
			low := r.Start[i]
			if first > 0 {
				before, _ := slices.BinarySearch(r.Index[low:high], int32(first))
				low += before
			}
			if end < r.Cols {
				inside, _ := slices.BinarySearch(r.Index[low:high], int32(end))
				high = low + inside
			}
			if poller.Stop(high - low) {
				return
			}
			visit(i, low, high)
		}
	})
}

func scatterIndices(index []int32, next []int, row int32, columns []int32) {
	for _, j := range columns {
		at := next[j]
		next[j], index[at] = at+1, row
	}
}

func scatterEntries(index []int32, value []float64, next []int, row int32, columns []int32, values []float64) {
	values, value = values[:len(columns)], value[:len(index)]
	for k, j := range columns {
		at := next[j]
		next[j], index[at], value[at] = at+1, row, values[k]
	}
}
