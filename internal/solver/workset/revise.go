package workset

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// A round brings in as many columns as there are rows, and at least minEntering.
	minEntering = 200
	// Reduced costs are measured in units of their mean times √gap. Below
	// nearby a column may enter, and it enters with at least enteringMargin.
	nearby, enteringMargin = 0.5, 0.3
	// Below the gap fixFromGap, a set of more than largeSet columns a row fixes those whose
	// reduced cost is above the mean. A column is fixed at most once, so revision ends.
	largeSet, fixFromGap = 10, 0.3
	// An entering column gains about gainFraction times its violation times a typical value.
	gainFraction = 0.3
)

// scales are the sizes of an iterate on the set.
type scales struct {
	mu, gap float64
	// slack is a typical distance of a column from its bound, among those that
	// are off it, and dual a typical reduced cost for a column of unit length.
	slack, dual float64
}

func (s *set) measure(point *pc.Point, state pc.Iteration) scales {
	var slacks, squares, duals, count float64
	for k, j := range s.columns[:len(s.columns)-len(s.units)] {
		if t, z, direction := s.nearerBound(point, k); direction != 0 {
			slacks, squares, duals, count = slacks+t, squares+t*t, duals+z*s.inverseNorms[j], count+1
		}
	}
	gap := state.Mu * float64(len(s.columns)) / (1 + math.Abs(state.PrimalObjective+s.offset))
	if !(slacks > 0 && duals > 0) {
		slacks, squares, duals, count = 1, 1, 1, 1
	}
	return scales{state.Mu, min(1, max(gap, state.Gap)), min(squares/slacks, slacks/float64(len(s.b))), duals / count}
}

// nearerBound returns the slack, the multiplier and the direction of the nearer
// bound of the set's k-th column. The direction is 0 if it has no bound to be fixed at.
func (s *set) nearerBound(point *pc.Point, k int) (t, z, direction float64) {
	j := s.columns[k]
	t = math.Inf(1)
	if math.Abs(s.lower[j]) < farBound {
		t, z, direction = point.Lower.Slack[k], point.Lower.Dual[k], 1
	}
	if math.Abs(s.upper[j]) < farBound && point.Upper.Slack[k] < t {
		t, z, direction = point.Upper.Slack[k], point.Upper.Dual[k], -1
	}
	return t, z, direction
}

// revise changes the set if that will help, and returns the point to go on from.
func (s *set) revise(it engine.Iterate) *pc.Point {
	point, state := it.Point, it.Iteration
	size := s.measure(point, state)
	entering, violation := s.price(point.Y, size)
	if len(entering) == 0 {
		return s.raisePrices(point, size)
	}
	rows := len(s.b)
	next := newBuilder(s, point.Y, len(s.columns)+len(entering))
	large := len(s.columns) > largeSet*rows+minEntering && size.gap < fixFromGap
	margin := enteringMargin * math.Sqrt(size.gap) * size.dual
	for k, j := range s.columns {
		for ; len(entering) > 0 && entering[0] < j; entering = entering[1:] {
			next.enter(entering[0], size.mu, margin)
		}
		if _, z, direction := s.nearerBound(point, k); large && j < s.cols && direction != 0 && !s.wasFixed[j] && z*s.inverseNorms[j] > size.dual {
			s.fix(j, direction)
		} else {
			next.keep(j, point, k)
		}
	}
	for _, j := range entering {
		next.enter(j, size.mu, margin)
	}
	s.columns = next.columns
	// Steps stay long only while the gap covers what the entering columns can gain.
	needed := gainFraction * min(violation*size.slack, 1+math.Abs(state.PrimalObjective+s.offset)) / float64(len(s.columns))
	next.recenter(max(MinCentrality*size.mu, needed), size)
	return &next.point
}

func (s *set) fix(j int, direction float64) {
	s.wasFixed[j], s.direction[j], s.x[j] = true, direction, s.lower[j]
	if direction < 0 {
		s.x[j] = s.upper[j]
	}
}

// price returns the columns to bring in, and the sum of their violations.
func (s *set) price(y []float64, size scales) (entering []int, violation float64) {
	s.stored.MulTransVec(s.reduced, y)
	near := nearby * math.Sqrt(size.gap) * size.dual
	candidates, scores := s.candidates[:0], s.scores[:0]
	for j, product := range s.reduced {
		s.reduced[j] = s.c[j] - product
		if score := near - s.direction[j]*s.reduced[j]*s.inverseNorms[j]; score > 0 && s.direction[j] != 0 {
			candidates, scores = append(candidates, j), append(scores, score)
		}
	}
	s.candidates, s.scores = candidates, scores
	entering = topk.Largest(candidates, scores, max(len(y), minEntering))
	for _, j := range entering {
		violation += max(0, -s.direction[j]*s.reduced[j])
	}
	if violation == 0 {
		return nil, 0
	}
	return entering, violation
}
