package presolve

import (
	"math"
	"slices"
)

// removeDoubleton uses the equation a·x + b·y = r to give y the bounds of x, and
// then to eliminate x.
func (w *workspace) removeDoubleton(i int32) {
	entries := w.row(i)
	x, y := entries[0], entries[1]
	if w.cols[x.index].count > w.cols[y.index].count {
		x, y = y, x
	}
	if !w.canSubstitute(i, x) {
		x, y = y, x
	}
	if !w.canSubstitute(i, x) {
		return
	}
	side, term := w.rows[i].lower, w.cols[x.index].times(x.value)
	w.rows[i].mass += math.Abs(side)
	w.boundColumn(i, slices.Clone(entries), y, interval{difference(side, term.upper), difference(side, term.lower)})
	w.substitute(i, x)
}
