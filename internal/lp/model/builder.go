package model

import (
	"context"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// A Builder assembles an LP column by column.
type Builder struct {
	lp    LP
	start []int
	index []int32
	value []float64
}

// NewBuilder returns a builder for an LP with the given row bounds, which it
// keeps, and with capacity for the given numbers of columns and entries.
func NewBuilder(rowLower, rowUpper []float64, cols, entries int) *Builder {
	vector := func() []float64 { return make([]float64, 0, cols) }
	return &Builder{
		lp:    LP{RowLower: rowLower, RowUpper: rowUpper, C: vector(), Lower: vector(), Upper: vector()},
		start: make([]int, 0, cols+1),
		index: memory.Reserve[int32](entries),
		value: memory.Reserve[float64](entries),
	}
}

// Column begins a column.
func (b *Builder) Column(cost, lower, upper float64) {
	b.start = append(b.start, len(b.index))
	b.lp.C, b.lp.Lower, b.lp.Upper = append(b.lp.C, cost), append(b.lp.Lower, lower), append(b.lp.Upper, upper)
}

// Entry adds an entry to the last column. Rows may come in any order.
func (b *Builder) Entry(row int32, value float64) {
	b.index, b.value = append(b.index, row), append(b.value, value)
}

// Finish returns the LP. It fails if an entry is not finite or not in a row,
// or if ctx is done.
func (b *Builder) Finish(ctx context.Context, offset float64) (*LP, error) {
	columns, err := csr.NewContext(ctx, len(b.lp.C), len(b.lp.RowLower), append(b.start, len(b.index)), b.index, b.value)
	if err != nil {
		return nil, err
	}
	lp := b.lp
	lp.Columns, lp.Offset = columns, offset
	return &lp, nil
}

// Filter returns a copy of m with only the entries for which keep is true. It gives keep
// the position of each entry in the storage of m. entries is the capacity to start with.
func Filter(poller *poll.Poller, m *csr.Matrix, entries int, keep func(k int) bool) (*csr.Matrix, error) {
	rows, cols := m.Dims()
	start, index, value := m.Raw()
	keptStart, keptIndex, keptValue := make([]int, rows+1), memory.Reserve[int32](entries), memory.Reserve[float64](entries)
	for j := range rows {
		length := start[j+1] - start[j]
		keptIndex, keptValue = memory.Grow(poller, keptIndex, length), memory.Grow(poller, keptValue, length)
		if poller.Stop(length) {
			return nil, poller.Err()
		}
		for k := start[j]; k < start[j+1]; k++ {
			if keep(k) {
				keptIndex, keptValue = append(keptIndex, index[k]), append(keptValue, value[k])
			}
		}
		keptStart[j+1] = len(keptIndex)
	}
	return csr.NewContext(poller.Context(), rows, cols, keptStart, keptIndex, keptValue)
}

// An Entry is one of a column.
type Entry struct {
	Row   int32
	Value float64
}

// Extend returns a copy of Aᵀ for a larger A, with the added entries of each column.
func Extend(ctx context.Context, columns *csr.Matrix, rows, cols int, added map[int][]Entry) (*csr.Matrix, error) {
	oldCols, _ := columns.Dims()
	entries := columns.NNZ()
	for _, column := range added {
		entries += len(column)
	}
	if err := memory.Claim(ctx, "the larger matrix", 12*float64(entries)); err != nil {
		return nil, err
	}
	start, index, value, poller := make([]int, cols+1), memory.Reserve[int32](entries), memory.Reserve[float64](entries), poll.New(ctx)
	for j := range cols {
		if j < oldCols {
			oldIndex, oldValue := columns.Row(j)
			index, value = append(index, oldIndex...), append(value, oldValue...)
		}
		for _, e := range added[j] {
			index, value = append(index, e.Row), append(value, e.Value)
		}
		if start[j+1] = len(index); poller.Stop(start[j+1] - start[j]) {
			return nil, poller.Err()
		}
	}
	return csr.NewContext(ctx, cols, rows, start, index, value)
}
