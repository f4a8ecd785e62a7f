package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// advance takes the step, and changes the duals for the slopes of the breakpoints that it passes.
func (t *tableau) advance(m move, step float64, passed int) {
	first := t.featureEdges()
	kernels.Axpy(-step, t.falls, t.residuals)
	for f, j := range t.active {
		t.weights[j] += step * t.direction[f]
	}
	if e := m.edge - first; e >= 0 {
		t.residuals[t.tight[e]] = math.Copysign(step, m.sign)
	} else if w := t.weights[m.edge]; w == 0 {
		t.weights[m.edge] = math.Copysign(step, m.sign)
	} else {
		t.weights[m.edge] = w + m.sign*step
	}
	// Rounding must not decide the side of a breakpoint that ties with the last.
	for k, point := range t.points {
		side := 1.0
		if k < passed {
			side = -1
		}
		if f := ^point.variable; f >= 0 {
			t.weights[t.active[f]] = math.Copysign(t.weights[t.active[f]], -side*t.direction[f])
		} else {
			t.residuals[point.variable] = math.Copysign(t.residuals[point.variable], side*t.falls[point.variable])
		}
	}
	if passed == 0 {
		return
	}
	change := t.change[:t.edges()]
	clear(change)
	t.lines, t.coefficients = t.lines[:0], t.coefficients[:0]
	for _, point := range t.points[:passed] {
		if i := point.variable; i >= 0 {
			t.variance, t.variances[i] = t.variance+t.variances[i], -t.variances[i]
			t.lines, t.coefficients = append(t.lines, i), append(t.coefficients, math.Copysign(t.high[i]-t.low[i], t.residuals[i]))
		} else {
			j := t.active[^i]
			change[j] = -math.Copysign(2*t.penalties[j], t.weights[j])
		}
	}
	t.work += t.block.BySample.Combine(change[:first], t.lines, t.coefficients)
	t.express(change)
	kernels.Axpy(1, change, t.duals[:len(change)])
}

// exchange is the pivot: the given variable, now zero, gets an edge, and the move's variable loses its own.
func (t *tableau) exchange(m move, variable int32) {
	first, pivot := t.featureEdges(), t.row[m.edge]
	var edge int
	var slope float64
	if f := ^variable; f >= 0 {
		edge = int(t.active[f])
		slope, t.weights[edge] = math.Copysign(t.penalties[edge], t.weights[edge]), 0
	} else {
		edge = first + len(t.tight)
		slope, t.residuals[variable] = numeric.BySign(t.residuals[variable], t.low[variable], t.high[variable]), 0
		t.tight = append(t.tight, variable)
		t.inverse.cols++
	}
	if m.edge < first {
		t.active, t.direction = append(t.active, int32(m.edge)), append(t.direction, m.sign)
		t.inverse.rows++
	}

	row := t.row[:t.edges()]
	row[edge], t.duals[edge] = -1, slope
	kernels.Axpy((m.slope-t.duals[m.edge])/pivot, row, t.duals[:len(row)])
	t.lengths.pivot(m.edge, row)
	t.work += t.inverse.update(-m.sign/pivot, t.direction, row[first:])
	t.open(edge)

	if f := ^variable; f >= 0 {
		t.active = dropped(t.active, int(f))
		t.inverse.dropRow(int(f))
	}
	if m.edge < first {
		t.shut(m.edge)
		t.lengths.drop(m.edge, m.edge)
		return
	}
	last := first + len(t.tight) - 1
	t.duals[m.edge], t.least[m.edge], t.most[m.edge] = t.duals[last], t.least[last], t.most[last]
	t.shut(last)
	t.lengths.drop(m.edge, last)
	t.tight = dropped(t.tight, m.edge-first)
	t.inverse.dropColumn(m.edge - first)
}
