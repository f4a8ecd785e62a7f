package dispatch

import (
	"context"
	"fmt"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

// A SparseRows is compressed rows aᵢ that have been validated, so that its
// products need not check each index. The zero SparseRows has no rows or columns.
type SparseRows struct {
	width int
	start []int
	index []int32
	value []float64
	ones  bool // every value is 1
	order rowOrder
}

// NewSparseRows returns a view of the rows of the given width in which row i has
// value[p] in column index[p], for start[i] ≤ p < start[i+1]. Columns must
// increase strictly within a row.
//
// The slices are not copied, and must not change while the view is in use.
func NewSparseRows(ctx context.Context, width int, start []int, index []int32, value []float64) (SparseRows, error) {
	switch {
	case width < 0:
		return SparseRows{}, fmt.Errorf("sparse rows have the negative width %d", width)
	case len(start) == 0:
		return SparseRows{}, fmt.Errorf("sparse rows need at least one offset")
	case len(index) != len(value):
		return SparseRows{}, fmt.Errorf("sparse rows have %d indices but %d values", len(index), len(value))
	case start[0] < 0 || start[0] > len(index):
		return SparseRows{}, fmt.Errorf("sparse rows start at offset %d of %d entries", start[0], len(index))
	}
	for i, high := range start[1:] {
		if high < start[i] || high > len(index) {
			return SparseRows{}, fmt.Errorf("sparse row %d has offsets [%d, %d) in %d entries", i, start[i], high, len(index))
		}
	}
	s := SparseRows{width: width, start: start, index: index, value: value, order: orderRows(start)}
	poller := poll.New(ctx)
	if err := s.checkIndices(poller); err != nil {
		return SparseRows{}, err
	}
	s.ones = !poll.Contains(poller, value[start[0]:start[len(start)-1]], func(v float64) bool { return v != 1 })
	if err := poller.Err(); err != nil {
		return SparseRows{}, err
	}
	return s, nil
}

func (s SparseRows) checkIndices(poller *poll.Poller) error {
	for first, order := range s.order.blocks(s.rows()) {
		for _, offset := range order {
			i, previous := first+int(offset), int32(-1)
			if poller.Stop(s.start[i+1] - s.start[i]) {
				return poller.Err()
			}
			for _, j := range s.index[s.start[i]:s.start[i+1]] {
				if j <= previous {
					return fmt.Errorf("sparse row %d has index %d, which is negative or out of order", i, j)
				}
				previous = j
			}
			if int(previous) >= s.width {
				return fmt.Errorf("sparse row %d has index %d, but the width is %d", i, previous, s.width)
			}
		}
	}
	return nil
}

// Ordered reports whether the rows are taken in order of length.
func (s SparseRows) Ordered() bool { return s.order.sorted != nil }

// Slice returns a view of the rows [low, high).
func (s SparseRows) Slice(low, high int) SparseRows {
	if low < 0 || low > high || high > s.rows() {
		panic(fmt.Sprintf("dispatch: SparseRows.Slice: rows [%d, %d) of %d", low, high, s.rows()))
	}
	if s.start != nil {
		s.start = s.start[low : high+1]
		s.order.first += low
	}
	return s
}

// MulVec computes dst[i] = aᵢ·x.
func (s SparseRows) MulVec(dst, x []float64) {
	routines := s.routines("SparseRows.MulVec", len(dst), len(x))
	for i, order := range s.order.blocks(len(dst)) {
		routines.MulVec(dst[i:], order, s.start[i:], s.index, s.value, x)
	}
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ, skipping rows where x[i] is 0.
func (s SparseRows) AddMulTransVec(dst, x []float64) {
	routines := s.routines("SparseRows.AddMulTransVec", len(x), len(dst))
	for i, order := range s.order.blocks(len(x)) {
		routines.AddMulTransVec(dst, order, s.start[i:], s.index, s.value, x[i:])
	}
}

// Combine computes dst += Σ coefficient[k]·a[rows[k]], and returns the number of entries in those rows.
func (s *SparseRows) Combine(dst []float64, rows []int32, coefficient []float64) (entries int) {
	for _, i := range rows {
		entries += s.start[i+1] - s.start[i]
	}
	s.routines("SparseRows.Combine", s.rows(), len(dst)).Combine(dst, rows, s.start, s.index, s.value, coefficient[:len(rows)])
	return entries
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ in one pass, skipping rows
// where weight[i] is 0.
func (s SparseRows) AddNormal(dst, weight, q []float64) {
	s.check("SparseRows.AddNormal", len(weight), len(dst))
	routines := s.routines("SparseRows.AddNormal", len(weight), len(q))
	for i, order := range s.order.blocks(len(weight)) {
		routines.AddNormal(dst, order, s.start[i:], s.index, s.value, weight[i:], q)
	}
}

func (s SparseRows) rows() int { return max(len(s.start)-1, 0) }

// routines checks the lengths of a product's vectors and returns its routines.
func (s SparseRows) routines(function string, perRow, perColumn int) *routine.Sparse {
	s.check(function, perRow, perColumn)
	if s.ones {
		return &Active.Ones
	}
	return &Active.Sparse
}

func (s SparseRows) check(function string, perRow, perColumn int) {
	if perRow != s.rows() || perColumn != s.width {
		panic(fmt.Sprintf("dispatch: %s: vectors of %d and %d entries for %d rows of width %d", function, perRow, perColumn, s.rows(), s.width))
	}
}
