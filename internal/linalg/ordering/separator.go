package ordering

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// A side is one of the three parts of a partition. No edge joins left to right.
type side uint8

const (
	left side = iota
	right
	separator
)

type partition struct {
	side   []side
	weight [3]int32
}

const (
	// maxSideFraction is the most of the graph that refinement moves to one side.
	maxSideFraction = 0.65
	// patience is the number of moves that a pass makes without finding a better
	// partition, and maxPasses the number of passes.
	patience  = 200
	maxPasses = 12
)

// cost is the sparsest-cut ratio, which accepts some imbalance for a smaller
// separator.
func (p *partition) cost() float64 {
	l, r, s := float64(p.weight[left]), float64(p.weight[right]), float64(p.weight[separator])
	return (s + 1) / ((l + 1) * (r + 1))
}

func (p *partition) assign(v, weight int32, to side) {
	p.weight[p.side[v]] -= weight
	p.weight[to] += weight
	p.side[v] = to
}

// grow returns a partition whose left side is a breadth-first search from root,
// stopped once it outweighs the right.
func (g *weighted) grow(poller *poll.Poller, root int32) *partition {
	p := &partition{side: slices.Repeat([]side{right}, g.Len()), weight: [3]int32{right: g.total}}
	var frontier []int32
	for p.weight[left] < p.weight[right] {
		for ; len(frontier) == 0; root = (root + 1) % int32(g.Len()) {
			if p.side[root] == right {
				frontier = append(frontier, root)
			}
		}
		v := frontier[0]
		frontier = frontier[1:]
		p.assign(v, g.vertex[v], left)
		if poller.Stop(cost.LookupEntries + len(g.Neighbours(v))) {
			break
		}
		for _, u := range g.Neighbours(v) {
			if p.side[u] == right {
				p.assign(u, g.vertex[u], separator)
				frontier = append(frontier, u)
			}
		}
	}
	return p
}

// A refiner shrinks separators by Fiduccia-Mattheyses passes. A pass moves
// vertices from the separator to one side, each pulling in its neighbours from
// the other, and keeps the best partition that it meets.
type refiner struct {
	poller *poll.Poller
	g      *weighted
	gains  gainHeap
	moves  []move // since the best partition
}

type move struct {
	vertex int32
	from   side
}

func newRefiner(poller *poll.Poller, g *weighted) *refiner {
	return &refiner{poller: poller, g: g, gains: gainHeap{slot: make([]int32, g.Len())}}
}

func (r *refiner) refine(p *partition) {
	to := left
	if p.weight[right] < p.weight[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2 && !r.poller.Stop(len(p.side)); pass++ {
		failures++
		if r.pass(p, to) {
			failures = 0
		}
		to ^= 1
	}
}

func (r *refiner) pass(p *partition, to side) (improved bool) {
	g, other := r.g, to^1
	r.gains.items, r.moves = r.gains.items[:0], r.moves[:0]
	for v, s := range p.side {
		if s == separator && r.poller.Err() == nil {
			r.gains.push(int32(v), r.gain(p, int32(v), other))
		}
	}
	best, limit := p.cost(), int32(maxSideFraction*float64(g.total))
	for futile := 0; futile < patience && len(r.gains.items) > 0 && r.poller.Err() == nil; futile++ {
		v := r.gains.pop()
		if p.weight[to]+g.vertex[v] > limit {
			break
		}
		r.move(p, v, to)
		for _, u := range g.Neighbours(v) {
			if p.side[u] == other {
				r.pullIn(p, u, other)
			}
		}
		if cost := p.cost(); cost < best {
			best, improved, futile, r.moves = cost, true, 0, r.moves[:0]
		}
	}
	for _, m := range slices.Backward(r.moves) {
		p.assign(m.vertex, g.vertex[m.vertex], m.from)
	}
	return improved
}

func (r *refiner) move(p *partition, v int32, to side) {
	r.moves = append(r.moves, move{v, p.side[v]})
	p.assign(v, r.g.vertex[v], to)
}

// gain is the weight that the separator loses when v leaves it and pulls in its
// neighbours on the other side.
func (r *refiner) gain(p *partition, v int32, other side) int32 {
	r.poller.Stop(cost.LookupEntries + len(r.g.Neighbours(v))) // the pass ends after this move
	gain, sides, weight := r.g.vertex[v], p.side, r.g.vertex
	for _, u := range r.g.Neighbours(v) {
		w := weight[u]
		if sides[u] != other {
			w = 0
		}
		gain -= w
	}
	return gain
}

// pullIn moves v from the other side into the separator.
func (r *refiner) pullIn(p *partition, v int32, other side) {
	r.move(p, v, separator)
	for _, u := range r.g.Neighbours(v) {
		if p.side[u] == separator {
			r.gains.raise(u, r.g.vertex[v])
		}
	}
	r.gains.push(v, r.gain(p, v, other))
}

// A gainHeap is a binary max-heap of vertices whose gains may rise.
type gainHeap struct {
	items []gainItem
	slot  []int32 // of each vertex in items
}

type gainItem struct{ vertex, gain int32 }

func (h *gainHeap) push(v, gain int32) {
	h.items = append(h.items, gainItem{})
	h.siftUp(int32(len(h.items)-1), gainItem{v, gain})
}

func (h *gainHeap) raise(v, by int32) {
	h.siftUp(h.slot[v], gainItem{v, h.items[h.slot[v]].gain + by})
}

// pop sinks the gap at the top to a leaf and lets the last item rise from there.
func (h *gainHeap) pop() int32 {
	top, last := h.items[0].vertex, int32(len(h.items)-1)
	gap := int32(0)
	for child := int32(1); child < last; child = 2*gap + 1 {
		if child+1 < last && h.items[child+1].gain > h.items[child].gain {
			child++
		}
		h.place(gap, h.items[child])
		gap = child
	}
	h.siftUp(gap, h.items[last])
	h.items = h.items[:last]
	return top
}

func (h *gainHeap) siftUp(at int32, item gainItem) {
	for ; at > 0 && h.items[(at-1)/2].gain <= item.gain; at = (at - 1) / 2 {
		h.place(at, h.items[(at-1)/2])
	}
	h.place(at, item)
}

func (h *gainHeap) place(at int32, item gainItem) { h.items[at], h.slot[item.vertex] = item, at }
