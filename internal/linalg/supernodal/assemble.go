package supernodal

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
)

// An entry is a place in a column of M, under the diagonal.
type entry struct {
	row      int32
	panelRow int32 // the same row within the panel of the column's supernode
}

// assembly holds A and the pattern of M in elimination order.
type assembly struct {
	index []int32
	value []float64
	rows  rowTails
	// twinned marks each tail that has the same rows as the next of its row. It is nil if the tails are too short for that to pay.
	twinned []bool

	// coupling has the constant entries under the diagonal of each column, times its sign.
	coupling compressed.Rows

	entryStart []int
	entries    []entry
	// chunks cuts the columns of M into runs of about equal work.
	chunks []int32
}

// permute copies the sparse columns of A with their rows in elimination order.
func (as *assembly) permute(a *Analysis, poller *poll.Poller) error {
	start, _, value := a.columns.Raw()
	as.index, as.value = memory.Scattered[int32](poller, len(value)), memory.Scattered[float64](poller, len(value))
	as.rows = rowTails{make([]int, 1, len(a.order)+1), memory.Reserve[tail](len(a.rows.tails))}
	as.chunks = []int32{0}
	placed := make([]int32, len(start)-1)
	chunkTime, time, allPairs := taskTime(a.FactorTime-a.panels.FactorTime), 0.0, 0
	for k, i := range a.order {
		row, pairs := a.rows.row(i), 0
		for _, t := range row {
			at := start[t.column] + int(placed[t.column])
			placed[t.column]++
			as.index[at], as.value[at] = int32(k), value[t.at]
			length := start[t.column+1] - at
			as.rows.tails = append(as.rows.tails, tail{at, int32(length), t.column})
			pairs += length
		}
		as.rows.start, allPairs = append(as.rows.start, len(as.rows.tails)), allPairs+pairs
		time += cost.AssemblyEntry*float64(len(row)) + cost.AssemblyProduct*float64(pairs)
		if time > chunkTime || k == len(a.order)-1 {
			as.chunks, time = append(as.chunks, int32(k+1)), 0
		}
		if poller.Stop(len(row)) {
			return poller.Err()
		}
	}
	if allPairs >= leastTwinned*len(as.rows.tails) {
		as.findTwins(poller)
	}
	return poller.Err()
}

// leastTwinned is the length from which tails with the same rows are added together.
const leastTwinned = 4

func (as *assembly) findTwins(poller *poll.Poller) {
	as.twinned = make([]bool, len(as.rows.tails))
	for k := 1; k < len(as.twinned); k++ {
		t, next := as.rows.tails[k-1], as.rows.tails[k]
		if poller.Stop(int(t.length)) {
			return
		}
		as.twinned[k-1] = t.length >= leastTwinned && slices.Equal(as.index[t.at:][:t.length], as.index[next.at:][:next.length])
	}
}

// permuteCoupling gives each entry of B to whichever of its row and its column is eliminated first.
func (as *assembly) permuteCoupling(a *Analysis, position []int32, poller *poll.Poller) error {
	start, index, value := a.coupling.Raw()
	next := make([]int, len(position)+2) // next[k+1] runs through column k, and so becomes the offsets
	for i := 0; i+1 < len(start) && !poller.Stop(start[i+1]-start[i]); i++ {
		for _, j := range index[start[i]:start[i+1]] {
			next[min(position[i], position[j])+2]++
		}
	}
	numeric.PrefixSums(next)
	c := &as.coupling
	c.Start, c.Index, c.Value = next[:len(position)+1], memory.Scattered[int32](poller, len(index)), memory.Scattered[float64](poller, len(index))
	for i := 0; i+1 < len(start) && !poller.Stop(start[i+1]-start[i]); i++ {
		for at := start[i]; at < start[i+1]; at++ {
			first, second, entry := position[i], position[index[at]], value[at]
			if second < first {
				first, second, entry = second, first, -entry
			}
			slot := &next[first+1]
			c.Index[*slot], c.Value[*slot] = second, entry
			*slot++
		}
	}
	return poller.Err()
}

// assemble writes a run of columns of M into the cleared panels, and sets the
// floors of their pivots.
func (f *Factor) assemble(chunk, worker int) {
	if f.team.Err() != nil {
		return
	}
	as, sum := &f.assembly, f.workers[worker].column
	for k := as.chunks[chunk]; k < as.chunks[chunk+1]; k++ {
		pivot := as.addColumn(sum, k, f.weight)
		if f.diagonal != nil {
			pivot += f.diagonal[f.order[k]]
		}
		if as.coupling.Start != nil {
			index, value := as.coupling.Row(int(k))
			for p, i := range index {
				sum[i] = value[p]
			}
		}
		s := &f.nodes[f.nodeOf[k]]
		width, local := int(s.width), int(k-s.first)
		column := f.values[s.valuesAt+local:]
		column[local*width], f.floor[k] = pivot+f.Regularization*pivot, pivotTolerance*pivot
		for _, e := range as.entries[as.entryStart[k]:as.entryStart[k+1]] {
			column[int(e.panelRow)*width], sum[e.row] = sum[e.row], 0
		}
	}
}

// addColumn adds to sum what lies under the diagonal in column k of
// A·diag(weight)·Aᵀ, and returns the diagonal entry.
func (as *assembly) addColumn(sum []float64, k int32, weight []float64) (pivot float64) {
	for n, end := as.rows.start[k], as.rows.start[k+1]; n < end; n++ {
		if as.twinned != nil && as.twinned[n] {
			added, count := as.addTwins(sum, n, weight)
			pivot, n = pivot+added, n+count-1
			continue
		}
		t := as.rows.tails[n]
		index := as.index[t.at:][:t.length]
		value := as.value[t.at:][:len(index)]
		scale := weight[t.column] * value[0]
		pivot += scale * value[0]
		for p := 1; p < len(index); p++ {
			sum[index[p]] += scale * value[p]
		}
	}
	return pivot
}

// addTwins is addColumn for two or four tails with the same rows, from tail n on. It also returns how many.
func (as *assembly) addTwins(sum []float64, n int, weight []float64) (pivot float64, count int) {
	tails := as.rows.tails[n:]
	index := as.index[tails[0].at:][:tails[0].length]
	load := func(t tail) (value []float64, scale float64) {
		value = as.value[t.at:][:len(index)]
		return value, weight[t.column] * value[0]
	}
	a, scaleA := load(tails[0])
	b, scaleB := load(tails[1])
	pivot = scaleA*a[0] + scaleB*b[0]
	if !as.twinned[n+1] || !as.twinned[n+2] {
		for p := 1; p < len(index); p++ {
			sum[index[p]] += scaleA*a[p] + scaleB*b[p]
		}
		return pivot, 2
	}
	c, scaleC := load(tails[2])
	d, scaleD := load(tails[3])
	for p := 1; p < len(index); p++ {
		sum[index[p]] += (scaleA*a[p] + scaleB*b[p]) + (scaleC*c[p] + scaleD*d[p])
	}
	return pivot + scaleC*c[0] + scaleD*d[0], 4
}
