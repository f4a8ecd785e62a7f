package ordering

import (
	"math/rand/v2"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// A weighted graph stands for a finer one. Its weights count the vertices and
// edges that were merged.
type weighted struct {
	Graph
	vertex, edge []int32
	total        int32
}

// match pairs each vertex, in random order, with the free neighbour to which it
// has the heaviest edge for that neighbour's weight, or else with itself.
func (g *weighted) match(poller *poll.Poller, random *rand.Rand) (mate []int32) {
	mate = filled(g.Len(), none)
	heaviest := max(2, 2*(g.total/coarsestSize)) // heavier vertices would spoil the balance
	for _, v := range random.Perm(g.Len()) {
		if mate[v] != none {
			continue
		}
		if poller.Stop(cost.LookupEntries + g.Start[v+1] - g.Start[v]) {
			return nil
		}
		best, bestEdge, bestVertex := int32(v), int64(0), int64(1)
		for at := g.Start[v]; at < g.Start[v+1]; at++ {
			u, edge := g.Adjacent[at], int64(g.edge[at])
			if w := g.vertex[u]; edge*bestVertex > bestEdge*int64(w) && mate[u] == none && w+g.vertex[v] <= heaviest {
				best, bestEdge, bestVertex = u, edge, int64(w)
			}
		}
		mate[v], mate[best] = best, int32(v)
	}
	return mate
}

// coarsen merges matched vertices, and returns what each has become. It returns nil
// if the poller stops it.
func (g *weighted) coarsen(poller *poll.Poller, random *rand.Rand) (coarse *weighted, image []int32) {
	mate, n := g.match(poller, random), 0
	image = make([]int32, g.Len())
	for v, u := range mate {
		if int(u) >= v {
			image[v], image[u] = int32(n), int32(n)
			n++
		}
	}
	start, vertex := make([]int, 1, n+1), make([]int32, n)
	adjacent, edge, used := memory.Unset[int32](len(g.Adjacent)+1), memory.Unset[int32](len(g.Adjacent)+1), 0
	sum := make([]int32, n) // the weight of the edge from the current vertex to each other
	for v, u := range mate {
		if int(u) < v {
			continue
		}
		c, pair := image[v], []int32{int32(v), u}
		if int(u) == v {
			pair = pair[:1]
		}
		sum[c] = 1 // as if listed already, so that c gets no loop
		for _, member := range pair {
			vertex[c] += g.vertex[member]
			weights := g.edge[g.Start[member]:]
			for k, neighbour := range g.Neighbours(member) {
				to := image[neighbour]
				adjacent[used] = to
				if sum[to] == 0 {
					used++
				}
				sum[to] = min(sum[to]+weights[k], maxEdgeWeight)
			}
		}
		sum[c] = 0
		for at := start[c]; at < used; at++ {
			edge[at], sum[adjacent[at]] = sum[adjacent[at]], 0
		}
		start = append(start, used)
		if poller.Stop(cost.LookupEntries + 2*len(g.Neighbours(u))) {
			break
		}
	}
	if poller.Err() != nil {
		return nil, nil
	}
	return &weighted{Graph{start, adjacent[:used]}, vertex, edge[:used], g.total}, image
}

// maxEdgeWeight lets two weights be added without overflow.
const maxEdgeWeight = 1<<30 - 1

// induced returns the subgraph on one side of g, whose weights must all be one,
// and the vertices of g that it holds.
func (g *weighted) induced(poller *poll.Poller, sides []side, keep side) (part *weighted, members []int32) {
	number, entries := make([]int32, g.Len()), 0
	for v, s := range sides {
		if s == keep {
			number[v] = int32(len(members))
			members = append(members, int32(v))
			entries += g.Start[v+1] - g.Start[v]
		}
	}
	n := len(members)
	start, adjacent := make([]int, 1, n+1), memory.Reserve[int32](entries)
	for _, v := range members {
		if poller.Stop(len(g.Neighbours(v))) {
			return nil, nil
		}
		for _, u := range g.Neighbours(v) {
			if sides[u] == keep {
				adjacent = append(adjacent, number[u])
			}
		}
		start = append(start, len(adjacent))
	}
	return &weighted{Graph{start, adjacent}, g.vertex[:n], g.edge[:len(adjacent)], int32(n)}, members
}
