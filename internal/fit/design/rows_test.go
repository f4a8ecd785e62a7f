package design

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/float32test"
)

func TestRowsAgreeWithTheDenseMatrix(t *testing.T) {
	for _, density := range []float64{0.01, 0.2, 1} { // the first is hypersparse
		x := randomMatrix(12, 90, density)
		layouts := layoutsOf(x)
		index, value, w := []int{0, 7, 8, 50, 89}, []float64{1, -2, 3, 0.5, 4}, mat.NewVecDense(90, nil)
		for k, j := range index {
			w.SetVec(j, value[k])
		}
		var want mat.VecDense
		want.MulVec(x, w)
		weights := numeric.Filled(12, 1)
		for _, layout := range layouts {
			rows := must(NewRows(t.Context(), layout))
			if got := must(rows.MulSparse(nil, index, value)); !floats.EqualApprox(got, want.RawVector().Data, 1e-13) {
				t.Errorf("%T: Xw is %v, want %v", layout, got, want.RawVector().Data)
			}
			if got := must(rows.Select(t.Context(), []int{3, 4})); !mat.Equal(got, x.Slice(3, 5, 0, 90)) {
				t.Errorf("%T: the selected samples differ", layout)
			}
			for j, spread := range must(rows.Spreads(nil, weights, true)) {
				if want := stat.PopStdDev(mat.Col(nil, j, x), nil); want > 0 && math.Abs(spread-want) > 1e-12 {
					t.Errorf("%T: feature %d has the spread %v, want %v", layout, j, spread, want)
				}
			}
		}
	}
}

func TestSelectedSamplesStayFloat32(t *testing.T) {
	for _, layout := range float32test.Layouts(randomMatrix(12, 9, 1)) {
		chosen := must(must(NewRows(t.Context(), layout)).Select(t.Context(), []int{3, 11}))
		if _, ok := chosen.(*dense32.Matrix); !ok {
			t.Errorf("%T: the samples are a %T", layout, chosen)
		}
	}
}

func TestCompactKeepsEveryEntry(t *testing.T) {
	x := must(csr.FromTriplets(2, 1<<30, []int{0, 0, 1}, []int{5, 1 << 29, 5}, []float64{1, 2, 3}))
	narrow, kept, err := Compact(t.Context(), x)
	if err != nil || !slices.Equal(kept, []int32{0, 5, 1 << 29}) || !mat.Equal(narrow, mat.NewDense(2, 3, []float64{0, 1, 2, 0, 3, 0})) {
		t.Errorf("got the features %v and the error %v", kept, err)
	}
}
