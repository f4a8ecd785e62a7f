package source

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// SparseSize returns the size of a sparse matrix that is read through Compress.
func SparseSize(rows, cols, entries int64) Size {
	const (
		perEntry = 16 + 12 // a triplet, and its compressed form
		perLine  = 2 * 8   // an offset, and its copy if entries need sorting
	)
	return Size{rows, cols, entries, Product(perEntry, entries) + Product(perLine, rows) + Product(perLine, cols)}
}

// Compress returns the matrix with value[k] at (row[k], col[k]), which must be
// within it. Repeated entries add up. It keeps the slices if they are in order:
// by rows the result is a *csr.Matrix, by columns the transpose of one.
func (s *Source) Compress(rows, cols int, row, col []int32, value []float64) (mat.Matrix, error) {
	poller := poll.New(s.ctx)
	byRows := Sorted(poller, row)
	transposed := !byRows && Sorted(poller, col)
	if transposed {
		rows, cols, row, col = cols, rows, col, row
	}
	// next[i+1] becomes the start of row i, and placing its entries moves it to the end.
	next := make([]int, rows+2)
	for run := range poll.Chunks(poller, row) {
		for _, i := range run {
			next[int(i)+2]++
		}
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	start := next[1:]
	if !byRows && !transposed {
		index, grouped := memory.Scattered[int32](poller, len(col)), memory.Scattered[float64](poller, len(value))
		for k, i := range row {
			if poller.Stop(cost.ScalarEntries) {
				return nil, poller.Err()
			}
			index[start[i]], grouped[start[i]] = col[k], value[k]
			start[i]++
		}
		start, col, value = next[:rows+1], index, grouped
	}
	return s.Sparse(rows, cols, start, col, value, transposed)
}

// Sorted reports whether v does not decrease, unless the poller stops it.
func Sorted(poller *poll.Poller, v []int32) bool {
	for low, high := range poller.Spans(len(v), 1) {
		if !slices.IsSorted(v[max(low-1, 0):high]) {
			return false
		}
	}
	return true
}

// Sparse is csr.New with the source's errors, and optionally transposed.
func (s *Source) Sparse(rows, cols int, start []int, index []int32, value []float64, transposed bool) (mat.Matrix, error) {
	m, err := csr.NewContext(s.ctx, rows, cols, start, index, value)
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	if entry, ok := err.(*csr.EntryError); ok && transposed {
		entry.Row, entry.Column = entry.Column, entry.Row
	}
	if err != nil {
		return nil, s.ErrorAt(0, 0, "the matrix is not valid (counting from 0): %v", err)
	}
	if transposed {
		return m.T(), nil
	}
	return m, nil
}
