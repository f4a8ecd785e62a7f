package source

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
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
	start, index, value, err := GroupByRow(poller, rows, row, col, value, byRows || transposed)
	if err != nil {
		return nil, err
	}
	return s.Sparse(rows, cols, start, index, value, transposed)
}

// GroupByRow turns triplets into the arrays of csr.New, keeping their order within
// each row. If the caller says that they are sorted by row, it keeps col and value.
func GroupByRow(poller *poll.Poller, rows int, row, col []int32, value []float64, sorted bool) (start []int, index []int32, grouped []float64, err error) {
	// next[i+1] becomes the start of row i, and placing its entries moves it to the end.
	next := make([]int, rows+2)
	for chunk := range poll.Chunks(poller, row) {
		for _, i := range chunk {
			next[int(i)+2]++
		}
	}
	numeric.PrefixSums(next)
	start = next[1:]
	if sorted {
		return start, col, value, poller.Err()
	}
	index, grouped = memory.Scattered[int32](poller, len(col)), memory.Scattered[float64](poller, len(value))
	for k, i := range row {
		if poller.Stop(cost.ScalarEntries) {
			break
		}
		index[start[i]], grouped[start[i]] = col[k], value[k]
		start[i]++
	}
	return next[:rows+1], index, grouped, poller.Err()
}

// A RowSorter sorts sparse rows in place, and reuses its buffers between them.
type RowSorter struct {
	keys     []uint64 // index<<32 | position
	unsorted []float64
}

// Sort sorts the entries stably by index.
func (s *RowSorter) Sort(index []int32, value []float64) {
	s.keys, s.unsorted = s.keys[:0], append(s.unsorted[:0], value...)
	for k, j := range index {
		s.keys = append(s.keys, uint64(j)<<32|uint64(k))
	}
	slices.Sort(s.keys)
	for k, key := range s.keys {
		index[k], value[k] = int32(key>>32), s.unsorted[uint32(key)]
	}
}

// Sorted reports whether v does not decrease. If the poller stops it, the answer
// means nothing.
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
