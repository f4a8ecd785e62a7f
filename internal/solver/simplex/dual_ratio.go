package simplex

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A breakpoint is the dual step at which a reduced cost reaches zero.
type breakpoint struct {
	variable, at int32 // at is its place in the row
	// The reduced cost is slack from zero and approaches it at the given rate.
	slack, rate, step float64
	// drop is what flipping the variable takes from the slope of the dual objective.
	drop float64
}

// dualRatioTest chooses the entering variable for a row of the tableau, whose reduced costs
// change by −sign·row along the step. The dual objective rises at first with the given slope.
// The step passes breakpoints for as long as the slope stays positive, and returns those too.
// Among the breakpoints within the tolerance of the end it takes the largest pivot, as Harris did.
func (s *Solver) dualRatioTest(row []tableau.Entry, sign, slope, smallest float64) (entering breakpoint, passed []breakpoint, found bool) {
	breaks, longest := s.breakpoints(row, sign, slope, smallest)
	count := 0
	for _, b := range breaks {
		if b.step <= longest {
			breaks[count] = b
			count++
		}
	}
	breaks = breaks[:count]
	s.breaks = breaks
	passed = breaks[:passable(breaks, slope-s.primalTolerance)]
	if len(passed) == len(breaks) {
		return entering, nil, false
	}
	for _, b := range breaks[len(passed):] {
		if b.slack+s.dualTolerance < longest*b.rate {
			longest = (b.slack + s.dualTolerance) / b.rate
		}
	}
	for _, b := range breaks[len(passed):] {
		if b.rate > entering.rate && b.step <= max(longest, 0) {
			entering = b
		}
	}
	return stepBack(entering, passed), passed, true
}

// breakpoints lists those of a row, and returns a step that the test cannot exceed. It leaves
// out most of those beyond it.
func (s *Solver) breakpoints(row []tableau.Entry, sign, slope, smallest float64) (breaks []breakpoint, longest float64) {
	breaks, longest = s.breaks[:0], math.Inf(1)
	sides, reduced := s.side, s.reduced[:len(s.side)]
	for at, e := range row {
		direction := float64(sides[e.Index])
		if direction == float64(either) {
			direction = math.Copysign(1, sign*e.Value)
		}
		rate, slack := sign*direction*e.Value, direction*reduced[e.Index]
		// The first test fails so seldom that it is predicted, whatever the sign of rate.
		if slack > longest*rate || !(rate > smallest) {
			continue
		}
		drop := math.Inf(1)
		if span := s.Upper[e.Index] - s.Lower[e.Index]; span < tableau.Far {
			drop = rate * span
		}
		if drop >= slope && slack+s.dualTolerance < longest*rate {
			longest = max(slack+s.dualTolerance, 0) / rate
		}
		breaks = append(breaks, breakpoint{e.Index, int32(at), slack, rate, slack / rate, drop})
	}
	return breaks, longest * (1 + 0x1p-50)
}

// passable moves to the front the nearest breakpoints whose drops add up to less than the
// slope, and returns their number. It is a weighted selection, in linear time.
func passable(breaks []breakpoint, slope float64) int {
	first, end := 0, len(breaks)
	for first < end {
		// Partition into [first, below) with shorter steps than the middle one's, ties, and [above, end).
		middle := breaks[(first+end)/2].step
		below, above, shorter := first, end, 0.0
		for k := first; k < above; {
			switch step := breaks[k].step; {
			case step < middle:
				shorter += breaks[k].drop
				breaks[below], breaks[k] = breaks[k], breaks[below]
				below, k = below+1, k+1
			case step > middle:
				above--
				breaks[above], breaks[k] = breaks[k], breaks[above]
			default:
				k++
			}
		}
		if shorter >= slope && below > first {
			end = below
			continue
		}
		slope -= shorter
		for _, b := range breaks[below:above] {
			slope -= b.drop
		}
		if slope <= 0 {
			return below
		}
		first = above
	}
	return first
}

// stepBack shortens a step that ends in a small pivot, to the last breakpoint with a good one.
func stepBack(entering breakpoint, passed []breakpoint) breakpoint {
	good := 0.0
	for _, b := range passed {
		if b.rate > good {
			good = b.rate
		}
	}
	if good = stepBackFraction * min(good, 1); entering.rate >= good {
		return entering
	}
	entering.step = math.Inf(-1)
	for _, b := range passed {
		if b.rate >= good && b.step > entering.step {
			entering = b
		}
	}
	return entering
}
