package single

import "gonum.org/v1/gonum/blas/blas32"

// one is the coefficient of a row that is only widened.
var one = []float64{1}

// Widen sets dst = x, but for the sign of a zero.
func Widen(dst []float64, x []float32) {
	const short = 32 // entries below which a loop beats the call of a kernel
	checkSize("the length of dst", len(dst), len(x))
	if len(x) >= short {
		clear(dst)
		AddMulTransVec(dst, blas32.General{Rows: 1, Cols: len(x), Stride: len(x), Data: x}, one)
		return
	}
	for k, v := range x {
		dst[k] = float64(v)
	}
}

// SquaredNorm returns x·x. The squares are exact in float64, and cannot overflow.
func SquaredNorm(x []float32) float64 {
	square := func(v float32) float64 { return float64(v) * float64(v) }
	var a, b, c, d float64 // four sums hide the latency of an addition
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+square(x[0]), b+square(x[1]), c+square(x[2]), d+square(x[3])
	}
	for _, v := range x {
		a += square(v)
	}
	return (a + b) + (c + d)
}
