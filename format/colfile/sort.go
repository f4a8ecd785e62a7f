package colfile

import (
	"math/bits"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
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
	// The fewest and the most entries that are read from a run at once: 4 KiB and 2 MiB.
	minRefill, maxRefill = 256, 1 << 17
)

// sortEntries is a stable radix sort by key. The result lies in entries or in
// spare, which has the same length.
func sortEntries(poller *poll.Poller, entries, spare []entry) ([]entry, error) {
	var used, last uint64
	sorted, minorSorted := true, true
	for part := range poll.Chunks(poller, entries) {
		for _, e := range part {
			sorted, minorSorted = sorted && e.key >= last, minorSorted && e.minor() >= uint32(last)
			used, last = used|e.key, e.key
		}
	}
	if sorted {
		return entries, poller.Err()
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
		numeric.PrefixSums(next[:])
		for part := range poll.Chunks(poller, entries) {
			for _, e := range part {
				slot := &next[e.key>>shift%(1<<digitBits)]
				spare[*slot] = e
				*slot++
			}
		}
		entries, spare = spare, entries
	}
	return entries, poller.Err()
}

// A run is sorted entries: those that are ready, and then those at [next, end) of a file.
type run struct {
	ready, buffer []entry
	next, end     int64
}

// refill reads the next entries. It leaves none ready at the end of the run.
func (r *run) refill(poller *poll.Poller, file *spill) error {
	r.ready = r.buffer[:min(int64(len(r.buffer)), r.end-r.next)]
	err := transfer(poller, file.readAt, r.ready, r.next)
	r.next += int64(len(r.ready))
	return err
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
func merge(poller *poll.Poller, file *spill, runs []run, visit func(entry) error) error {
	heap := make([]head, len(runs))
	for k, r := range runs {
		heap[k] = head{r.ready[0].key, k}
	}
	for k := len(heap)/2 - 1; k >= 0; k-- {
		siftDown(heap, k)
	}
	for len(heap) > 0 && !poller.Stop(1) {
		r := &runs[heap[0].run]
		if err := visit(r.ready[0]); err != nil {
			return err
		}
		if r.ready = r.ready[1:]; len(r.ready) == 0 {
			if err := r.refill(poller, file); err != nil {
				return err
			}
		}
		if len(r.ready) > 0 {
			heap[0].key = r.ready[0].key
		} else {
			heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
		}
		siftDown(heap, 0)
	}
	return poller.Err()
}

func siftDown(heap []head, k int) {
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
