package normal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHeaviest(t *testing.T) {
	for _, c := range []struct {
		score       []float64
		limit       int
		want        []int
		description string
	}{
		{[]float64{1, 8, 0, 4, 2}, 2, []int{1, 3}, "the largest, in order"},
		{[]float64{1, 0, -3, math.NaN(), 1e-300}, 9, []int{0, 4}, "only positive scores"},
		{[]float64{9, 2, 2.01, 2}, 3, []int{0}, "no part of a tie"},
		{[]float64{1, math.Inf(1)}, 1, []int{1}, "an overflow"},
		{[]float64{1, 2}, 0, nil, "no room"},
	} {
		if got := heaviest(nil, nil, c.score, c.limit); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.description, got, c.want)
		}
	}
	random, score := rand.New(rand.NewPCG(1, 2)), make([]float64, 5000)
	for j := range score {
		score[j] = math.Exp(5 * random.NormFloat64())
	}
	heavy := heaviest(nil, nil, score, 200)
	cut := slices.Sorted(slices.Values(score))[len(score)-len(heavy)]
	if len(heavy) > 200 || len(heavy) < 190 || slices.ContainsFunc(heavy, func(j int) bool { return score[j] < cut }) {
		t.Errorf("the %d columns are not the largest 200 or nearly so", len(heavy))
	}
}
