package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A tightRow was an inequality that became an equality at one side.
type tightRow struct {
	row  int32
	side tableau.Status
}

// tightenSoleLock looks for a direction in which variable j can move, at no loss, until one row
// stops it. Some optimum has that row at its bound, so it becomes an equality, which may then
// eliminate a variable. The reduced cost of j keeps the sign of the row's dual right, provided that j
// has no bound of its own in that direction. So one that the row implies is dropped.
func (w *workspace) tightenSoleLock(j int32, direction float64) {
	if direction*w.cost[j] > 0 {
		return
	}
	lock, bound := entry{index: -1}, 0.0
	for _, e := range w.column(j) {
		row := &w.rows[e.index]
		if ahead := model.BoundOf(-direction*e.value, row.lower, row.upper); numeric.Finite(ahead) {
			if lock.index >= 0 || row.lower == row.upper {
				return
			}
			lock, bound = e, ahead
		}
	}
	if lock.index < 0 {
		return
	}
	col := &w.cols[j]
	ahead, opened := interval{math.Inf(-1), col.upper}, interval{col.lower, math.Inf(1)}
	if direction < 0 {
		ahead, opened = interval{col.lower, math.Inf(1)}, interval{math.Inf(-1), col.upper}
	}
	if !ahead.covers(w.impliedBounds(j, lock)) {
		return
	}
	col.interval, w.rows[lock.index].interval = opened, interval{bound, bound}
	w.steps = append(w.steps, &tightRow{lock.index, sideOf(-direction * lock.value)})
	w.touchColumn(j)
}

func (*tightRow) undo(*point) {}

func (s *tightRow) undoBasis(_ *point, b model.Basis) {
	if b.Rows[s.row] != tableau.Basic {
		b.Rows[s.row] = s.side
	}
}
