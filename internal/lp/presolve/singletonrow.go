package presolve

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A boundFromRow records that a row gave a column tighter bounds.
type boundFromRow struct {
	row     int32
	entries []entry
	pivot   entry
	tightened
	bounds interval // the column's new ones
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
		w.steps = append(w.steps, &boundFromRow{i, entries, pivot, t, w.cols[pivot.index].interval})
		w.touchColumn(pivot.index)
	}
}

// undo hands the column's reduced cost to the row, if the bound was the row's.
func (s *boundFromRow) undo(p *point) {
	if z := p.z[s.pivot.index]; s.owns(z) {
		margin := 0.0
		if s.bounds.lower == s.bounds.upper && !s.owns(-z) { // the other bound can take it
			margin = signMargin * z
		}
		p.raiseDual(s.row, s.entries, (z+margin)/s.pivot.value)
		p.z[s.pivot.index] = -margin
	}
}

// undoBasis makes a column at the row's bound basic. In its place the row is at a bound, or
// the other variable of a doubleton equation.
func (s *boundFromRow) undoBasis(p *point, b model.Basis) {
	j := s.pivot.index
	b.Columns[j] = s.bounds.side(b.Columns[j], p.z[j])
	if status := scaledStatus(b.Columns[j], s.pivot.value); s.holds(b.Columns[j]) {
		b.Columns[j] = tableau.Basic
		if other := slices.IndexFunc(s.entries, func(e entry) bool { return e.index != j }); other >= 0 {
			b.Columns[s.entries[other].index] = scaledStatus(status, -s.entries[other].value)
		} else {
			b.Rows[s.row] = status
		}
	}
	s.undo(p)
}
