// Package lu factors a simplex basis B, which is m columns of [A I], and keeps the
// factors current while columns are exchanged.
//
// [Factor.Factorize] takes singletons first, then pivots by Markowitz's rule with a
// threshold (Suhl and Suhl, 1990), and ends with dense elimination. [Factor.Update] is that
// of Forrest and Tomlin (1972). After k updates
//
//	Rₖ⋯R₁L⁻¹PB = U,
//
// where each R moves one row to the end and eliminates its old entries.
//
// Three numberings meet here. A row is one of A. A slot is a place in the basis. A position is
// a place in the order of pivots: the first m are also the slots, and each update adds one.
package lu

import (
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// negligible is the size below which an entry is taken for a zero with rounding in it. A is
// scaled, so its entries are near 1.
const negligible = 1e-14

// An Entry is a nonzero of a sparse vector.
type Entry struct {
	Index int32
	Value float64
}

// A Factor holds the factors of one basis after another. Variable j < n is column j of A,
// and variable n + i is the logical column eᵢ.
type Factor struct {
	// Work is the estimated time of all calls so far, in nanoseconds.
	Work float64

	columns *csr.Matrix // Aᵀ
	m, n    int

	rowAt, slotAt       []int32 // by position
	ofRow, ofSlot       []int32 // the position of each
	lower, lowerByRows  triangle
	upper, upperByRows  triangle
	rowLimit            []int32 // where the room of each line of upperByRows ends
	etas                []eta
	etaEntries          []Entry
	spike, leavingRow   []Entry // what an update needs of the last two solves
	spikeEntries        int
	factorWork, surplus float64 // of the last factorisation, and what updates have added to solves since

	work        vector
	elimination elimination
}

// An eta is a matrix R. It replaces the entry at a position by a new last one, which is the
// product of the vector with etaEntries[start:end].
type eta struct{ position, start, end int32 }

// Reset makes f a factor for the matrix whose transpose is given, with no basis yet. It keeps its storage.
func (f *Factor) Reset(columns *csr.Matrix) {
	n, m := columns.Dims()
	f.columns, f.m, f.n, f.etas = columns, m, n, f.etas[:0]
	positions := m + f.maxUpdates()
	f.rowAt, f.ofRow, f.ofSlot = resized(f.rowAt, m), resized(f.ofRow, m), resized(f.ofSlot, m)
	f.slotAt, f.rowLimit = resized(f.slotAt, positions), resized(f.rowLimit, positions)
	f.lower.lines, f.lowerByRows.lines = resized(f.lower.lines, m), resized(f.lowerByRows.lines, m)
	f.upper.lines, f.upperByRows.lines = resized(f.upper.lines, positions)[:m], resized(f.upperByRows.lines, positions)[:m]
	f.work = vector{memory.Reuse(f.work.value, positions), memory.Reuse(f.work.marks, positions/64+1)}
}

// maxUpdates bounds the error that updates gather. In a large basis most do not meet each other.
func (f *Factor) maxUpdates() int { return min(100+f.m/16, 2000) }

// Updates returns the number of updates since the last factorisation.
func (f *Factor) Updates() int { return len(f.etas) }

// Stale reports whether to factorise again before the next update. The mean time of an
// iteration is least when the updates have cost the solves as much as starting afresh does,
// which includes the caller's own overhead.
func (f *Factor) Stale(overhead float64) bool {
	return len(f.etas) == f.maxUpdates() || f.surplus > f.factorWork+overhead
}

// Update puts the column of the last [Factor.SolveEntering] in the slot of the last
// [Factor.SolveLeaving]. pivot is the entry of that column's solution in that slot.
//
// The entries of U in the old row and column stay where they are. A zero in place of the
// inverse pivot cancels whatever they add.
func (f *Factor) Update(slot int32, pivot float64) {
	old, last := f.ofSlot[slot], int32(len(f.upper.lines))
	diagonal := 1 / f.upper.lines[old].inverse
	f.upper.lines[old].inverse, f.upperByRows.lines[old].inverse = 0, 0
	f.ofSlot[slot], f.slotAt[last] = last, slot

	// eᵀU⁻¹ combines the rows of U into one that is zero outside the old column.
	start := len(f.etaEntries)
	f.etaEntries = extend(f.etaEntries, len(f.leavingRow))
	for k, e := range f.leavingRow {
		f.etaEntries[start+k] = Entry{e.Index, e.Value * diagonal}
	}
	f.etas = append(f.etas, eta{old, int32(start), int32(len(f.etaEntries))})

	inverse, first := 1/(pivot*diagonal), len(f.upper.entries)
	f.upper.entries = extend(f.upper.entries, len(f.spike))[:first]
	for _, e := range f.spike {
		if e.Index != old {
			f.upper.entries = append(f.upper.entries, e)
			f.appendToRow(e.Index, Entry{last, e.Value})
		}
	}
	f.upper.lines = append(f.upper.lines, line{int32(first), int32(len(f.upper.entries)), inverse})
	f.upperByRows.lines, f.rowLimit[last] = append(f.upperByRows.lines, line{inverse: inverse}), 0
	f.spikeEntries += len(f.spike)
	f.Work += cost.PivotEntry * float64(len(f.leavingRow)+2*len(f.spike))
}

// appendToRow adds an entry to a row of U, and first moves a full row to the end of the storage.
func (f *Factor) appendToRow(position int32, e Entry) {
	u := &f.upperByRows
	row := &u.lines[position]
	if row.end == f.rowLimit[position] {
		length, start := row.end-row.start, int32(len(u.entries))
		u.entries = extend(u.entries, int(2*length+2))
		copy(u.entries[start:], u.entries[row.start:row.end])
		row.start, row.end, f.rowLimit[position] = start, start+length, int32(len(u.entries))
	}
	u.entries[row.end] = e
	row.end++
}

// extend returns s with n more values, which are arbitrary.
func extend[T any](s []T, n int) []T {
	if len(s)+n > cap(s) {
		s = append(make([]T, 0, max(2*cap(s), len(s)+n)), s...)
	}
	return s[:len(s)+n]
}

// resized returns n arbitrary values, in the storage of s if that is large enough.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+cap(s)/2)
	}
	return s[:n]
}

func largest(entries []Entry) (size float64) {
	for _, e := range entries {
		if v := math.Abs(e.Value); v > size {
			size = v
		}
	}
	return size
}
