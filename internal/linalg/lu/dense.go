package lu

import (
	"cmp"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/kernels"
)

// panelWidth is the number of columns that share one reading of L.
const panelWidth = 16

// A denseBlock is the end of an elimination, by columns.
type denseBlock struct {
	rows   []int32 // the row of A for each of its rows, which pivoting permutes
	values []float64
	used   []int // the column of each pivot so far
}

func (b *denseBlock) column(k int) []float64 { return b.values[k*len(b.rows):][:len(b.rows)] }

// apply does to a column what pivot p does.
func (b *denseBlock) apply(p int, column []float64) {
	if x := column[p]; math.Abs(x) > negligible {
		l := b.column(b.used[p])
		kernels.Axpy(-x/l[p], l[p+1:], column[p+1:])
	}
}

// eliminateDense finishes the kernel by left-looking elimination with partial pivoting, with
// the sparsest columns first.
func (e *elimination) eliminateDense() error {
	if err := e.claim(len(e.entries) + e.activeRows*e.activeCols); err != nil {
		return err
	}
	b, cols := e.gatherDense()
	for first := 0; first < len(cols) && len(b.used) < len(b.rows); first += panelWidth {
		end, before := min(first+panelWidth, len(cols)), len(b.used)
		for p := range before {
			for k := first; k < end; k++ {
				b.apply(p, b.column(k))
			}
			if e.poller.Stop(panelWidth * (len(b.rows) - p) / cost.ProductsPerEntry) {
				return e.poller.Err()
			}
		}
		for k := first; k < end && len(b.used) < len(b.rows); k++ {
			for p := before; p < len(b.used); p++ {
				b.apply(p, b.column(k))
			}
			b.pivot(k, len(cols), e.Smallest)
		}
	}
	for p, k := range b.used {
		col := &e.cols[cols[k]]
		start := int32(len(e.entries))
		e.entries = append(e.entries, e.entries[col.start:col.active]...)
		for r, v := range b.column(k) {
			if math.Abs(v) > negligible {
				e.entries = append(e.entries, Entry{b.rows[r], v})
			}
		}
		col.start, col.end = start, int32(len(e.entries))
		e.pivot(b.rows[p], cols[k])
	}
	area := float64(len(b.rows)) * float64(len(cols))
	e.Work += area * (cost.FactorizeEntry + cost.DenseEntry*float64(len(b.used))/3)
	return nil
}

// gatherDense returns the active part of the kernel, and the column behind each of its own.
func (e *elimination) gatherDense() (b denseBlock, cols []int32) {
	local := e.met
	for i, position := range e.ofRow {
		if position == unpivoted {
			local[i] = int32(len(b.rows))
			b.rows = append(b.rows, int32(i))
		}
	}
	for c, count := range e.count {
		if count > 0 {
			cols = append(cols, int32(c))
		}
	}
	slices.SortStableFunc(cols, func(c, d int32) int { return cmp.Compare(len(e.activeOf(c)), len(e.activeOf(d))) })
	e.dense = resized(e.dense, len(b.rows)*len(cols))
	b.values = e.dense
	clear(b.values)
	for k, c := range cols {
		column := b.column(k)
		for _, entry := range e.activeOf(c) {
			column[local[entry.Index]] = entry.Value
		}
	}
	return b, cols
}

// pivot takes the largest entry of column k in an unpivoted row, unless that is below smallest.
func (b *denseBlock) pivot(k, cols int, smallest float64) {
	column, p := b.column(k), len(b.used)
	best := p
	for r := p + 1; r < len(column); r++ {
		if math.Abs(column[r]) > math.Abs(column[best]) {
			best = r
		}
	}
	if !(math.Abs(column[best]) >= smallest) {
		return
	}
	b.used = append(b.used, k)
	b.rows[p], b.rows[best] = b.rows[best], b.rows[p]
	for at := 0; at < cols*len(b.rows) && best != p; at += len(b.rows) {
		b.values[at+p], b.values[at+best] = b.values[at+best], b.values[at+p]
	}
}
