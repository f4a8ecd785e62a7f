package design

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

func TestScreenDropsOnlyWhatCannotOutweighLambda(t *testing.T) {
	const samples, features = 30, 200
	x, weights := randomMatrix(samples, features, 0.1), make([]float64, samples)
	bounds := make([]float64, features)
	for i := range weights {
		weights[i] = float64(1 + i%3)
		for j := range bounds {
			bounds[j] += weights[i] * math.Abs(x.At(i, j))
		}
	}
	sparse, sorted := must(csr.From(x)), slices.Sorted(slices.Values(bounds))
	for _, rank := range []int{20, 120, features - 1} {
		lambda := sorted[rank]
		narrow, kept, err := Screen(t.Context(), sparse, weights, lambda)
		if err != nil {
			t.Fatal(err)
		}
		if rank < features/2 {
			if narrow != mat.Matrix(sparse) || kept != nil {
				t.Errorf("the data was copied to drop %d features", rank)
			}
			continue
		}
		for j, bound := range bounds {
			k, found := slices.BinarySearch(kept, int32(j))
			if found != (bound >= lambda || j == 0) || found && !slices.Equal(mat.Col(nil, k, narrow), mat.Col(nil, j, x)) {
				t.Errorf("at λ = %v, feature %d with the bound %v: kept %t", lambda, j, bound, found)
			}
		}
	}
}
