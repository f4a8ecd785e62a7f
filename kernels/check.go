package kernels

import (
	"fmt"
	"math/bits"

	"gonum.org/v1/gonum/blas/blas64"
)

// checkMatrix panics unless every entry of a lies within a.Data.
func checkMatrix(function string, a blas64.General) {
	if a.Rows >= 0 && a.Cols >= 0 {
		if a.Rows == 0 || a.Cols == 0 {
			return
		}
		overflow, lastRow := bits.Mul(uint(a.Rows-1), uint(a.Stride))
		if a.Stride >= a.Cols && len(a.Data) >= a.Cols && overflow == 0 && lastRow <= uint(len(a.Data)-a.Cols) {
			return
		}
	}
	panic(fmt.Sprintf("kernels: %s: a %d×%d matrix with stride %d does not fit %d values",
		function, a.Rows, a.Cols, a.Stride, len(a.Data)))
}

// checkSize panics unless the size called what is as wanted.
func checkSize(function, what string, got, want int) {
	if got != want {
		panicSize(function, what, got, want)
	}
}

//go:noinline
func panicSize(function, what string, got, want int) {
	panic(fmt.Sprintf("kernels: %s: %s is %d, want %d", function, what, got, want))
}

// checkProduct panics unless a is sound and meets vectors of the given lengths.
func checkProduct(function string, a blas64.General, perRow, perColumn int) {
	checkMatrix(function, a)
	checkSize(function, "the length of the vector over rows", perRow, a.Rows)
	checkSize(function, "the length of the vector over columns", perColumn, a.Cols)
}

// checkShape panics unless the result of a function is a sound rows×cols matrix.
func checkShape(function string, result blas64.General, rows, cols int) {
	checkMatrix(function, result)
	checkSize(function, "the number of rows of the result", result.Rows, rows)
	checkSize(function, "the number of columns of the result", result.Cols, cols)
}
