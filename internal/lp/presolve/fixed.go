package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

type fixedColumn struct {
	col         int32
	value, cost float64
	entries     []entry
	bounds      interval
}

// fix replaces variable j by a value.
func (w *workspace) fix(j int32, value float64) {
	entries := w.removeColumn(j)
	w.steps = append(w.steps, &fixedColumn{j, value, w.cost[j], entries, w.cols[j].interval})
	if value == 0 {
		return
	}
	w.offset += w.cost[j] * value
	for _, e := range entries {
		w.rows[e.index].shift(e.value*value, math.Abs(e.value*value))
	}
}

func (s *fixedColumn) undo(p *point) {
	p.x[s.col], p.z[s.col] = s.value, s.cost-dot(s.entries, p.y)
}

func (s *fixedColumn) undoBasis(p *point, b model.Basis) {
	s.undo(p)
	status := tableau.Free
	switch s.value {
	case s.bounds.lower:
		status = tableau.AtLower
	case s.bounds.upper:
		status = tableau.AtUpper
	}
	b.Columns[s.col] = s.bounds.side(status, p.z[s.col])
}
