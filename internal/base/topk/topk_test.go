package topk

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLargestMatchesAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		n := random.IntN(40)
		candidates, scores := make([]int, n), make([]float64, n)
		for k := range n {
			candidates[k], scores[k] = k, float64(random.IntN(8))
		}
		limit := random.IntN(45)
		want := slices.Clone(candidates)
		slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
		want = want[:min(limit, n)]
		slices.Sort(want)
		if got := Largest(candidates, scores, limit); !slices.Equal(got, want) {
			t.Fatalf("the %d largest of %v: got %v, want %v", limit, scores, got, want)
		}
	}
}
