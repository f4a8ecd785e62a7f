package pivot

import (
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

const (
	// The inverse is worn out once an edge moves the basis's residuals by the fraction edgeError of their
	// terms, or a pivot differs by the fraction pivotError between its row and its column.
	edgeError, pivotError = 1e-8, 1e-5
	// A residual that falls by less than noiseMultiple times that movement stays where it is.
	noiseMultiple = 1e3
)

// A step that fails with one of these has changed nothing.
var (
	errLevel     = errors.New("rounding explains the descent of the edge")
	errUnbounded = errors.New("the working set has no breakpoint that ends the edge")
	errWorn      = errors.New("the inverse of the basis is inaccurate")
)

// unlimited is a step that passes every breakpoint. Unlike +Inf, it leaves alone what does not move.
const unlimited = math.MaxFloat64

// A move is a step along an edge.
type move struct {
	edge int
	// sign is that of the change in the edge's variable, and slope is the variable's own.
	sign, slope float64
	// descent is the rate at which the objective falls at first, and limit is the longest step.
	descent, limit float64
}

// downhill returns the move along an edge whose dual is outside its interval.
func (t *tableau) downhill(edge int) move {
	low, high := t.slopes(edge)
	m := move{edge: edge, sign: 1, slope: high, limit: unlimited}
	if t.duals[edge] < low {
		m.sign, m.slope = -1, low
	}
	m.descent = m.sign*(t.duals[edge]-m.slope) - t.slack(edge)/2 // a slope that ends at zero may be summed to a little less
	return m
}

// push returns the move of a feature that has a weight and is not in the basis: away from zero, or else towards it, where it stops.
func (t *tableau) push(j int, away bool) move {
	w := t.weights[j]
	m := move{edge: j, sign: math.Copysign(1, w), slope: math.Copysign(t.penalties[j], w), limit: unlimited}
	if !away {
		m.sign, m.limit = -m.sign, math.Abs(w)
	}
	m.descent = m.sign*(t.duals[j]-m.slope) - t.slack(j)/2
	return m
}

// follow makes a move, past every breakpoint that it pays to pass, and exchanges the edge's variable for the one at which it ends.
func (t *tableau) follow(m move) error {
	noise := t.findDirection(m)
	// The rounding of each xⱼᵀπ passes into the descent. That is all there is to it if a feature repeats others.
	var terms, doubt float64
	for f, j := range t.active {
		size := math.Abs(t.direction[f])
		terms, doubt = terms+size*t.entrySizes[j], doubt+size*t.featureSlack[j]
	}
	if noise > edgeError*terms && terms > 0 {
		return errWorn
	}
	if m.limit == unlimited && m.descent <= doubt {
		return errLevel
	}
	passed, ends := t.search(m, noiseMultiple*max(noise, numeric.Epsilon*terms))
	step := m.limit
	if ends {
		end := t.points[passed]
		if err := t.findRow(m, end.variable); err != nil {
			return err
		}
		step = end.step
	} else if step == unlimited {
		return errUnbounded
	}
	t.advance(m, step, passed)
	if ends {
		t.exchange(m, t.points[passed].variable)
	}
	t.work += cost.Pivot + cost.PricedEdge*float64(t.edges()) + cost.SearchedSample*float64(len(t.falls))
	return nil
}

// findDirection sets direction and falls, for a unit step. It returns the largest fall of a residual that should stay zero.
func (t *tableau) findDirection(m move) (noise float64) {
	t.direction = memory.Resize(t.arena, t.direction, len(t.active))
	clear(t.falls)
	if e := m.edge - t.featureEdges(); e >= 0 {
		t.inverse.column(t.direction, e)
		for f := range t.direction {
			t.direction[f] *= m.sign
		}
	} else {
		t.addLine(&t.block.ByFeature, t.falls, int32(m.edge), m.sign)
		t.gathered = memory.Resize(t.arena, t.gathered, len(t.tight))
		for e, i := range t.tight {
			t.gathered[e] = t.falls[i]
		}
		t.work += t.inverse.mulVec(t.direction, t.gathered)
	}
	t.work += t.combine(&t.block.ByFeature, t.falls, t.active, t.direction)
	for e, i := range t.tight {
		if size := math.Abs(t.falls[i]); size > noise && t.featureEdges()+e != m.edge {
			noise = size
		}
		t.falls[i] = 0
	}
	return noise
}

// findRow sets row to the rates of a residual or a weight along the edges, and checks the pivot.
func (t *tableau) findRow(m move, variable int32) error {
	first := t.featureEdges()
	clear(t.row[:min(t.edges()+dispatch.Padded(1), len(t.row))])
	var rate float64
	if f := ^variable; f >= 0 {
		copy(t.row[first:], t.inverse.row(int(f)))
		t.addTightSamples(t.row)
		rate = t.direction[f]
	} else {
		t.addLine(&t.block.BySample, t.row[:first], variable, -1)
		t.express(t.row)
		rate = -t.falls[variable]
	}
	if !(math.Abs(m.sign*t.row[m.edge]-rate) < pivotError*math.Abs(rate)) {
		return errWorn
	}
	return nil
}
