package kernels

import "gonum.org/v1/gonum/blas/blas64"

// Level names the instruction set in use.
func Level() string { return "portable" }

// LevelError reports a level that was asked for and cannot be used.
func LevelError() error { return nil }

// Dot returns x·y.
func Dot(x, y []float64) float64 { return blas64.Implementation().Ddot(len(x), x, 1, y, 1) }

// Axpy computes y += alpha·x.
func Axpy(alpha float64, x, y []float64) { blas64.Implementation().Daxpy(len(x), alpha, x, 1, y, 1) }

func row(a blas64.General, i int) []float64 {
	if a.Cols == 0 {
		return nil
	}
	return a.Data[i*a.Stride:][:a.Cols]
}

// MulVec computes dst[i] = aᵢ·x for every row aᵢ.
func MulVec(dst []float64, a blas64.General, x []float64) {
	checkProduct("MulVec", a, len(dst), len(x))
	for i := range dst {
		dst[i] = Dot(row(a, i), x)
	}
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ.
func AddMulTransVec(dst []float64, a blas64.General, x []float64) {
	checkProduct("AddMulTransVec", a, len(x), len(dst))
	for i, v := range x {
		Axpy(v, row(a, i), dst)
	}
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ in one pass over a.
func AddNormal(dst []float64, a blas64.General, weight, q []float64) {
	checkProduct("AddNormal", a, len(weight), len(q))
	for i, w := range weight {
		Axpy(w*Dot(row(a, i), q), row(a, i), dst)
	}
}

// SolveLower overwrites x with L⁻¹x.
func SolveLower(l blas64.General, x []float64) {
	for i := range x {
		r := row(l, i)
		x[i] = (x[i] - Dot(r[:i], x[:i])) / r[i]
	}
}

// SolveLowerTrans overwrites x with L⁻ᵀx.
func SolveLowerTrans(l blas64.General, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		r := row(l, i)
		x[i] /= r[i]
		Axpy(-x[i], r[:i], x[:i])
	}
}
