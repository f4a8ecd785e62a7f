package memory

import "gonum.org/v1/gonum/blas/blas64"

// NewMatrix returns a matrix of zeros. It is for small ones: see [Unset].
func NewMatrix(rows, cols int) blas64.General {
	a := UnsetMatrix(rows, cols)
	clear(a.Data)
	return a
}

// UnsetMatrix returns a matrix of arbitrary values, as [Unset] does.
func UnsetMatrix(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: Unset[float64](rows * max(cols, 1))}
}
