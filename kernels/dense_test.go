package kernels

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

func asVector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

func TestVectorsMatchTwinAtEveryLength(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for n := range 100 {
			for range 8 { // alignments vary
				what := fmt.Sprint("length ", n)
				x, y, w := m.vector(n), m.vector(n), m.weights(n)
				wantClose(t, "Dot, "+what, []float64{Dot(x, y)}, []float64{twin.Dot(x, y)}, n)

				want := slices.Clone(y)
				twin.Axpy(-0.7, x, want)
				Axpy(-0.7, x, y)
				wantClose(t, "Axpy, "+what, y, want, 1)

				twin.Sqrt(want, w)
				dispatch.Active.Sqrt(y, w)
				wantClose(t, "Sqrt, "+what, y, want, 0)
				m.release()
			}
		}
	})
}

func TestVectorsMatchGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		m := newArena(t, amongNaNs)
		x, y := m.vector(1003), m.vector(1003)
		wantClose(t, "Dot", []float64{Dot(x, y)}, []float64{blas64.Dot(asVector(x), asVector(y))}, len(x))
		want := slices.Clone(y)
		blas64.Axpy(3, asVector(x), asVector(want))
		Axpy(3, x, y)
		wantClose(t, "Axpy", y, want, 1)
	})
}

// rowProducts are the three products of a dense or sparse matrix.
type rowProducts interface {
	MulVec(dst, x []float64)
	AddMulTransVec(dst, x []float64)
	AddNormal(dst, weight, q []float64)
}

type denseRows struct {
	a    blas64.General
	dots []float64 // left by AddNormal
}

func (d denseRows) MulVec(dst, x []float64)            { MulVec(dst, d.a, x) }
func (d denseRows) AddMulTransVec(dst, x []float64)    { AddMulTransVec(dst, d.a, x) }
func (d denseRows) AddNormal(dst, weight, q []float64) { AddNormal(dst, d.dots, d.a, weight, q) }

// checkRowProducts compares the products with the twin's dot and axpy on a.
func checkRowProducts(t *testing.T, m *arena, products rowProducts, a blas64.General) {
	t.Helper()
	shape := fmt.Sprintf(" of %d×%d", a.Rows, a.Cols)
	q, weight := m.vector(a.Cols), m.weights(a.Rows)
	dots, sum, normal := m.vector(a.Rows), m.vector(a.Cols), m.vector(a.Cols)
	wantDots, wantSum, wantNormal := slices.Clone(dots), slices.Clone(sum), slices.Clone(normal)
	for i, w := range weight {
		wantDots[i] = twin.Dot(rowOf(a, i), q)
		twin.Axpy(w, rowOf(a, i), wantSum)
		twin.Axpy(w*wantDots[i], rowOf(a, i), wantNormal)
	}
	products.MulVec(dots, q)
	products.AddMulTransVec(sum, weight)
	products.AddNormal(normal, weight, q)
	wantClose(t, "MulVec"+shape, dots, wantDots, a.Cols)
	wantClose(t, "AddMulTransVec"+shape, sum, wantSum, a.Rows)
	wantClose(t, "AddNormal"+shape, normal, wantNormal, a.Rows+a.Cols)
	if dense, ok := products.(denseRows); ok {
		wantClose(t, "the dots of AddNormal"+shape, dense.dots, wantDots, a.Cols)
	}
}

func TestRowProductsAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for rows := range 15 {
			for _, cols := range append(upTo(35), 130, 4099) {
				a := m.matrix(rows, cols)
				checkRowProducts(t, m, denseRows{a, m.vector(a.Rows)}, a)
				m.release()
			}
		}
	})
}

func upTo(n int) (values []int) {
	for i := range n + 1 {
		values = append(values, i)
	}
	return values
}

func TestTriangularSolvesMatchGonum(t *testing.T) {
	solves := map[blas.Transpose]func(blas64.General, []float64){blas.NoTrans: SolveLower, blas.Trans: SolveLowerTrans}
	eachPlacement(t, func(t *testing.T, m *arena) {
		for _, n := range append(upTo(35), 203) {
			l := m.matrix(n, n)
			for i := range n {
				rowOf(l, i)[i] += 2 + float64(n)/8
				m.pad(rowOf(l, i)[i+1:])
			}
			triangle := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: n, Stride: max(l.Stride, 1), Data: l.Data}
			for transpose, solve := range solves {
				x := m.vector(n)
				want := slices.Clone(x)
				blas64.Trsv(transpose, triangle, asVector(want))
				solve(l, x)
				wantClose(t, fmt.Sprintf("order %d, transpose %c", n, transpose), x, want, n)
			}
			m.release()
		}
	})
}
