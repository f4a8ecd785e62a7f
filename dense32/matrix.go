package dense32

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// A Matrix is a dense matrix of float32, stored by rows. It implements [mat.Matrix].
// The zero value has no rows and no columns.
type Matrix struct {
	rows, cols int
	data       []float32
}

// New returns the matrix with data[i*cols+j] in row i and column j. It keeps data,
// which must have rows·cols values and must not change while a call reads the matrix.
// Whether the values are finite is checked where the matrix is used.
func New(rows, cols int, data []float32) (*Matrix, error) {
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("dense32: the size %d×%d is negative", rows, cols)
	}
	// The quotient catches a product that overflows.
	if rows*cols != len(data) || cols > 0 && rows != len(data)/cols {
		return nil, fmt.Errorf("dense32: there are %d values for a %d×%d matrix", len(data), rows, cols)
	}
	return &Matrix{rows, cols, data}, nil
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// At returns the entry in row i and column j. Like every [mat.Matrix], it
// panics if that is outside the matrix.
func (m *Matrix) At(i, j int) float64 {
	if i < 0 || i >= m.rows || j < 0 || j >= m.cols {
		panic(mat.ErrIndexOutOfRange)
	}
	return float64(m.data[i*m.cols+j])
}

// T returns the transpose as a view, which is read in place too. An n×p matrix
// stored by columns is the transpose of the one that New(p, n, data) returns.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Raw returns the values row by row, without a copy.
func (m *Matrix) Raw() []float32 { return m.data }
