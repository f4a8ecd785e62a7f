package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// sketchRows is the size of the sketch. Half as many take a tenth more pivots, and more take no fewer.
const sketchRows = 16

// edgeLengths estimates the length of every edge for the steepest-edge rule. The length is that of the
// edge's changes to the residuals and the weights, each scaled by its part in the objective's curvature.
//
// Exact lengths would double the cost of a pivot. But each row of a CountSketch of those changes is one
// more row of the tableau, which a pivot updates by one axpy, and the sketch keeps every length to about a quarter.
type edgeLengths struct {
	// sketch has sketchRows vectors over edges, stride apart.
	sketch  []float64
	stride  int
	squares []float64
	factors []float64
}

func (l *edgeLengths) row(c int) []float64 { return l.sketch[c*l.stride:][:l.stride] }

// measureEdges draws a new sketch, for vectors over edges of the given capacity.
func (t *tableau) measureEdges(capacity int, featureScales []float64, seed uint64) {
	l := &t.lengths
	l.stride = capacity
	l.sketch, l.squares, l.factors = zeros(t.arena, l.sketch, sketchRows*capacity), zeros(t.arena, l.squares, capacity), zeros(t.arena, l.factors, sketchRows)
	for j, scale := range featureScales {
		hash := numeric.Mix(seed + uint64(j))
		l.row(int(hash % sketchRows))[j] = withSign(scale, hash)
	}
	seed = numeric.Mix(seed)
	for c := range sketchRows {
		t.lines, t.coefficients = t.lines[:0], t.coefficients[:0]
		for i := c; i < len(t.low); i += sketchRows {
			t.lines, t.coefficients = append(t.lines, int32(i)), append(t.coefficients, withSign(math.Sqrt(t.high[i]-t.low[i]), numeric.Mix(seed+uint64(i))))
		}
		t.work += t.block.BySample.Combine(l.row(c)[:t.featureEdges()], t.lines, t.coefficients)
		t.express(l.row(c))
	}
	dispatch.Eliminate(l.squares[:t.edges()], l.sketch, l.stride, l.factors, t.duals[:t.edges()])
}

// pivot updates the sketch, given the row of the variable that replaces an edge's.
func (l *edgeLengths) pivot(edge int, row []float64) {
	inverse := 1 / row[edge]
	for c := range l.factors {
		l.factors[c] = l.sketch[c*l.stride+edge] * inverse
	}
	dispatch.Eliminate(l.squares[:len(row)], l.sketch, l.stride, l.factors, row)
}

// drop moves the last edge to the place of another, which may be itself, and leaves zeros.
func (l *edgeLengths) drop(edge, last int) {
	dropColumn(l.sketch, sketchRows, l.stride, edge, last)
	l.squares[edge] = l.squares[last]
}

// withSign gives a size the sign of a random word's first bit.
func withSign(size float64, word uint64) float64 {
	return math.Float64frombits(math.Float64bits(size) | word&(1<<63))
}
