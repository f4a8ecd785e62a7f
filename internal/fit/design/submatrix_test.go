package design

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// line returns line k, with its padding.
func line(l *Lines, k int) []float64 {
	dst := make([]float64, dispatch.Padded(l.length))
	l.Combine(dst, []int32{int32(k)}, []float64{1})
	return dst
}

func TestASubmatrixHasTheChosenEntriesBothWays(t *testing.T) {
	var reused Submatrix
	stored := map[bool]int{}
	check := func(t *rapid.T, rows, cols int, density float64) {
		x := randomMatrix(rows, cols, density)
		samples, features, intercept := subset(t, rows, (rows+1)/2), subset(t, cols, (cols+1)/2), rapid.Bool().Draw(t, "intercept")
		for _, layout := range layoutsOf(x) {
			must(reused.Copy(must(New(nil, layout)), samples, features, intercept))
			stored[reused.BySample.stride > 0]++
			for k, i := range samples {
				var want []float64
				for _, j := range features {
					want = append(want, x.At(i, j))
				}
				if intercept {
					want = append(want, 1)
				}
				if got := line(&reused.BySample, k); !slices.Equal(got[:len(want)], want) || numeric.MaxAbs(got[len(want):]) != 0 {
					t.Fatalf("%T: sample %d is %v; want %v", layout, i, got, want)
				}
				if f := k % len(want); line(&reused.ByFeature, f)[k] != want[f] {
					t.Fatalf("%T: feature %d differs at sample %d", layout, f, i)
				}
			}
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 150)
		check(t, size.Draw(t, "samples"), size.Draw(t, "features"), rapid.SampledFrom([]float64{0.01, 0.2, 1}).Draw(t, "density"))
		check(t, 150, 140, 0.01) // small draws are all stored dense
	})
	if stored[true] == 0 || stored[false] == 0 {
		t.Errorf("%d were dense and %d sparse", stored[true], stored[false])
	}
}

func TestAddSamplesIsAProductWithFewOfThem(t *testing.T) {
	for _, cols := range []int{7, 300} {
		x, added := randomMatrix(200, cols, 0.2), 0
		for _, layout := range layoutsOf(x) {
			prepared, got, want, duals := must(New(nil, layout)), make([]float64, cols), make([]float64, cols), make([]float64, 200)
			duals[3], duals[150] = 2, -0.5
			prepared.MulTransVec(want, duals)
			if prepared.AddSamples(got, []int32{150, 3}, []float64{-0.5, 2}) {
				added++
			} else {
				clear(want)
			}
			if !floats.EqualApprox(got, want, 1e-14) {
				t.Errorf("%T: got %v; want %v", layout, got, want)
			}
		}
		if added < 4 {
			t.Errorf("only %d layouts added the samples", added)
		}
	}
}
