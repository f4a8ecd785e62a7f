package storage

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

func gaussian(rows, cols int) *mat.Dense {
	random, a := rand.New(rand.NewPCG(5, 6)), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	return a
}

// denseShapes reach every way of cutting a dense matrix: wide, and tall with short or with long rows.
var denseShapes = [][2]int{{70, 5000}, {9, 5003}, {5003, 7}, {1500, 90}}

func bothLayouts(a *mat.Dense) map[string]mat.Matrix {
	return map[string]mat.Matrix{"by rows": a, "by columns": mat.DenseCopyOf(a.T()).T()}
}

// everyNth returns a vector with runs of two nonzeros, one run in every n entries.
func everyNth(length, n int) []float64 {
	v := positive(length)
	for i := range v {
		if (i+1)%n > 1 {
			v[i] = 0
		}
	}
	return v
}

func TestDenseProductsSkipZerosAndNormsAreRight(t *testing.T) {
	for _, shape := range denseShapes {
		a := gaussian(shape[0], shape[1])
		for name, layout := range bothLayouts(a) {
			c := must(NewColumns(nil, layout))
			for j, got := range c.SquaredNorms() {
				if want := mat.Dot(a.ColView(j), a.ColView(j)); math.Abs(got-want) > 1e-12*want {
					t.Fatalf("%v %s: column %d has the squared norm %v, want %v", shape, name, j, got, want)
				}
			}
			for i, got := range SquaredRowNorms(c)[:shape[0]] {
				if want := mat.Dot(a.RowView(i), a.RowView(i)); math.Abs(got-want) > 1e-12*want {
					t.Fatalf("%v %s: row %d has the squared norm %v, want %v", shape, name, i, got, want)
				}
			}
			for _, n := range []int{1, 3, 7, 60, 10000} {
				x, y := everyNth(shape[1], n), everyNth(shape[0], n)
				ax, wantAx, aty, wantAty := positive(len(y)), positive(len(y)), positive(len(x)), positive(len(x))
				c.MulVec(ax, x)
				c.MulTransVec(aty, y)
				gonumProducts{a}.MulVec(wantAx, x)
				gonumProducts{a}.MulTransVec(wantAty, y)
				if !floats.EqualApprox(ax, wantAx, 1e-11) || !floats.EqualApprox(aty, wantAty, 1e-11) {
					t.Errorf("%v %s: wrong products with two nonzeros in %d", shape, name, n)
				}
			}
		}
	}
}

func TestDenseCheckTellsOverflowFromBadEntries(t *testing.T) {
	for _, shape := range denseShapes {
		a, i, j := gaussian(shape[0], shape[1]), shape[0]-2, 3
		for _, v := range []float64{1e300, math.Inf(-1), math.NaN()} {
			a.Set(i, j, v)
			for name, layout := range bothLayouts(a) {
				_, err := NewColumns(nil, layout)
				entry, found := errors.AsType[*csr.EntryError](err)
				if numeric.Finite(v) && err != nil || !numeric.Finite(v) && (!found || entry.Row != i || entry.Column != j) {
					t.Errorf("%v %s with %v at (%d, %d): error %v", shape, name, v, i, j, err)
				}
			}
		}
	}
}

func TestNormsOfUniformSparseRows(t *testing.T) {
	m := must(csr.FromTriplets(4, 4, []int{0, 1, 1}, []int{2, 0, 2}, []float64{-3, -3, -3}))
	if got := must(NewColumns(nil, m)).SquaredNorms(); !slices.Equal(got, []float64{9, 0, 18, 0}) {
		t.Errorf("the squared norms are %v", got)
	}
}

func BenchmarkNewColumns(b *testing.B) {
	for _, shape := range denseShapes {
		layouts := bothLayouts(gaussian(shape[0], shape[1]))
		for _, name := range []string{"by rows", "by columns"} {
			b.Run(fmt.Sprintf("%dx%d %s", shape[0], shape[1], name), func(b *testing.B) {
				for b.Loop() {
					must(NewColumns(nil, layouts[name])).SquaredNorms()
				}
			})
		}
	}
}
