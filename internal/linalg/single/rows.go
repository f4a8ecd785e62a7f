package single

import (
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// The row products are those of package kernels for a float32 matrix. They widen each
// entry as they read it, so they are as accurate as on a float64 copy.

// MulVec computes dst[i] = aᵢ·x for every row aᵢ of a.
func MulVec(dst []float64, a blas32.General, x []float64) {
	checkProduct(a, len(dst), len(x))
	if isEmpty(a) {
		clear(dst)
		return
	}
	dispatch.Active.Single.MulVec(dst, a.Data, a.Stride, prefetchDistance(a), x)
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ over the rows aᵢ of a.
func AddMulTransVec(dst []float64, a blas32.General, x []float64) {
	checkProduct(a, len(x), len(dst))
	if !isEmpty(a) {
		dispatch.Active.Single.AddMulTransVec(dst, a.Data, a.Stride, prefetchDistance(a), x)
	}
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ in one pass over the rows aᵢ
// of a, and sets dots[i] = aᵢ·q on the way.
func AddNormal(dst, dots []float64, a blas32.General, weight, q []float64) {
	checkProduct(a, len(weight), len(q))
	checkSize("the length of dst", len(dst), a.Cols)
	checkSize("the length of dots", len(dots), a.Rows)
	if isEmpty(a) {
		clear(dots)
		return
	}
	dispatch.Active.Single.AddNormal(dst, dots, a.Data, a.Stride, prefetchDistance(a), weight, q)
}

// checkProduct panics unless a is sound and meets vectors of the given lengths.
func checkProduct(a blas32.General, perRow, perColumn int) {
	checkMatrix(a.Rows, a.Cols, a.Stride, len(a.Data))
	checkSize("the length of the vector over rows", perRow, a.Rows)
	checkSize("the length of the vector over columns", perColumn, a.Cols)
}

// prefetchDistance returns how many entries ahead of itself a row product should
// prefetch: further along a long row, or some short rows on.
func prefetchDistance(a blas32.General) int {
	const inFlight = 256 // entries in each of four streams cover memory's latency
	if a.Cols >= inFlight || a.Cols == a.Stride {
		return inFlight
	}
	return ceilDiv(inFlight, a.Cols) * a.Stride
}

func isEmpty(a blas32.General) bool { return a.Rows == 0 || a.Cols == 0 }
