package storage

import (
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

// An array is dense entries of either precision, row by row, and the kernels that read them.
type array[T numeric.Float] struct {
	rows, cols, stride int
	values             []T
	kernels            rowKernels[T]
}

// rowKernels are the row products of package kernels, and three routines for one row.
// Every sum is in float64.
type rowKernels[T numeric.Float] interface {
	mulVec(dst []float64, a array[T], x []float64)
	addMulTransVec(dst []float64, a array[T], x []float64)
	addNormal(dst, dots []float64, a array[T], weight, q []float64)
	squaredNorm(row []T) float64
	addSquares(sums []float64, row []T)
	widen(dst []float64, row []T)
}

func (a *array[T]) row(i int) []T { return a.values[i*a.stride:][:a.cols] }

// block is [numeric.Block].
func (a *array[T]) block(i, j, rows, cols int) array[T] {
	return array[T]{rows, cols, a.stride, a.values[min(i*a.stride+j, len(a.values)):], a.kernels}
}

func array64(a blas64.General) array[float64] {
	return array[float64]{a.Rows, a.Cols, a.Stride, a.Data, kernels64{}}
}

func general64(a array[float64]) blas64.General {
	return blas64.General{Rows: a.rows, Cols: a.cols, Stride: a.stride, Data: a.values}
}

type kernels64 struct{}

func (kernels64) mulVec(dst []float64, a array[float64], x []float64) {
	kernels.MulVec(dst, general64(a), x)
}

func (kernels64) addMulTransVec(dst []float64, a array[float64], x []float64) {
	kernels.AddMulTransVec(dst, general64(a), x)
}

func (kernels64) addNormal(dst, dots []float64, a array[float64], weight, q []float64) {
	kernels.AddNormal(dst, dots, general64(a), weight, q)
}

func (kernels64) squaredNorm(row []float64) float64 { return kernels.Dot(row, row) }
func (kernels64) addSquares(sums, row []float64)    { dispatch.AddProduct(sums, sums, 1, row, row) }
func (kernels64) widen(dst, row []float64)          { copy(dst, row) }

func array32(m *dense32.Matrix) array[float32] {
	rows, cols := m.Dims()
	return array[float32]{rows, cols, cols, m.Raw(), kernels32{}}
}

func general32(a array[float32]) blas32.General {
	return blas32.General{Rows: a.rows, Cols: a.cols, Stride: a.stride, Data: a.values}
}

type kernels32 struct{}

func (kernels32) mulVec(dst []float64, a array[float32], x []float64) {
	single.MulVec(dst, general32(a), x)
}

func (kernels32) addMulTransVec(dst []float64, a array[float32], x []float64) {
	single.AddMulTransVec(dst, general32(a), x)
}

func (kernels32) addNormal(dst, dots []float64, a array[float32], weight, q []float64) {
	single.AddNormal(dst, dots, general32(a), weight, q)
}

func (kernels32) squaredNorm(row []float32) float64        { return single.SquaredNorm(row) }
func (kernels32) addSquares(sums []float64, row []float32) { numeric.AddSquares(sums, row) }
func (kernels32) widen(dst []float64, row []float32)       { single.Widen(dst, row) }
