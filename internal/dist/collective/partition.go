package collective

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// This file keeps one rank's range of the columns of a matrix that every rank
// reads. A first pass counts the entries of each column, so that the ranges are
// balanced, and a second stores the rank's own at their final place.

// denseFraction is the fraction of nonzeros from which the solver stores a matrix densely.
const denseFraction = 1.0 / 3

// A Visit takes one entry of a matrix. Repeated entries add up.
type Visit = func(row, col int, v float64) error

// ColumnCounts holds the number of entries in each column.
type ColumnCounts []uint32

// Add is the Visit of the first pass.
func (c *ColumnCounts) Add(_, col int, _ float64) error {
	c.Widen(col + 1)
	if (*c)[col] == math.MaxUint32 {
		return errors.New("a column has too many entries")
	}
	(*c)[col]++
	return nil
}

// Widen adds empty columns until there are cols.
func (c *ColumnCounts) Widen(cols int) {
	if cols > len(*c) {
		*c = append(*c, make(ColumnCounts, cols-len(*c))...)
	}
}

// Run returns the columns [first, end) of a rank.
func (c ColumnCounts) Run(rank, ranks int) (first, end int) {
	total := 0.0
	for _, count := range c {
		total += float64(count) + cost.VariableEntries
	}
	before := 0.0
	for _, count := range c {
		work := float64(count) + cost.VariableEntries
		owner := int((before + work/2) / total * float64(ranks))
		before += work
		if owner < rank {
			first++
		}
		if owner <= rank {
			end++
		}
	}
	return first, end
}

// ErrChanged means that the two passes did not see the same entries.
var ErrChanged = errors.New("the file changed while it was being read")

// A PartitionBuilder stores a range of columns.
type PartitionBuilder struct {
	rows, first int
	missing     ColumnCounts // the entries of each column that are still to come

	dense bool
	start []int
	index []int32
	value []float64
}

// NewPartitionBuilder returns the builder of the columns [first, end).
func NewPartitionBuilder(rows int, counts ColumnCounts, first, end int) (*PartitionBuilder, error) {
	b := &PartitionBuilder{rows: rows, first: first, missing: slices.Clone(counts[first:end]), start: make([]int, end-first+1)}
	for j, count := range b.missing {
		b.start[j+1] = b.start[j] + int(count)
	}
	entries, cells := b.start[end-first], float64(rows)*float64(end-first)
	bytes := 12 * float64(entries)
	if b.dense = entries > 0 && float64(entries) >= denseFraction*cells; b.dense {
		bytes = 8 * cells
	}
	if err := memory.Claim(context.Background(), "this rank's part of the matrix", bytes); err != nil {
		return nil, err
	}
	if b.dense {
		b.value = make([]float64, rows*(end-first))
	} else {
		b.index, b.value = make([]int32, entries), make([]float64, entries)
	}
	return b, nil
}

// Add is the Visit of the second pass.
func (b *PartitionBuilder) Add(row, col int, v float64) error {
	j := col - b.first
	switch {
	case j < 0 || j >= len(b.missing):
		return nil
	case row >= b.rows || b.missing[j] == 0:
		return ErrChanged
	case b.dense:
		b.value[j*b.rows+row] += v
	default:
		at := b.start[j+1] - int(b.missing[j])
		b.index[at], b.value[at] = int32(row), v
	}
	b.missing[j]--
	return nil
}

// Matrix returns the columns, in a form that the solver uses in place.
func (b *PartitionBuilder) Matrix() (mat.Matrix, error) {
	if slices.ContainsFunc(b.missing, func(count uint32) bool { return count > 0 }) {
		return nil, ErrChanged
	}
	if b.dense {
		return mat.NewDense(len(b.missing), b.rows, b.value).T(), nil
	}
	columns, err := csr.New(len(b.missing), b.rows, b.start, b.index, b.value)
	if err != nil {
		return nil, err
	}
	return columns.T(), nil
}

// PartitionOf returns a copy of a rank's columns of a matrix that is in memory.
func PartitionOf(ctx context.Context, x mat.Matrix, rank, ranks int) (mat.Matrix, error) {
	columns, err := csr.FromContext(ctx, x.T())
	if err != nil {
		return nil, err
	}
	start, _, _ := columns.Raw()
	counts := make(ColumnCounts, len(start)-1)
	for j := range counts {
		counts[j] = uint32(start[j+1] - start[j])
	}
	var own []int
	for j, end := counts.Run(rank, ranks); j < end; j++ {
		own = append(own, j)
	}
	if columns, err = columns.SelectRows(ctx, own); err != nil {
		return nil, err
	}
	return columns.T(), nil
}
