package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A forcingRow could be met only with every variable at a bound. sign is that of
// its dual: 1 if the greatest activity just reached the lower bound, −1 if the
// least just reached the upper.
type forcingRow struct {
	row     int32
	entries []entry
	sign    float64
}

// compareWithActivity removes a row that its variables cannot violate, or can
// only just meet, and drops a side that they cannot attain.
func (w *workspace) compareWithActivity(i int32) {
	row, a := &w.rows[i], w.activity(i)
	if w.force(i, a.most, row.lower, 1) || w.force(i, a.least, row.upper, -1) {
		return
	}
	idleLower := !numeric.Finite(row.lower) || a.least.infinite == 0 && snap(a.least.sum-row.lower, row.mass+a.least.mass) >= 0
	idleUpper := !numeric.Finite(row.upper) || a.most.infinite == 0 && snap(row.upper-a.most.sum, row.mass+a.most.mass) >= 0
	switch {
	case idleLower && idleUpper:
		w.removeRow(i)
	case row.lower == row.upper: // an equality is cheaper than an inequality
	case idleLower && numeric.Finite(row.lower):
		row.lower = math.Inf(-1)
		w.touchColumnsOf(i)
	case idleUpper && numeric.Finite(row.upper):
		row.upper = math.Inf(1)
		w.touchColumnsOf(i)
	}
}

func (w *workspace) touchColumnsOf(i int32) {
	for _, e := range w.row(i) {
		w.changedCols.add(e.index)
	}
}

// force reports whether the activity bound leaves no slack to the row's bound, and if
// so fixes the row's variables.
func (w *workspace) force(i int32, activityBound extreme, bound, sign float64) bool {
	slack, mass := sign*(activityBound.sum-bound), w.rows[i].mass+activityBound.mass
	if activityBound.infinite > 0 || slack > min(rounding*mass, conflict) {
		return false
	}
	if slack < -conflict*(1+mass) {
		w.err = ErrInfeasible
		return true
	}
	entries := w.removeRow(i)
	w.steps = append(w.steps, &forcingRow{i, entries, sign})
	for _, e := range entries {
		col := &w.cols[e.index]
		w.fix(e.index, model.BoundOf(-sign*e.value, col.lower, col.upper))
	}
	return true
}

// A chain of forcing rows can multiply its duals beyond 1/ε. A dual is therefore made larger than
// it need be by the fraction signMargin, so that no rounding gives a reduced cost the wrong sign.
const signMargin = 1e-13

// undo gives the row the smallest dual that turns every reduced cost towards the
// bound its variable is at.
func (s *forcingRow) undo(p *point) {
	size, _ := s.dual(p)
	p.raiseDual(s.row, s.entries, s.sign*size*(1+signMargin))
}

// dual returns the size of the row's dual, and the column that sets it if it is not zero.
func (s *forcingRow) dual(p *point) (size float64, col int32) {
	for _, e := range s.entries {
		if needed := s.sign * p.z[e.index] / e.value; needed > size {
			size, col = needed, e.index
		}
	}
	return size, col
}

func (s *forcingRow) undoBasis(p *point, b model.Basis) {
	for _, e := range s.entries {
		b.Columns[e.index] = sideOf(-s.sign * e.value)
	}
	if size, col := s.dual(p); size > 0 {
		b.Columns[col], b.Rows[s.row] = tableau.Basic, sideOf(s.sign)
	}
	s.undo(p)
}
