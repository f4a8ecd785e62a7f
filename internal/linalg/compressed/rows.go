// Package compressed copies and transposes sparse rows that are known to be well formed,
// on a team and into an arena. csr.From adopts the result without checking it again.
package compressed

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// Rows is the storage of a csr.Matrix, and keeps its promises: the offsets start at 0,
// the columns of a row increase strictly and are below Cols, and the values are finite.
type Rows struct {
	Cols  int
	Start []int
	Index []int32
	Value []float64
}

// A Matrix has such storage. It stands for *csr.Matrix, which imports this package.
type Matrix interface {
	Dims() (rows, cols int)
	Raw() (start []int, index []int32, value []float64)
}

// Of returns the storage of m.
func Of(m Matrix) *Rows {
	var r Rows
	_, r.Cols = m.Dims()
	r.Start, r.Index, r.Value = m.Raw()
	return &r
}

// Claim refuses a sparse matrix whose storage would not fit in memory.
func Claim(ctx context.Context, rows, entries int) error {
	const bytesPerRow, bytesPerEntry = 16, 12 // the offsets and a working copy; an index and a value
	return memory.Claim(ctx, "the sparse matrix", bytesPerRow*float64(rows)+bytesPerEntry*float64(entries))
}

// Dims, At and T implement [mat.Matrix].
func (r *Rows) Dims() (rows, cols int) { return len(r.Start) - 1, r.Cols }
func (r *Rows) T() mat.Matrix          { return mat.Transpose{Matrix: r} }

func (r *Rows) At(i, j int) float64 {
	index, value := r.Row(i)
	if k, found := slices.BinarySearch(index, int32(j)); found {
		return value[k]
	}
	return 0
}

// Row returns the columns and values stored in row i.
func (r *Rows) Row(i int) (index []int32, value []float64) {
	low, high := r.Start[i], r.Start[i+1]
	return r.Index[low:high], r.Value[low:high]
}

// Entries counts the entries of the given rows.
func (r *Rows) Entries(rows []int) (entries int) {
	for _, i := range rows {
		entries += r.Start[i+1] - r.Start[i]
	}
	return entries
}

// Select returns a copy of the given rows, in the given order.
func (r *Rows) Select(arena *memory.Arena, poller *poll.Poller, rows []int) (*Rows, error) {
	entries := r.Entries(rows)
	out := &Rows{r.Cols, memory.Take[int](arena, len(rows)+1), memory.Take[int32](arena, entries), memory.Take[float64](arena, entries)}
	out.Start[0] = 0
	for k, i := range rows {
		index, value := r.Row(i)
		copy(out.Index[out.Start[k]:], index)
		out.Start[k+1] = out.Start[k] + copy(out.Value[out.Start[k]:], value)
		if poller.Stop(len(index)) {
			return nil, poller.Err()
		}
	}
	return out, nil
}

// Uniform reports whether there are values and all are the same, as in binary data.
// It gives false if the poller stops it.
func (r *Rows) Uniform(poller *poll.Poller) bool {
	for run := range poll.Chunks(poller, r.Value) {
		first := r.Value[0]
		for _, v := range run {
			if v != first {
				return false
			}
		}
	}
	return len(r.Value) > 0 && poller.Err() == nil
}

// AddSquares adds the square of each value to the sum of its column.
func (r *Rows) AddSquares(poller *poll.Poller, sums []float64) error {
	for low, high := range poller.Spans(len(r.Index), 1) {
		value := r.Value[low:high]
		for k, j := range r.Index[low:high] {
			sums[j] += value[k] * value[k]
		}
	}
	return poller.Err()
}
