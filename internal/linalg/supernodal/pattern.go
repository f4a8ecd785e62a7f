package supernodal

import (
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/ordering"
)

// A tail is an entry of A together with those below it in its column. It adds
// to one column of the lower triangle of M.
type tail struct {
	at             int // in the storage of the columns
	length, column int32
}

// rowTails lists the entries of A by row.
type rowTails struct {
	start []int
	tails []tail
}

func (r rowTails) row(i int32) []tail { return r.tails[r.start[i]:r.start[i+1]] }

// tailsByRow indexes the columns that have at most maxLength entries.
func tailsByRow(poller *poll.Poller, columns *csr.Matrix, maxLength int) (rowTails, error) {
	const bytesPerTail = 16 + 4 // with the initial capacity for the pattern
	if err := memory.Claim(poller.Context(), "the index of the rows", bytesPerTail*float64(columns.NNZ())); err != nil {
		return rowTails{}, err
	}
	n, m := columns.Dims()
	start, index, _ := columns.Raw()
	next := make([]int, m+2) // next[i+1] runs through row i, and so becomes the offsets
	for j := 0; j < n && !poller.Stop(start[j+1]-start[j]); j++ {
		if start[j+1]-start[j] <= maxLength {
			for _, i := range index[start[j]:start[j+1]] {
				next[int(i)+2]++
			}
		}
	}
	numeric.PrefixSums(next)
	tails := memory.Scattered[tail](poller, next[m+1])
	for j := 0; j < n && !poller.Stop(start[j+1]-start[j]); j++ {
		if end := start[j+1]; end-start[j] <= maxLength {
			for at := start[j]; at < end; at++ {
				slot := &next[index[at]+1]
				tails[*slot] = tail{at, int32(end - at), int32(j)}
				*slot++
			}
		}
	}
	return rowTails{next[:m+1], tails}, poller.Err()
}

// findPattern indexes the rows, and finds the graph unless that has more than maxEdges.
func (a *Analysis) findPattern(poller *poll.Poller, maxEdges int) (err error) {
	if a.rows, err = tailsByRow(poller, a.columns, a.maxLength); err == nil {
		a.graph, err = a.findGraph(poller, maxEdges)
	}
	return err
}

// findGraph finds the lower triangle and mirrors it.
func (a *Analysis) findGraph(poller *poll.Poller, maxEdges int) (ordering.Graph, error) {
	rows, coupled := a.rows, 0
	if a.coupling != nil {
		coupled, _ = a.coupling.Dims()
	}
	_, m := a.columns.Dims()
	_, index, _ := a.columns.Raw()
	below, belowEnd := memory.Reserve[int32](len(rows.tails)), make([]int, m)
	seenBy, found := filled(m, none), make([]int32, m+1)
	for i := range int32(m) {
		count := 0
		for _, t := range rows.row(i) {
			for _, k := range index[t.at+1 : t.at+int(t.length)] {
				found[count] = k
				if seenBy[k] != i {
					count++
				}
				seenBy[k] = i
			}
			if poller.Stop(int(t.length)) || count == m-1-int(i) {
				break
			}
		}
		if int(i) < coupled {
			others, _ := a.coupling.Row(int(i))
			count += copy(found[count:], others)
		}
		if len(below)+count > maxEdges {
			return ordering.Graph{}, ErrOverBudget
		}
		if len(below)+count > cap(below) {
			const bytesPerEdge = 32 // here, in the graph, and in an ordering's copy of that
			if err := memory.Claim(poller.Context(), "the pattern of the normal matrix", bytesPerEdge*float64(len(below))); err != nil {
				return ordering.Graph{}, err
			}
			below = memory.Grow(poller, below, count)
		}
		if err := poller.Err(); err != nil {
			return ordering.Graph{}, err
		}
		below = append(below, found[:count]...)
		belowEnd[i] = len(below)
	}
	return mirror(below, belowEnd, poller)
}

// mirror returns the graph of a strict lower triangle, whose column i has the
// rows below[belowEnd[i-1]:belowEnd[i]].
func mirror(below []int32, belowEnd []int, poller *poll.Poller) (ordering.Graph, error) {
	m, low := len(belowEnd), 0
	next := make([]int, m+2)
	for i, high := range belowEnd {
		next[i+2], low = high-low, high
	}
	for run := range poll.Chunks(poller, below) {
		for _, k := range run {
			next[int(k)+2]++
		}
	}
	numeric.PrefixSums(next)
	adjacent, low := memory.Scattered[int32](poller, 2*len(below)), 0
	for i, high := range belowEnd {
		if poller.Stop(high - low) {
			return ordering.Graph{}, poller.Err()
		}
		next[i+1] += copy(adjacent[next[i+1]:], below[low:high])
		for _, k := range below[low:high] {
			adjacent[next[k+1]] = int32(i)
			next[k+1]++
		}
		low = high
	}
	return ordering.Graph{Start: next[:m+1], Adjacent: adjacent}, nil
}
