package memory

import "gonum.org/v1/gonum/blas/blas64"

// NewMatrix returns a matrix of zeros, on huge pages if it is large.
func NewMatrix(rows, cols int) blas64.General {
	data := make([]float64, rows*max(cols, 1))
	AdviseHugePages(data)
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: data}
}
