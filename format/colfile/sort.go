package colfile

import (
	"context"
	"math/bits"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// An entry has the key major<<32 | minor: its row and column when it is added,
// and its line and its position in that when it is sorted.
type entry struct {
	key   uint64
	value float64
}

const entrySize = 16

func (e entry) major() uint32 { return uint32(e.key >> 32) }
func (e entry) minor() uint32 { return uint32(e.key) }

const (
	// digitBits keeps the buckets that a radix pass writes to within the cache.
	digitBits = 11
	// checkEvery is the number of entries between looks at the context.
	checkEvery = 1 << 17
	// minRefill is the fewest entries read from a run at once: a page.
	minRefill = 256
)

// sortEntries sorts by key, and keeps repeats in order. The result lies in
// entries or in spare, which is as long.
func sortEntries(ctx context.Context, entries, spare []entry) ([]entry, error) {
	var used, last uint64
	sorted, minorSorted, poller := true, true, poll.New(ctx)
	for part := range poll.Chunks(poller, entries) {
		for _, e := range part {
			sorted, minorSorted = sorted && e.key >= last, minorSorted && e.minor() >= uint32(last)
			used, last = used|e.key, e.key
		}
	}
	if sorted {
		return entries, ctx.Err()
	}
	var shifts []int
	for shift := 0; shift < bits.Len32(uint32(used)) && !minorSorted; shift += digitBits {
		shifts = append(shifts, shift)
	}
	for shift := 32; shift < bits.Len64(used); shift += digitBits {
		shifts = append(shifts, shift)
	}
	for _, shift := range shifts {
		var next [1<<digitBits + 1]int
		for part := range poll.Chunks(poller, entries) {
			for _, e := range part {
				next[e.key>>shift%(1<<digitBits)+1]++
			}
		}
		for digit := range 1 << digitBits {
			next[digit+1] += next[digit]
		}
		for part := range poll.Chunks(poller, entries) {
			for _, e := range part {
				slot := &next[e.key>>shift%(1<<digitBits)]
				spare[*slot] = e
				*slot++
			}
		}
		entries, spare = spare, entries
	}
	return entries, ctx.Err()
}

// A run is sorted entries: those that are ready, and then those at [next, end) of a file.
type run struct {
	ready, buffer []entry
	next, end     int64
}

// refill reports whether the run has entries left.
func (r *run) refill(file *spill) (bool, error) {
	if r.next == r.end {
		return false, nil
	}
	r.ready = r.buffer[:min(int64(len(r.buffer)), r.end-r.next)]
	err := file.load(r.ready, r.next)
	r.next += int64(len(r.ready))
	return err == nil, err
}

// A head is the next key of a run. Among equal keys the earlier run goes first.
type head struct {
	key uint64
	run int
}

func (h head) before(other head) bool {
	return h.key < other.key || h.key == other.key && h.run < other.run
}

// merge visits the entries of runs, which all have some ready, in order of key.
func merge(ctx context.Context, file *spill, runs []run, visit func(entry) error) error {
	heap := make([]head, len(runs))
	for k, r := range runs {
		heap[k] = head{r.ready[0].key, k}
	}
	for k := len(heap)/2 - 1; k >= 0; k-- {
		sink(heap, k)
	}
	for count := 0; len(heap) > 0; count++ {
		if count%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r := &runs[heap[0].run]
		if err := visit(r.ready[0]); err != nil {
			return err
		}
		if r.ready = r.ready[1:]; len(r.ready) == 0 {
			if more, err := r.refill(file); err != nil {
				return err
			} else if !more {
				heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
				sink(heap, 0)
				continue
			}
		}
		heap[0].key = r.ready[0].key
		sink(heap, 0)
	}
	return nil
}

func sink(heap []head, k int) {
	for child := 2*k + 1; child < len(heap); k, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(heap[k]) {
			return
		}
		heap[k], heap[child] = heap[child], heap[k]
	}
}
