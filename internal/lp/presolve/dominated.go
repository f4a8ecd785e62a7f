package presolve

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// An escapingColumn cost nothing and could move for ever in a direction that
// relaxes all its rows, so those were dropped.
type escapingColumn struct {
	col        int32
	bounds     interval
	entries    []entry
	rowEntries [][]entry
	rowBounds  []interval
}

// fixUnopposed moves a variable to a bound if neither its cost nor any row
// opposes that. Empty columns are a case of it.
func (w *workspace) fixUnopposed(j int32) {
	col, cost := &w.cols[j], w.cost[j]
	down, up := cost >= 0, cost <= 0
	for _, e := range w.column(j) {
		row := w.rows[e.index].times(e.value)
		down, up = down && !numeric.Finite(row.lower), up && !numeric.Finite(row.upper)
		if !down && !up {
			return
		}
	}
	bound := col.upper
	if down {
		bound = col.lower
	}
	switch {
	case down && up:
		w.fix(j, col.at(col.home()))
	case numeric.Finite(bound):
		w.fix(j, bound)
	case cost == 0:
		w.escape(j)
	case math.Abs(cost) > conflict:
		w.err = ErrDualInfeasible
	}
}

func (w *workspace) escape(j int32) {
	s := &escapingColumn{col: j, bounds: w.cols[j].interval, entries: w.removeColumn(j)}
	for _, e := range s.entries {
		s.rowEntries, s.rowBounds = append(s.rowEntries, w.removeRow(e.index)), append(s.rowBounds, w.rows[e.index].interval)
	}
	w.steps = append(w.steps, s)
}

func (s *escapingColumn) undo(p *point) {
	allowed := s.bounds
	for k := range s.entries {
		allowed = allowed.meet(s.allowedBy(k, p))
	}
	p.x[s.col], p.z[s.col] = allowed.clamp(0), 0
}

// undoBasis leaves the column at its own bound if its rows allow. Otherwise it is basic, and
// the row that needs most of it is at a bound.
func (s *escapingColumn) undoBasis(p *point, b model.Basis) {
	b.Columns[s.col] = s.bounds.home()
	x, binding, side := s.bounds.at(b.Columns[s.col]), -1, tableau.Basic
	for k, e := range s.entries {
		if moved := s.allowedBy(k, p).clamp(x); moved != x {
			x, binding, side = moved, k, sideOf((moved-x)*e.value)
		}
	}
	p.x[s.col], p.z[s.col] = x, 0
	if binding >= 0 {
		b.Columns[s.col], b.Rows[s.entries[binding].index] = tableau.Basic, side
	}
}

// allowedBy returns the values of the column that meet its kth row.
func (s *escapingColumn) allowedBy(k int, p *point) interval {
	return s.rowBounds[k].minus(dot(s.rowEntries[k], p.x)).over(s.entries[k].value)
}

// dualBounds returns the range of each row's dual, from the sides that the row has
// and from its singleton columns that lack a bound.
func (w *workspace) dualBounds() []interval {
	duals := make([]interval, len(w.rows))
	for i := range w.rows {
		duals[i] = multiplierRange(w.rows[i].interval)
	}
	for j := range int32(len(w.cols)) {
		if col := &w.cols[j]; !col.removed && col.count == 1 {
			e := w.column(j)[0] // its reduced cost is c − a·y
			duals[e.index] = duals[e.index].meet(multiplierRange(col.interval).minus(w.cost[j]).over(-e.value))
		}
	}
	return duals
}

// multiplierRange returns the values that a multiplier of the bounds may take.
func multiplierRange(bounds interval) (v interval) {
	if numeric.Finite(bounds.lower) {
		v.upper = math.Inf(1)
	}
	if numeric.Finite(bounds.upper) {
		v.lower = math.Inf(-1)
	}
	return v
}

// fixDominatedColumns fixes the variables whose reduced cost has the same sign
// for all duals within their bounds.
func (w *workspace) fixDominatedColumns() {
	if !w.running() {
		return
	}
	duals := w.dualBounds()
	if slices.ContainsFunc(duals, func(y interval) bool { return y.lower-y.upper > conflict*(1+math.Abs(y.lower)) }) {
		w.err = ErrDualInfeasible
	}
	for j := int32(0); int(j) < len(w.cols) && w.running(); j++ {
		col := &w.cols[j]
		if col.removed {
			continue
		}
		var least, most extreme // of aᵀy
		for _, e := range w.column(j) {
			term := duals[e.index].times(e.value)
			least.add(term.lower)
			most.add(term.upper)
			if least.infinite > 0 && most.infinite > 0 {
				break
			}
		}
		margin := 0.0
		if col.count == 1 { // it may be the source of its row's bound
			margin = conflict
		}
		switch cost := w.cost[j]; {
		case most.infinite == 0 && numeric.Finite(col.lower) && cost-most.sum >= margin*(1+most.mass):
			w.fix(j, col.lower)
		case least.infinite == 0 && numeric.Finite(col.upper) && least.sum-cost >= margin*(1+least.mass):
			w.fix(j, col.upper)
		}
	}
}
