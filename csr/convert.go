package csr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// FromTriplets returns the matrix with value[k] in row row[k] and column
// col[k]. Triplets may come in any order, and repeated ones add up.
func FromTriplets(rows, cols int, row, col []int, value []float64) (*Matrix, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	if len(row) != len(value) || len(col) != len(value) {
		return nil, fmt.Errorf("csr: %d row indices and %d column indices for %d values", len(row), len(col), len(value))
	}
	start := make([]int, rows+1)
	for k, i := range row {
		if j := col[k]; i < 0 || i >= rows || j < 0 || j >= cols {
			return nil, fmt.Errorf("csr: triplet %d is at (%d, %d), outside a %d×%d matrix", k, i, j, rows, cols)
		}
		start[i+1]++
	}
	for i := range rows {
		start[i+1] += start[i]
	}
	next := slices.Clone(start)
	index, grouped := make([]int32, len(value)), make([]float64, len(value))
	for k, i := range row {
		index[next[i]], grouped[next[i]] = int32(col[k]), value[k]
		next[i]++
	}
	return New(rows, cols, start, index, grouped)
}

// From converts any gonum or james-bowman/sparse matrix, in time proportional
// to its storage. A *Matrix is returned as it is, also from behind two
// transposes, so From(a.T()) gives the columns of a at the least cost.
func From(a mat.Matrix) (*Matrix, error) {
	transposed := false
	for {
		view, ok := a.(mat.Untransposer)
		if !ok {
			break
		}
		a, transposed = view.Untranspose(), !transposed
	}
	m, err := fromStorage(a)
	if !transposed {
		return m, err
	}
	if entry := (*EntryError)(nil); errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err != nil {
		return nil, err
	}
	return m.Transpose(), nil
}

var errNil = errors.New("csr: the matrix is nil")

func fromStorage(a mat.Matrix) (*Matrix, error) {
	switch a := a.(type) {
	case nil:
		return nil, errNil
	case *Matrix:
		if a == nil || a.start == nil {
			return nil, errNil
		}
		return a, nil
	case *mat.Dense:
		if a == nil {
			return nil, errNil
		}
		return fromRows(a, a.RawRowView)
	case mat.NonZeroDoer:
		return fromNonZeros(a.(mat.Matrix), a)
	}
	var row []float64
	return fromRows(a, func(i int) []float64 {
		row = mat.Row(row, i, a)
		return row
	})
}

func fromNonZeros(a mat.Matrix, entries mat.NonZeroDoer) (*Matrix, error) {
	var row, col []int
	var value []float64
	entries.DoNonZero(func(i, j int, v float64) {
		row, col, value = append(row, i), append(col, j), append(value, v)
	})
	rows, cols := a.Dims()
	return FromTriplets(rows, cols, row, col, value)
}

// fromRows compresses dense rows in two passes, the first to size the storage.
func fromRows(a mat.Matrix, row func(i int) []float64) (*Matrix, error) {
	rows, cols := a.Dims()
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	start := make([]int, rows+1)
	for i := range rows {
		start[i+1] = start[i]
		for _, v := range row(i) {
			if v != 0 {
				start[i+1]++
			}
		}
	}
	index, value := make([]int32, 0, start[rows]), make([]float64, 0, start[rows])
	for i := range rows {
		for j, v := range row(i) {
			if v != 0 {
				index, value = append(index, int32(j)), append(value, v)
			}
		}
	}
	return New(rows, cols, start, index, value)
}

// ToDense returns a dense copy, which is gonum's empty matrix if m has no rows
// or no columns.
func (m *Matrix) ToDense() *mat.Dense {
	if m.rows == 0 || m.cols == 0 {
		return &mat.Dense{}
	}
	d := mat.NewDense(m.rows, m.cols, nil)
	for i := range m.rows {
		row := d.RawRowView(i)
		index, value := m.Row(i)
		for k, j := range index {
			row[j] = value[k]
		}
	}
	return d
}

// ToSparse returns a copy as a james-bowman/sparse matrix.
func (m *Matrix) ToSparse() *sparse.CSR {
	index := make([]int, len(m.index))
	for k, j := range m.index {
		index[k] = int(j)
	}
	return sparse.NewCSR(m.rows, m.cols, slices.Clone(m.start), index, slices.Clone(m.value))
}
