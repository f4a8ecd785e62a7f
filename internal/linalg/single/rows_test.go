package single

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/kernels"
)

// The tests of package kernels take the routines through all tails, between guard pages.

// randomPair returns one matrix in both precisions.
func randomPair(r *rand.Rand, rows, cols int) (blas32.General, blas64.General) {
	wide := randomMatrix(r, rows, cols)
	a := blas32.General{Rows: rows, Cols: cols, Stride: wide.Stride, Data: make([]float32, len(wide.Data))}
	for k, v := range wide.Data {
		a.Data[k] = float32(v)
		wide.Data[k] = float64(a.Data[k])
	}
	return a, wide
}

func TestRowProductsMatchFloat64(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		for _, shape := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {70, 9}, {9, 301}} {
			rows, cols := shape[0], shape[1]
			a, wide := randomPair(r, rows, cols)
			weight, q := randomVector(r, rows, 0, 1), randomVector(r, cols, -1, 1)
			got := randomVector(r, 2*(rows+cols), -1, 1)
			want := slices.Clone(got)
			split := func(v []float64) (product, dots, sum, normal []float64) {
				return v[:rows], v[rows:][:rows], v[2*rows:][:cols], v[2*rows+cols:]
			}
			product, dots, sum, normal := split(got)
			MulVec(product, a, q)
			AddMulTransVec(sum, a, weight)
			AddNormal(normal, dots, a, weight, q)
			product, dots, sum, normal = split(want)
			kernels.MulVec(product, wide, q)
			kernels.AddMulTransVec(sum, wide, weight)
			kernels.AddNormal(normal, dots, wide, weight, q)
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("%d×%d: the products are %v, want %v", rows, cols, got, want)
			}
		}
	})
}

func TestRowProductsCheckSizes(t *testing.T) {
	a, two, three := blas32.General{Rows: 2, Cols: 3, Stride: 3, Data: make([]float32, 6)}, make([]float64, 2), make([]float64, 3)
	short, overlapping := a, a
	short.Data, overlapping.Stride = a.Data[:5], 2
	wantPanics(t, map[string]func(){
		"data":    func() { MulVec(two, short, three) },
		"stride":  func() { MulVec(two, overlapping, three) },
		"rows":    func() { MulVec(three, a, three) },
		"columns": func() { AddMulTransVec(two, a, two) },
		"dst":     func() { AddNormal(two, two, a, two, three) },
		"dots":    func() { AddNormal(three, three, a, two, three) },
	})
}
