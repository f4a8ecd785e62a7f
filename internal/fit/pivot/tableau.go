package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// A tableau is the problem on a working set, at a vertex. Its samples and features are numbered from 0.
//
// An edge leaves the vertex by moving one variable off zero: the weight of a feature outside the basis, or
// the residual of a sample inside it. A vector over edges has an entry for every feature, padded, and then
// one for each sample of the basis. No row of the tableau is stored: [tableau.express] computes it.
type tableau struct {
	arena *memory.Arena
	block design.Submatrix
	// active and tight are the features and the samples of the basis, in the order of the inverse.
	active, tight []int32
	inverse       inverse

	// By sample, padded: the residual, whose sign bit tells its side of the kink, and the slopes on either side.
	residuals, low, high []float64
	// A sample that stands for others adds its entry of variances to that of the gradient when it changes sides.
	variances            []float64
	variance, totalWidth float64
	// By feature, padded. entrySizes holds the root mean square of each.
	weights, penalties, entrySizes []float64

	// By edge: the dual, which is xⱼᵀπ or πᵢ, and the interval outside which the edge leads downhill.
	duals, least, most []float64
	// featureSlack and sampleSlack widen those intervals, beyond what rounding can do to a dual.
	featureSlack []float64
	sampleSlack  float64
	lengths      edgeLengths

	// The edge in hand changes the basis's weights by direction, and takes falls from the residuals.
	direction, falls []float64
	points           []breakpoint
	crossings        []int32
	// row and change are vectors over edges, and the others are storage for shorter ones.
	row, change, gathered, coefficients []float64
	lines                               []int32

	// work is the estimated time spent, in nanoseconds.
	work float64
}

// featureEdges returns the position of the first sample's edge.
func (t *tableau) featureEdges() int { return len(t.weights) }

// edges returns the length of a vector over edges.
func (t *tableau) edges() int { return t.featureEdges() + dispatch.Padded(t.inverse.cols) }

// express takes the gradient h of a linear function by all the weights, in the first part of a vector
// over edges, and makes it the function's rates along the edges:
//
//	−B⁻ᵀh_A for the basis's samples E,   h + X_Eᵀ(−B⁻ᵀh_A) for the features.
func (t *tableau) express(v []float64) {
	t.gathered = memory.Resize(t.arena, t.gathered, len(t.active))
	for f, j := range t.active {
		t.gathered[f] = v[j]
	}
	t.work += t.inverse.mulTransVec(v[t.featureEdges():t.edges()], t.gathered)
	t.addTightSamples(v)
}

// addTightSamples is the second half of express.
func (t *tableau) addTightSamples(v []float64) {
	first := t.featureEdges()
	t.work += t.combine(&t.block.BySample, v[:first], t.tight, v[first:][:len(t.tight)])
	for _, j := range t.active {
		v[j] = 0
	}
}

// combine adds the lines whose coefficients are not zero.
func (t *tableau) combine(lines *design.Lines, dst []float64, index []int32, coefficients []float64) float64 {
	t.lines, t.coefficients = memory.Resize(t.arena, t.lines, len(index)), memory.Resize(t.arena, t.coefficients, len(index))
	n := 0
	for k, c := range coefficients {
		t.lines[n], t.coefficients[n] = index[k], c
		if c != 0 {
			n++
		}
	}
	return lines.Combine(dst, t.lines[:n], t.coefficients[:n])
}

// addLine adds a multiple of one line.
func (t *tableau) addLine(lines *design.Lines, dst []float64, index int32, coefficient float64) {
	t.lines, t.coefficients = append(t.lines[:0], index), append(t.coefficients[:0], coefficient)
	t.work += lines.Combine(dst, t.lines, t.coefficients)
}

// slopes returns those of an edge's variable on either side of zero.
func (t *tableau) slopes(edge int) (low, high float64) {
	if e := edge - t.featureEdges(); e >= 0 {
		return t.low[t.tight[e]], t.high[t.tight[e]]
	}
	return -t.penalties[edge], t.penalties[edge]
}

func (t *tableau) slack(edge int) float64 {
	if edge >= t.featureEdges() {
		return t.sampleSlack
	}
	return t.featureSlack[edge]
}

// open lets an edge be chosen, and shut rules that out.
func (t *tableau) open(edge int) {
	low, high := t.slopes(edge)
	t.least[edge], t.most[edge] = low-t.slack(edge), high+t.slack(edge)
}

func (t *tableau) shut(edge int) { t.least[edge], t.most[edge] = math.Inf(-1), math.Inf(1) }

func (t *tableau) isShut(edge int) bool { return math.IsInf(t.most[edge], 1) }

// steepest returns the edge that descends most for its length, or −1 if the vertex is optimal. The score is that rate, squared.
func (t *tableau) steepest() (edge int, score float64) {
	return dispatch.Steepest(t.change[:t.edges()], t.duals, t.least, t.most, t.lengths.squares)
}
