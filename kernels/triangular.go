package kernels

import "gonum.org/v1/gonum/blas/blas64"

// solveBlock rows of a triangular solve share one row product; the triangle
// that is left is too small for vectors.
const solveBlock = 8

// SolveLower overwrites x with L⁻¹x, where L is the lower triangle of the
// square matrix l.
func SolveLower(l blas64.General, x []float64) {
	checkProduct("SolveLower", l, len(x), len(x))
	for low := 0; low < len(x); low += solveBlock {
		part := x[low:min(low+solveBlock, len(x))]
		var rest [solveBlock]float64
		copy(rest[:], part)
		if low > 0 {
			active.MulVec(part, l.Data[low*l.Stride:], l.Stride, solveBlock*l.Stride, x[:low])
			for i, known := range part {
				rest[i] -= known
			}
		}
		for i := range part {
			row, sum := l.Data[(low+i)*l.Stride+low:][:i+1], rest[i]
			for j, v := range part[:i] {
				sum -= row[j] * v
			}
			part[i] = sum / row[i]
		}
	}
}

// SolveLowerTrans overwrites x with L⁻ᵀx, where L is the lower triangle of the
// square matrix l.
func SolveLowerTrans(l blas64.General, x []float64) {
	checkProduct("SolveLowerTrans", l, len(x), len(x))
	for low := roundUp(len(x), solveBlock) - solveBlock; low >= 0; low -= solveBlock {
		part := x[low:min(low+solveBlock, len(x))]
		diagonal := l.Data[low*l.Stride+low:]
		// The row product adds, so part holds the solution's negative at first.
		for i := len(part) - 1; i >= 0; i-- {
			sum := part[i]
			for j := len(part) - 1; j > i; j-- {
				sum += diagonal[j*l.Stride+i] * part[j]
			}
			part[i] = sum / -diagonal[i*l.Stride+i]
		}
		if low > 0 {
			active.AddMulTransVec(x[:low], l.Data[low*l.Stride:], l.Stride, -solveBlock*l.Stride, part)
		}
		for i, v := range part {
			part[i] = -v
		}
	}
}
