package presolve

import "math"

// A boundFromRow records that a row gave a column tighter bounds.
type boundFromRow struct {
	row     int32
	entries []entry
	pivot   entry
	tightened
}

// removeSingletonRow turns a row with one entry into bounds on its variable.
func (w *workspace) removeSingletonRow(i int32) {
	entries := w.removeRow(i)
	w.boundColumn(i, entries, entries[0], w.rows[i].interval)
}

// boundColumn confines pivot.value times its variable to v, on behalf of row i.
func (w *workspace) boundColumn(i int32, entries []entry, pivot entry, v interval) {
	t := w.tighten(&w.cols[pivot.index], v.over(pivot.value), w.rows[i].mass/math.Abs(pivot.value))
	if t.lower || t.upper {
		w.steps = append(w.steps, &boundFromRow{i, entries, pivot, t})
		w.touchColumn(pivot.index)
	}
}

// undo hands the column's reduced cost to the row, if the bound was the row's.
func (s *boundFromRow) undo(p *point) {
	if z := p.z[s.pivot.index]; s.owns(z) {
		p.raiseDual(s.row, s.entries, z/s.pivot.value)
		p.z[s.pivot.index] = 0
	}
}
