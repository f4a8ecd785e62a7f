package supernodal

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// findRows fills in the rows of every supernode and the entries of M. Row i
// belongs to the supernodes on the paths from its entries in M up to i. Taking
// the rows in order leaves every list sorted.
func (f *Factor) findRows(a *Analysis, position []int32, poller *poll.Poller) error {
	as := &f.assembly
	next := make([]int, len(f.order)+2) // next[k+1] runs through column k, and so becomes the offsets
	for v, k := range position {
		count := 0
		if poller.Stop(len(a.graph.Neighbours(int32(v)))) {
			return poller.Err()
		}
		for _, u := range a.graph.Neighbours(int32(v)) {
			if position[u] > k {
				count++
			}
		}
		next[k+2] = count
	}
	numeric.PrefixSums(next)
	as.entryStart, as.entries = next[:len(f.order)+1], memory.Scattered[entry](poller, len(a.graph.Adjacent)/2)

	type progress struct{ lastRow, panelRow int32 }
	reached := make([]progress, len(f.nodes))
	// climb adds row i to a supernode and its ancestors. The two supernodes of merged columns share their rows.
	climb := func(id, i int32) (added int) {
		if f.nodes[id].second {
			id--
		}
		for ; reached[id].lastRow != i; id = f.nodes[id].parent {
			s, r := &f.nodes[id], &reached[id]
			*r = progress{i, r.panelRow + 1}
			f.rows[s.rowsAt+int(r.panelRow-s.width)] = i
			added++
		}
		return added
	}
	for row, v := range f.order {
		i, own := int32(row), f.nodeOf[row]
		reached[own] = progress{i, i - f.nodes[own].first}
		work := climb(own, i)
		for _, u := range a.graph.Neighbours(v) {
			k := position[u]
			if k > i {
				continue
			}
			if id := f.nodeOf[k]; reached[id].lastRow != i {
				work += climb(id, i)
			}
			as.entries[next[k+1]] = entry{i, reached[f.nodeOf[k]].panelRow}
			next[k+1]++
			work++
		}
		if poller.Stop(work) {
			return poller.Err()
		}
	}
	return nil
}

// An update subtracts from a supernode the product of two runs of rows of an
// earlier one, the source. The runs count from the top of the source's rows
// under its diagonal block.
type update struct {
	source                int32
	columnLow, columnHigh int32 // the rows that are columns of the target
	rowLow, rowHigh       int32
}

// findUpdates lists the updates that each supernode receives, by rising source.
func (f *Factor) findUpdates(poller *poll.Poller) error {
	next := make([]int, len(f.nodes)+2)
	for id := 0; id < len(f.nodes) && !poller.Stop(int(f.nodes[id].below)); id++ {
		previous := int32(none)
		for _, i := range f.rowsBelow(&f.nodes[id]) {
			if target := f.nodeOf[i]; target != previous {
				next[target+2]++
				previous = target
			}
		}
	}
	numeric.PrefixSums(next)
	f.updateStart, f.updates = next[:len(f.nodes)+1], memory.Scattered[update](poller, next[len(f.nodes)+1])
	for id := 0; id < len(f.nodes) && !poller.Stop(int(f.nodes[id].below)); id++ {
		s := &f.nodes[id]
		rows := f.rowsBelow(s)
		for low, high := int32(0), int32(0); low < s.below; low = high {
			target := f.nodeOf[rows[low]]
			for high < s.below && f.nodeOf[rows[high]] == target {
				high++
			}
			f.updates[next[target+1]] = update{int32(id), low, high, low, s.below}
			next[target+1]++
		}
	}
	return poller.Err()
}

func (f *Factor) rowsBelow(s *supernode) []int32 { return f.rows[s.rowsAt:][:s.below] }

func (f *Factor) updatesOf(id int32) []update {
	return f.updates[f.updateStart[id]:f.updateStart[id+1]]
}
