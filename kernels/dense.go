package kernels

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	checkSize("Dot", "the length of y", len(y), len(x))
	return dispatch.Active.Dot(x, y)
}

// Axpy computes y += alpha·x.
func Axpy(alpha float64, x, y []float64) {
	checkSize("Axpy", "the length of y", len(y), len(x))
	dispatch.Active.Axpy(alpha, x, y)
}

// MulVec computes dst[i] = aᵢ·x for every row aᵢ of a.
func MulVec(dst []float64, a blas64.General, x []float64) {
	checkProduct("MulVec", a, len(dst), len(x))
	if isEmpty(a) {
		clear(dst)
		return
	}
	dispatch.Active.MulVec(dst, a.Data, a.Stride, prefetchDistance(a), x)
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ over the rows aᵢ of a.
func AddMulTransVec(dst []float64, a blas64.General, x []float64) {
	checkProduct("AddMulTransVec", a, len(x), len(dst))
	if !isEmpty(a) {
		dispatch.Active.AddMulTransVec(dst, a.Data, a.Stride, prefetchDistance(a), x)
	}
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ in one pass over the rows aᵢ
// of a, and sets dots[i] = aᵢ·q on the way.
func AddNormal(dst, dots []float64, a blas64.General, weight, q []float64) {
	checkProduct("AddNormal", a, len(weight), len(q))
	checkSize("AddNormal", "the length of dst", len(dst), a.Cols)
	checkSize("AddNormal", "the length of dots", len(dots), a.Rows)
	if isEmpty(a) {
		clear(dots)
	} else {
		dispatch.Active.AddNormal(dst, dots, a.Data, a.Stride, prefetchDistance(a), weight, q)
	}
}

// prefetchDistance returns how many floats ahead of itself a row product should
// prefetch: further along a long row, or some short rows on.
func prefetchDistance(a blas64.General) int {
	const inFlight = 128 // floats in each of four streams cover memory's latency
	if a.Cols >= inFlight || a.Cols == a.Stride {
		return inFlight
	}
	return ceilDiv(inFlight, a.Cols) * a.Stride
}

func isEmpty(a blas64.General) bool { return a.Rows == 0 || a.Cols == 0 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(a, unit int) int { return ceilDiv(a, unit) * unit }

// Level names the instruction set in use: "portable", "avx2", "avx512" or
// "neon". It is the fastest that the CPU has, unless the environment variable
// SKETCHLP_KERNELS names another that it has. Any other name makes a solve fail.
func Level() string { return dispatch.Active.Name }
