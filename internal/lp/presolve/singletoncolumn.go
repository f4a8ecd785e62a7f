package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A slackColumn had one entry, and was absorbed into the bounds of its row.
type slackColumn struct {
	row, col          int32
	pivot, dual       float64 // dual is the multiple of the row taken from the costs
	rest              []entry
	rowBounds, bounds interval
}

// maxSlackRow is the longest row whose slack is absorbed while the row stays. The
// step copies the row, which may have many such columns.
const maxSlackRow = 64

// removeSingletonColumn absorbs a costless column with one entry into its row. If
// the row implies the column's bounds, the row goes too, and any cost is moved to
// the rest of the row.
func (w *workspace) removeSingletonColumn(j int32) {
	e := w.column(j)[0]
	i, row, col := e.index, &w.rows[e.index], &w.cols[j]
	dual := w.cost[j] / e.value
	free := col.covers(w.impliedBounds(j, e))
	if !free && (row.count > maxSlackRow || dual != 0) || !stablePivot(e.value, w.row(i)) {
		return
	}
	if dual != 0 {
		side := model.BoundOf(dual, row.lower, row.upper)
		if !numeric.Finite(side) {
			return // fixUnopposed has dealt with it
		}
		row.interval = interval{side, side}
		w.moveCost(i, dual, side)
	}
	w.removeColumn(j)
	s := &slackColumn{i, j, e.value, dual, nil, row.interval, col.interval}
	w.steps = append(w.steps, s)
	if free {
		s.rest = w.removeRow(i)
		return
	}
	s.rest = append(s.rest, w.row(i)...)
	term := col.times(e.value)
	row.interval = interval{difference(row.lower, term.upper), difference(row.upper, term.lower)}
	w.touchColumnsOf(i)
}

// difference returns a − b, or zero if they cancel.
func difference(a, b float64) float64 { return snap(a-b, math.Abs(a)) }

// moveCost subtracts dual times the equality row i from the objective.
func (w *workspace) moveCost(i int32, dual, side float64) {
	w.offset += dual * side
	for _, e := range w.row(i) {
		w.cost[e.index] = difference(w.cost[e.index], dual*e.value)
	}
}

// undo picks the value nearest zero that suits the row. If the row has a dual, its
// activity is at a bound and leaves no choice.
func (s *slackColumn) undo(p *point) {
	p.x[s.col] = s.bounds.clamp(s.rowBounds.minus(dot(s.rest, p.x)).over(s.pivot).clamp(0))
	p.z[s.col] = -s.pivot * p.y[s.row]
	p.y[s.row] += s.dual
}

// undoBasis splits the rest of the row into its activity and minus the column's term.
func (s *slackColumn) undoBasis(p *point, b model.Basis) {
	row, term := part{interval: s.rowBounds}, part{interval: s.bounds.times(-s.pivot)}
	rest := dot(s.rest, p.x)
	s.undo(p)
	if s.dual != 0 {
		b.Columns[s.col], b.Rows[s.row] = tableau.Basic, sideOf(s.dual)
		return
	}
	split(rest, b.Rows[s.row], &row, &term)
	p.x[s.col], b.Columns[s.col], b.Rows[s.row] = -term.value/s.pivot, scaledStatus(term.status, -s.pivot), row.status
}
