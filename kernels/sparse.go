package kernels

import (
	"fmt"

	"github.com/sketchlp/sketchlp/kernels/internal/routine"
)

// Sparse is a view of compressed rows aᵢ that have been validated, so that its
// products need not check each index. The zero Sparse has no rows or columns.
type Sparse struct {
	width int
	start []int
	index []int32
	value []float64
	ones  bool // every value is 1
	order rowOrder
}

// NewSparse returns a view of the rows of the given width in which row i has
// value[p] in column index[p], for start[i] ≤ p < start[i+1]. Columns must
// increase strictly within a row.
//
// The slices are not copied, and must not change while the view is in use.
func NewSparse(width int, start []int, index []int32, value []float64) (Sparse, error) {
	switch {
	case width < 0:
		return Sparse{}, fmt.Errorf("kernels: sparse rows have the negative width %d", width)
	case len(start) == 0:
		return Sparse{}, fmt.Errorf("kernels: sparse rows need at least one offset")
	case len(index) != len(value):
		return Sparse{}, fmt.Errorf("kernels: sparse rows have %d indices but %d values", len(index), len(value))
	case start[0] < 0 || start[0] > len(index):
		return Sparse{}, fmt.Errorf("kernels: sparse rows start at offset %d of %d entries", start[0], len(index))
	}
	for i, high := range start[1:] {
		if high < start[i] || high > len(index) {
			return Sparse{}, fmt.Errorf("kernels: sparse row %d has offsets [%d, %d) in %d entries", i, start[i], high, len(index))
		}
	}
	s := Sparse{width: width, start: start, index: index, value: value, order: orderRows(start)}
	if err := s.checkIndices(); err != nil {
		return Sparse{}, err
	}
	s.ones = allOnes(value[start[0]:start[len(start)-1]])
	return s, nil
}

func (s Sparse) checkIndices() error {
	for first, order := range s.order.blocks(s.rows()) {
		for _, offset := range order {
			i, previous := first+int(offset), int32(-1)
			for _, j := range s.index[s.start[i]:s.start[i+1]] {
				if j <= previous {
					return fmt.Errorf("kernels: sparse row %d has index %d, which is negative or out of order", i, j)
				}
				previous = j
			}
			if int(previous) >= s.width {
				return fmt.Errorf("kernels: sparse row %d has index %d, but the width is %d", i, previous, s.width)
			}
		}
	}
	return nil
}

func allOnes(values []float64) bool {
	for _, v := range values {
		if v != 1 {
			return false
		}
	}
	return true
}

// Slice returns a view of the rows [low, high).
func (s Sparse) Slice(low, high int) Sparse {
	if low < 0 || low > high || high > s.rows() {
		panic(fmt.Sprintf("kernels: Sparse.Slice: rows [%d, %d) of %d", low, high, s.rows()))
	}
	if s.start != nil {
		s.start = s.start[low : high+1]
		s.order.first += low
	}
	return s
}

// MulVec computes dst[i] = aᵢ·x.
func (s Sparse) MulVec(dst, x []float64) {
	routines := s.routines("Sparse.MulVec", len(dst), len(x))
	for i, order := range s.order.blocks(len(dst)) {
		routines.MulVec(dst[i:], order, s.start[i:], s.index, s.value, x)
	}
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ, skipping rows where x[i] is 0.
func (s Sparse) AddMulTransVec(dst, x []float64) {
	routines := s.routines("Sparse.AddMulTransVec", len(x), len(dst))
	for i, order := range s.order.blocks(len(x)) {
		routines.AddMulTransVec(dst, order, s.start[i:], s.index, s.value, x[i:])
	}
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ in one pass, skipping rows
// where weight[i] is 0.
func (s Sparse) AddNormal(dst, weight, q []float64) {
	checkSize("Sparse.AddNormal", "the length of dst", len(dst), s.width)
	routines := s.routines("Sparse.AddNormal", len(weight), len(q))
	for i, order := range s.order.blocks(len(weight)) {
		routines.AddNormal(dst, order, s.start[i:], s.index, s.value, weight[i:], q)
	}
}

func (s Sparse) rows() int { return max(len(s.start)-1, 0) }

// routines checks the lengths of a product's vectors and returns its routines.
func (s Sparse) routines(function string, perRow, perColumn int) *routine.Sparse {
	checkVectors(function, s.rows(), s.width, perRow, perColumn)
	if s.ones {
		return &active.Ones
	}
	return &active.Sparse
}
