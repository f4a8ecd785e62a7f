package kernels

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// A triangular solve takes solveBlock rows at a time. They share one row product,
// and their own triangle, too small for vectors, is solved four rows at a time.
// Reciprocals keep the divisions out of the chain from one unknown to the next.
const solveBlock = 8

// SolveLower overwrites x with L⁻¹x, where L is the lower triangle of the
// square matrix l.
func SolveLower(l blas64.General, x []float64) {
	checkProduct("SolveLower", l, len(x), len(x))
	for low := 0; low < len(x); low += solveBlock {
		part := x[low:min(low+solveBlock, len(x))]
		if low > 0 {
			var given [solveBlock]float64
			copy(given[:], part)
			dispatch.Active.MulVec(part, l.Data[low*l.Stride:], l.Stride, solveBlock*l.Stride, x[:low])
			for i, known := range part {
				part[i] = given[i] - known
			}
		}
		forward(l.Data[low*l.Stride+low:], l.Stride, part)
	}
}

// SolveLowerTrans overwrites x with L⁻ᵀx, where L is the lower triangle of the
// square matrix l.
func SolveLowerTrans(l blas64.General, x []float64) {
	checkProduct("SolveLowerTrans", l, len(x), len(x))
	for low := roundUp(len(x), solveBlock) - solveBlock; low >= 0; low -= solveBlock {
		part := x[low:min(low+solveBlock, len(x))]
		backward(l.Data[low*l.Stride+low:], l.Stride, part)
		if low > 0 {
			negate(part)
			dispatch.Active.AddMulTransVec(x[:low], l.Data[low*l.Stride:], l.Stride, -solveBlock*l.Stride, part)
			negate(part)
		}
	}
}

func negate(x []float64) {
	for i, v := range x {
		x[i] = -v
	}
}

// forward solves with a small lower triangle.
func forward(l []float64, stride int, x []float64) {
	for ; len(x) >= 4; l, x = l[min(4*stride+4, len(l)):], x[4:] {
		r0, r1, r2, r3 := l[:1], l[stride:][:2], l[2*stride:][:3], l[3*stride:][:4]
		x0 := x[0] * (1 / r0[0])
		x1 := (x[1] - r1[0]*x0) * (1 / r1[1])
		x2 := (x[2] - r2[0]*x0 - r2[1]*x1) * (1 / r2[2])
		x3 := (x[3] - r3[0]*x0 - r3[1]*x1 - r3[2]*x2) * (1 / r3[3])
		x[0], x[1], x[2], x[3] = x0, x1, x2, x3
		for i := 4; i < len(x); i++ {
			r := l[i*stride:][:4]
			x[i] = x[i] - r[0]*x0 - r[1]*x1 - r[2]*x2 - r[3]*x3
		}
	}
	for i, sum := range x {
		for j, v := range x[:i] {
			sum -= l[i*stride+j] * v
		}
		x[i] = sum / l[i*stride+i]
	}
}

// backward solves with the transpose of a small lower triangle.
func backward(l []float64, stride int, x []float64) {
	for ; len(x) >= 4; x = x[:len(x)-4] {
		k := len(x) - 4
		r0, r1, r2, r3 := l[k*stride:], l[(k+1)*stride:], l[(k+2)*stride:], l[(k+3)*stride:]
		x3 := x[k+3] * (1 / r3[k+3])
		x2 := (x[k+2] - r3[k+2]*x3) * (1 / r2[k+2])
		x1 := (x[k+1] - r3[k+1]*x3 - r2[k+1]*x2) * (1 / r1[k+1])
		x0 := (x[k] - r3[k]*x3 - r2[k]*x2 - r1[k]*x1) * (1 / r0[k])
		x[k], x[k+1], x[k+2], x[k+3] = x0, x1, x2, x3
		for j := range k {
			x[j] = x[j] - r3[j]*x3 - r2[j]*x2 - r1[j]*x1 - r0[j]*x0
		}
	}
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i*stride+i]
		for j := range i {
			x[j] -= l[i*stride+j] * x[i]
		}
	}
}
