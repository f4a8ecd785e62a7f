package ordering

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

var rules = map[string]Rule{"degree": MinDegree, "fill": MinFill, "mean fill": MinMeanFill}

func fromEdges(n int, edges [][2]int) Graph {
	lists := make([][]int32, n)
	for _, e := range edges {
		if u, v := e[0], e[1]; u != v {
			lists[u], lists[v] = append(lists[u], int32(v)), append(lists[v], int32(u))
		}
	}
	g := Graph{Start: []int{0}}
	for _, list := range lists {
		slices.Sort(list)
		g.Adjacent = append(g.Adjacent, slices.Compact(list)...)
		g.Start = append(g.Start, len(g.Adjacent))
	}
	return g
}

// mesh returns the grid graph with the given extents.
func mesh(extents ...int) Graph {
	n, stride := 1, 1
	for _, e := range extents {
		n *= e
	}
	var edges [][2]int
	for _, e := range extents {
		for v := range n {
			if v/stride%e < e-1 {
				edges = append(edges, [2]int{v, v + stride})
			}
		}
		stride *= e
	}
	return fromEdges(n, edges)
}

// randomGraph is a union of cliques, with hubs that are adjacent to everything.
func randomGraph(r *rand.Rand, n, cliques, size, hubs int) Graph {
	var edges [][2]int
	for range cliques {
		members := r.Perm(n)[:min(n, size)]
		for k, u := range members {
			for _, v := range members[:k] {
				edges = append(edges, [2]int{u, v})
			}
		}
	}
	for v := range n * hubs {
		edges = append(edges, [2]int{v / n % n, v % n})
	}
	return fromEdges(n, edges)
}

// nonzeros counts the entries under the diagonal of the Cholesky factor, and
// fails unless order is a permutation.
func nonzeros(tb testing.TB, g Graph, order []int32) (count int) {
	tb.Helper()
	position := filled(g.Len(), none)
	for k, v := range order {
		position[v] = int32(k)
	}
	if len(order) != g.Len() || slices.Contains(position, none) {
		tb.Fatalf("not a permutation of %d vertices: %v", g.Len(), order)
	}
	parent, seen := filled(g.Len(), none), filled(g.Len(), none)
	for i := range int32(g.Len()) {
		for _, v := range g.Neighbours(order[i]) {
			for k := position[v]; k < i && seen[k] != i; k = parent[k] {
				seen[k] = i
				count++
				if parent[k] == none {
					parent[k] = i
				}
			}
		}
	}
	return count
}

func order(tb testing.TB, g Graph, rule Rule, dissect bool) []int32 {
	tb.Helper()
	var stage []int32
	var err error
	if dissect {
		if stage, err = Dissect(nil, g, 1); err != nil {
			tb.Fatal(err)
		}
	}
	result, err := Greedy(nil, g, rule, stage)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func TestOrdersAreRepeatablePermutations(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	graphs := []Graph{fromEdges(0, nil), fromEdges(1, nil), fromEdges(500, nil), randomGraph(r, 250, 1, 250, 0)}
	for range 30 {
		graphs = append(graphs, randomGraph(r, 1+r.IntN(600), r.IntN(400), 2+r.IntN(5), r.IntN(3)))
	}
	for k, g := range graphs {
		for name, rule := range rules {
			for _, dissect := range []bool{false, true} {
				first := order(t, g, rule, dissect)
				nonzeros(t, g, first)
				if !slices.Equal(first, order(t, g, rule, dissect)) {
					t.Errorf("graph %d, %s: two runs differ", k, name)
				}
			}
		}
	}
}

func TestTreesAndStarsDoNotFill(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var branches [][2]int
	for v := 1; v < 1000; v++ {
		branches = append(branches, [2]int{v, r.IntN(v)})
	}
	for _, g := range []Graph{fromEdges(1000, branches), mesh(1000), randomGraph(r, 1000, 0, 0, 3)} {
		for name, rule := range rules {
			if got := nonzeros(t, g, order(t, g, rule, false)); got != len(g.Adjacent)/2 {
				t.Errorf("%s: %d nonzeros for %d edges", name, got, len(g.Adjacent)/2)
			}
		}
	}
}

// George's nested dissection of a k×k mesh has 7.75·k²·log₂k nonzeros to leading
// order. Good orders of the five-point mesh have under half that; the band has k³.
// hubs joins each of many leaves to two of a few vertices, which are just short of counting as dense.
func hubs(leaves, count int) Graph {
	var edges [][2]int
	for leaf := range leaves {
		edges = append(edges, [2]int{count + leaf, leaf % count}, [2]int{count + leaf, (leaf + 1) % count})
	}
	return fromEdges(count+leaves, edges)
}

func TestLongListsAreNotReadForEachNeighbour(t *testing.T) {
	const leaves, count, interval = 20_000, 40, 1000
	g := hubs(leaves, count)
	for _, rule := range []Rule{MinDegree, MinFill, MinMeanFill} {
		var polls int64
		ctx := tripwire.New(poll.WithInterval(t.Context(), interval), func(count int64) bool { polls = count; return false })
		order, err := Greedy(kernels.NewTeam(ctx, 1), g, rule, nil)
		if err != nil {
			t.Fatal(err)
		}
		if visits := int(polls) * interval; visits > 20*len(g.Adjacent) {
			t.Errorf("rule %d read %d entries of %d", rule, visits, len(g.Adjacent))
		}
		// The leaves go first, and leave a cycle.
		if got, want := nonzeros(t, g, order), 2*leaves+2*count-3; got != want {
			t.Errorf("rule %d gave %d entries, want %d", rule, got, want)
		}
	}
}

func TestFillOnSquareMesh(t *testing.T) {
	g, limit := mesh(128, 128), 31*128*128*7/8
	for name, rule := range rules {
		for _, dissect := range []bool{false, true} {
			got := nonzeros(t, g, order(t, g, rule, dissect))
			t.Logf("%s, dissected %t: %d", name, dissect, got)
			if got > limit {
				t.Errorf("%s, dissected %t: %d nonzeros, want at most %d", name, dissect, got, limit)
			}
		}
	}
}

func TestDissectionBeatsMinimumDegreeOnCube(t *testing.T) {
	g := mesh(24, 24, 24)
	greedy, dissected := nonzeros(t, g, order(t, g, MinDegree, false)), nonzeros(t, g, order(t, g, MinDegree, true))
	t.Logf("%d nonzeros, and %d dissected", greedy, dissected)
	if dissected > greedy*4/5 {
		t.Error("dissection saves under a fifth")
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	team, g := kernels.NewTeam(ctx, 1), mesh(100, 100)
	if _, err := Greedy(team, g, MinDegree, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("Greedy returned %v", err)
	}
	if _, err := Dissect(team, g, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("Dissect returned %v", err)
	}
}

func BenchmarkCube(b *testing.B) {
	g := mesh(30, 30, 30)
	for name, dissect := range map[string]bool{"greedy": false, "dissected": true} {
		b.Run(name, func(b *testing.B) {
			var result []int32
			for b.Loop() {
				result = order(b, g, MinMeanFill, dissect)
			}
			b.ReportMetric(float64(nonzeros(b, g, result)), "nonzeros")
		})
	}
}
