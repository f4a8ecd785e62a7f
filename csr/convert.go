package csr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
)

// FromTriplets returns the matrix with value[k] in row row[k] and column
// col[k]. Triplets may come in any order, and repeated ones add up.
func FromTriplets(rows, cols int, row, col []int, value []float64) (*Matrix, error) {
	return fromTriplets(poll.New(context.Background()), rows, cols, row, col, value)
}

// checkSize refuses a matrix whose indices or storage would not fit.
func checkSize(poller *poll.Poller, rows, cols, entries int) error {
	if err := checkDims(rows, cols); err != nil {
		return err
	}
	return compressed.Claim(poller.Context(), rows, entries)
}

func fromTriplets(poller *poll.Poller, rows, cols int, row, col []int, value []float64) (*Matrix, error) {
	if err := checkSize(poller, rows, cols, len(value)); err != nil {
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
		if poller.Stop(0) {
			return nil, poller.Err()
		}
	}
	numeric.PrefixSums(start)
	next := slices.Clone(start)
	index, grouped := memory.Scattered[int32](poller, len(value)), memory.Scattered[float64](poller, len(value))
	for k, i := range row {
		index[next[i]], grouped[next[i]] = int32(col[k]), value[k]
		next[i]++
		if poller.Stop(1) {
			return nil, poller.Err()
		}
	}
	return build(poller, rows, cols, start, index, grouped)
}

// From converts any gonum or james-bowman/sparse matrix, in time proportional
// to its storage. A *Matrix is returned as it is, also from behind two
// transposes, so From(a.T()) gives the columns of a at the least cost.
func From(a mat.Matrix) (*Matrix, error) { return FromContext(context.Background(), a) }

// FromContext is [From], but gives up a long conversion once ctx is done.
func FromContext(ctx context.Context, a mat.Matrix) (*Matrix, error) {
	a, transposed, err := argcheck.Matrix(a)
	if err != nil {
		return nil, fmt.Errorf("csr: %w", err)
	}
	poller := poll.New(ctx)
	var m *Matrix
	switch a := a.(type) {
	case *Matrix:
		m = a
		if a.start == nil {
			return nil, fmt.Errorf("csr: %w", argcheck.ErrNil)
		}
	case *compressed.Rows:
		m, err = adopt(a, nil)
	case *mat.Dense:
		if transposed && !a.IsEmpty() {
			return fromColumns(poller, a)
		}
		m, err = fromRows(poller, a, a.RawRowView)
	case *sparse.CSR:
		m, err = fromCompressed(poller, a.RawMatrix())
	case *sparse.CSC:
		transposed = !transposed
		m, err = fromCompressed(poller, a.RawMatrix())
	case mat.NonZeroDoer:
		m, err = fromNonZeros(poller, a.(mat.Matrix), a)
	default:
		var row []float64
		m, err = fromRows(poller, a, func(i int) []float64 {
			row = mat.Row(row, i, a)
			return row
		})
	}
	if !transposed {
		return m, err
	}
	if entry := (*EntryError)(nil); errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err == nil {
		err = checkSize(poller, m.cols, m.rows, m.NNZ())
	}
	if err != nil {
		return nil, err
	}
	return m.transpose(ctx)
}

// fromCompressed copies the storage of a CSR matrix, or of the transpose of a CSC one.
func fromCompressed(poller *poll.Poller, raw *blas.SparseMatrix) (*Matrix, error) {
	if err := checkSize(poller, raw.I, raw.J, len(raw.Data)); err != nil {
		return nil, err
	}
	start := make([]int, raw.I+1)
	copy(start, raw.Indptr)
	index, value := memory.Unset[int32](start[raw.I]), memory.Unset[float64](start[raw.I])
	for k := range index {
		j := raw.Ind[k]
		if j < 0 || j >= raw.J {
			return nil, fmt.Errorf("csr: stored entry %d has the index %d, outside 0 to %d", k, j, raw.J-1)
		}
		index[k], value[k] = int32(j), raw.Data[k]
		if poller.Stop(0) {
			return nil, poller.Err()
		}
	}
	return build(poller, raw.I, raw.J, start, index, value)
}

func fromNonZeros(poller *poll.Poller, a mat.Matrix, entries mat.NonZeroDoer) (*Matrix, error) {
	var row, col []int
	var value []float64
	entries.DoNonZero(func(i, j int, v float64) {
		if !poller.Stop(1) {
			row, col = append(memory.Grow(poller, row, 1), i), append(memory.Grow(poller, col, 1), j)
			value = append(memory.Grow(poller, value, 1), v)
		}
	})
	if err := poller.Err(); err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	return fromTriplets(poller, rows, cols, row, col, value)
}

// fromRows compresses dense rows in two passes, the first to size the storage.
func fromRows(poller *poll.Poller, a mat.Matrix, row func(i int) []float64) (*Matrix, error) {
	rows, cols := a.Dims()
	if err := checkSize(poller, rows, cols, 0); err != nil {
		return nil, err
	}
	if err := memory.Claim(poller.Context(), "a row of the matrix", 8*float64(cols)); err != nil {
		return nil, err
	}
	start := make([]int, rows+1)
	for i := 0; i < rows && !poller.Stop(cols); i++ {
		start[i+1] = start[i]
		for _, v := range row(i) {
			if v != 0 {
				start[i+1]++
			}
		}
	}
	if err := cmp.Or(poller.Err(), checkSize(poller, rows, cols, start[rows])); err != nil {
		return nil, err
	}
	index, value := memory.Reserve[int32](start[rows]), memory.Reserve[float64](start[rows])
	for i := range rows {
		if poller.Stop(cols) {
			return nil, poller.Err()
		}
		for j, v := range row(i) {
			if v != 0 {
				index, value = append(index, int32(j)), append(value, v)
			}
		}
	}
	return build(poller, rows, cols, start, index, value)
}

// fromColumns compresses the transpose of a, a few columns at a time so that the
// rows being written stay in cache.
func fromColumns(poller *poll.Poller, a *mat.Dense) (*Matrix, error) {
	const panel = 16
	rows, cols := a.Dims()
	// next[j+1] runs from the start of row j to its end, and so becomes the offsets.
	next := make([]int, cols+2)
	for i := 0; i < rows && !poller.Stop(cols); i++ {
		for j, v := range a.RawRowView(i) {
			if !numeric.Finite(v) {
				return nil, &EntryError{Row: j, Column: i, Value: v}
			}
			if v != 0 {
				next[j+2]++
			}
		}
	}
	numeric.PrefixSums(next)
	entries := next[cols+1]
	if err := cmp.Or(poller.Err(), checkSize(poller, cols, rows, entries)); err != nil {
		return nil, err
	}
	m := &Matrix{cols, rows, next[:cols+1], memory.Scattered[int32](poller, entries), memory.Scattered[float64](poller, entries)}
	width := panel
	if cols <= panel*panel { // one pass then reads a in order
		width = cols
	}
	for low := 0; low < cols; low += width {
		at := next[low+1 : min(low+width, cols)+1]
		for i := range rows {
			for k, v := range a.RawRowView(i)[low:][:len(at)] {
				if v != 0 {
					m.index[at[k]], m.value[at[k]] = int32(i), v
					at[k]++
				}
			}
			if poller.Stop(len(at)) {
				return nil, poller.Err()
			}
		}
	}
	return m, nil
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
