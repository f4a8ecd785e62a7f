package design

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/kernels"
)

func TestOrderedSumsAreTheSameInEveryLayout(t *testing.T) {
	for _, shape := range [][2]int{{60, 40}, {40, 60}} {
		dense, w := mat.NewDense(shape[0], shape[1], nil), make([]float64, shape[1])
		dense.Set(3, 1, 2)
		dense.Set(3, 7, -5)
		dense.Set(3, 9, 4)
		dense.Set(8, 7, 1)
		dense.Set(20, 1, 6)
		w[1], w[7] = 10, 3
		sparse, err := csr.From(dense)
		if err != nil {
			t.Fatal(err)
		}
		for _, stored := range []mat.Matrix{dense, sparse} {
			team := kernels.NewTeam(t.Context(), 1)
			x, err := New(team, stored)
			if err != nil {
				t.Fatal(err)
			}
			if stored == sparse && x.SparseLines() == nil {
				t.Errorf("%v is not stored sparse", shape)
			}
			if sums, sizes := x.OrderedSums([]int{0, 3, 20}, []int{1, 7}, w); !slices.Equal(sums, []float64{0, 5, 60}) || !slices.Equal(sizes, []float64{0, 35, 60}) {
				t.Errorf("%T of %v gives %v and %v", stored, shape, sums, sizes)
			}
		}
	}
}
