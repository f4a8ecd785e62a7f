package supernodal

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/ordering"
)

// none stands where there is no vertex or supernode.
const none = -1

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }

func inverse(permutation []int32) []int32 {
	inv := make([]int32, len(permutation))
	for k, v := range permutation {
		inv[v] = int32(k)
	}
	return inv
}

// A tree is the elimination tree of a graph, numbered in postorder.
type tree struct {
	order  []int32 // the vertex of the graph that each column of L belongs to
	parent []int32
	below  []int32 // the number of entries under the diagonal in each column of L
}

// newTree renumbers order, without changing its fill, and counts that fill.
func newTree(poller *poll.Poller, g ordering.Graph, order []int32) (tree, error) {
	n := len(order)
	parent := parents(poller, g, order)
	if err := poller.Err(); err != nil {
		return tree{}, err
	}
	rank, first := postorder(parent)
	t := tree{order: make([]int32, n), parent: filled(n, none)}
	for k, r := range rank {
		t.order[r] = order[k]
		if p := parent[k]; p != none {
			t.parent[r] = rank[p]
		}
	}
	t.countColumns(poller, g, first)
	return t, poller.Err()
}

// parents is Liu's algorithm for the elimination tree, with path compression.
func parents(poller *poll.Poller, g ordering.Graph, order []int32) []int32 {
	position := inverse(order)
	parent, ancestor := filled(len(order), none), filled(len(order), none)
	for i := int32(0); int(i) < len(order) && !poller.Stop(len(g.Neighbours(order[i]))); i++ {
		for _, v := range g.Neighbours(order[i]) {
			for k := position[v]; k < i; {
				next := ancestor[k]
				ancestor[k] = i
				if next == none {
					parent[k] = i
					break
				}
				k = next
			}
		}
	}
	return parent
}

// postorder ranks the nodes of a forest whose parents follow their children.
// The subtree of the node of rank r has the ranks from first[r] to r.
func postorder(parent []int32) (rank, first []int32) {
	n := len(parent)
	size := filled(n, 1)
	for k, p := range parent {
		if p != none {
			size[p] += size[k]
		}
	}
	rank, first = make([]int32, n), make([]int32, n)
	free, freeForRoots := make([]int32, n), int32(n-1) // the highest rank not yet given to a child
	for k := n - 1; k >= 0; k-- {
		slot := &freeForRoots
		if p := parent[k]; p != none {
			slot = &free[p]
		}
		rank[k], free[k] = *slot, *slot-1
		*slot -= size[k]
		first[rank[k]] = *slot + 1
	}
	return rank, first
}

// countColumns is the algorithm of Gilbert, Ng and Peyton. Row i of L is a
// subtree with root i. Put +1 on its leaves, −1 on the least common ancestor of
// each two successive leaves and −1 on i: the sum over the descendants of a
// column is then 1 if the row has an entry under its diagonal, and otherwise 0.
func (t *tree) countColumns(poller *poll.Poller, g ordering.Graph, first []int32) {
	n := len(t.order)
	position, lastLeaf := inverse(t.order), filled(n, none)
	pending := filled(n, none) // disjoint sets: leads to the lowest unfinished ancestor
	t.below = make([]int32, n)
	for k := int32(0); int(k) < n && !poller.Stop(len(g.Neighbours(t.order[k]))); k++ {
		for _, v := range g.Neighbours(t.order[k]) {
			i := position[v]
			previous := lastLeaf[i]
			if i < k || previous >= first[k] {
				continue
			}
			lastLeaf[i] = k
			t.below[k]++
			if previous == none {
				t.below[i]--
			} else {
				t.below[findRoot(pending, previous)]--
			}
		}
		if p := t.parent[k]; p != none {
			pending[k] = p
			t.below[p] += t.below[k]
		}
	}
}

func findRoot(link []int32, k int32) int32 {
	root := k
	for link[root] != none {
		root = link[root]
	}
	for k != root {
		k, link[k] = link[k], root
	}
	return root
}
