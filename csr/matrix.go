package csr

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/kernels"
)

// maxDimension keeps every index within 32 bits. Offsets are ints, so the
// number of nonzeros is limited only by memory.
const maxDimension = math.MaxInt32

// A Matrix is a sparse matrix in compressed sparse row form. Its entries are
// finite, and those of a row have strictly increasing columns. It never changes,
// so goroutines may share it. It implements [mat.Matrix].
type Matrix struct {
	rows, cols int
	start      []int
	index      []int32
	value      []float64
}

// New returns the matrix whose row i has the entries value[k] in the columns
// index[k], for start[i] ≤ k < start[i+1]. Rows may be unsorted, and repeated
// entries add up. The slices are never written to, but the matrix may keep
// them, so the caller must not change them afterwards.
func New(rows, cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	return NewContext(context.Background(), rows, cols, start, index, value)
}

// NewContext is [New], but gives up on a large matrix once ctx is done.
func NewContext(ctx context.Context, rows, cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	return build(poll.New(ctx), rows, cols, start, index, value)
}

func build(poller *poll.Poller, rows, cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	if err := checkOffsets(rows, start, len(index), len(value)); err != nil {
		return nil, err
	}
	m := &Matrix{rows, cols, start, index, value}
	sorted, err := m.checkEntries(poller)
	if err != nil {
		return nil, err
	}
	if sorted {
		return m, nil
	}
	m = m.sortedAndMerged(poller)
	if err := poller.Err(); err != nil {
		return nil, err
	}
	if _, err := m.checkEntries(poller); err != nil { // a sum may have overflowed
		return nil, err
	}
	return m, nil
}

func checkDims(rows, cols int) error {
	if rows < 0 || cols < 0 || rows > maxDimension || cols > maxDimension {
		return fmt.Errorf("csr: size %d×%d is not within 0 to %d", rows, cols, maxDimension)
	}
	return nil
}

func checkOffsets(rows int, start []int, indices, values int) error {
	switch {
	case len(start) != rows+1:
		return fmt.Errorf("csr: %d row offsets for %d rows; want one more than the rows", len(start), rows)
	case indices != values:
		return fmt.Errorf("csr: %d indices for %d values", indices, values)
	case start[0] != 0 || start[rows] != values:
		return fmt.Errorf("csr: row offsets run from %d to %d; want 0 to %d", start[0], start[rows], values)
	case !slices.IsSorted(start):
		return fmt.Errorf("csr: row offsets decrease")
	}
	return nil
}

func (m *Matrix) checkEntries(poller *poll.Poller) (sorted bool, err error) {
	sorted = true
	for i := range m.rows {
		index, value := m.Row(i)
		if poller.Stop(len(index)) {
			return false, poller.Err()
		}
		previous := int32(-1)
		for k, j := range index {
			if j < 0 || int(j) >= m.cols {
				return false, fmt.Errorf("csr: row %d has column %d, outside a matrix of %d columns", i, j, m.cols)
			}
			if v := value[k]; !numeric.Finite(v) {
				return false, &EntryError{Row: i, Column: int(j), Value: v}
			}
			if j <= previous {
				sorted = false
			}
			previous = j
		}
	}
	return sorted, nil
}

// An EntryError reports an entry that is NaN or infinite.
type EntryError struct {
	Row, Column int
	Value       float64
}

func (e *EntryError) Error() string {
	return fmt.Sprintf("entry (%d, %d) is %v", e.Row, e.Column, e.Value)
}

func (m *Matrix) sortedAndMerged(poller *poll.Poller) *Matrix {
	out := &Matrix{m.rows, m.cols, make([]int, m.rows+1), memory.Reserve[int32](m.NNZ()), memory.Reserve[float64](m.NNZ())}
	var keys []uint64 // column<<32 | position, so that repeats add up in input order
	for i := range m.rows {
		index, value := m.Row(i)
		if poller.Stop(cost.ScalarEntries * len(index)) {
			return nil
		}
		keys = keys[:0]
		for k, j := range index {
			keys = append(keys, uint64(j)<<32|uint64(k))
		}
		slices.Sort(keys)
		for _, key := range keys {
			j, v := int32(key>>32), value[uint32(key)]
			if last := len(out.index) - 1; last >= out.start[i] && out.index[last] == j {
				out.value[last] += v
				continue
			}
			out.index, out.value = append(out.index, j), append(out.value, v)
		}
		out.start[i+1] = len(out.index)
	}
	return out
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// NNZ returns the number of stored entries, some of which may be zero.
func (m *Matrix) NNZ() int { return len(m.value) }

// At returns the entry in row i and column j. Like every [mat.Matrix], it
// panics if that is outside the matrix.
func (m *Matrix) At(i, j int) float64 {
	if i < 0 || i >= m.rows || j < 0 || j >= m.cols {
		panic(mat.ErrIndexOutOfRange)
	}
	index, value := m.Row(i)
	if k, found := slices.BinarySearch(index, int32(j)); found {
		return value[k]
	}
	return 0
}

// T returns the transpose as a view. [From] unwraps such views, so a matrix
// stored by columns reaches the solver without a copy.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Row returns the columns and values stored in row i. They must not be changed.
func (m *Matrix) Row(i int) (index []int32, value []float64) {
	low, high := m.start[i], m.start[i+1]
	return m.index[low:high:high], m.value[low:high:high]
}

// Raw returns the storage, as described at [New]. It must not be changed.
func (m *Matrix) Raw() (start []int, index []int32, value []float64) {
	return m.start, m.index, m.value
}

// Transpose returns the transpose in storage of its own.
func (m *Matrix) Transpose() *Matrix {
	t, _ := m.transpose(context.Background()) // only a cancellation fails it
	return t
}

func (m *Matrix) transpose(ctx context.Context) (*Matrix, error) {
	return adopt(compressed.Of(m).Transpose(nil, kernels.NewTeam(ctx, 1), false))
}

// adopt returns rows that need no check as a Matrix, or passes on an error.
func adopt(r *compressed.Rows, err error) (*Matrix, error) {
	if err != nil {
		return nil, err
	}
	return &Matrix{len(r.Start) - 1, r.Cols, r.Start, r.Index, r.Value}, nil
}

// SelectRows returns a copy of the given rows, in the given order. It gives up a
// long copy once ctx is done.
func (m *Matrix) SelectRows(ctx context.Context, rows []int) (*Matrix, error) {
	for _, i := range rows {
		if i < 0 || i >= m.rows {
			return nil, fmt.Errorf("csr: cannot select row %d of %d", i, m.rows)
		}
	}
	all, poller := compressed.Of(m), poll.New(ctx)
	if err := checkSize(poller, len(rows), m.cols, all.Entries(rows)); err != nil {
		return nil, err
	}
	return adopt(all.Select(nil, poller, rows))
}
