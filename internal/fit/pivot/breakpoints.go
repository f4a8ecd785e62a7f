package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// A breakpoint is a step along an edge at which a residual or a weight changes sign, and the slope rises.
type breakpoint struct {
	step, rise float64
	// variable is a sample of the working set, or the complement of a position among the basis's features.
	variable int32
}

// search is the ratio test. It leaves in points the breakpoints that are passed, then the one at
// which the move ends if there is one within its limit, and then some that come later.
//
// It takes the samples in runs of growing length. The best step so far rules out most of the next run.
func (t *tableau) search(m move, leastFall float64) (passed int, ends bool) {
	const firstRun, growth = 16, 3
	points, reach := t.points[:0], m.limit
	for f, j := range t.active {
		w, d := t.weights[j], t.direction[f]
		if math.Signbit(w) != math.Signbit(w+reach*d) && t.penalties[j] > 0 && math.Abs(d)*t.entrySizes[j] > leastFall {
			points = append(points, breakpoint{-w / d, 2 * t.penalties[j] * math.Abs(d), ^int32(f)})
		}
	}
	for first, end := 0, 0; end < len(t.falls); first = end {
		end = min(firstRun+growth*first, len(t.falls))
		if ends {
			points = points[:passed+1]
		}
		known := len(points)
		for _, i := range dispatch.Crossings(t.crossings, first, t.residuals[first:end], t.falls[first:end], reach) {
			if fall := t.falls[i]; math.Abs(fall) > leastFall {
				points = append(points, breakpoint{t.residuals[i] / fall, math.Abs(fall) * (t.high[i] - t.low[i]), i})
			}
		}
		if len(points) == known && first > 0 {
			continue
		}
		t.work += cost.Breakpoint * float64(len(points))
		passed = lowest(points, m.descent)
		if ends = passed < len(points); ends {
			reach = points[passed].step
		}
	}
	t.points = points
	return passed, ends
}

// lowest finds where the rises have made up for the descent, by a weighted quickselect. It moves that
// breakpoint to the position that it returns, after all those of shorter steps. If the rises
// fall short it returns len(points).
func lowest(points []breakpoint, descent float64) int {
	low, high := 0, len(points)
	for low < high {
		last := high - 1
		middle := median(points, low, (low+high)/2, last)
		points[middle], points[last] = points[last], points[middle]
		split, rise := partition(points[low:last], points[last].step)
		split += low
		points[split], points[last] = points[last], points[split]
		switch through := rise + points[split].rise; {
		case split == low && through < descent: // passing its ties one by one would take quadratic time
			ties, tied := partition(points[low:high], math.Nextafter(points[low].step, math.Inf(1)))
			if tied >= descent {
				return firstReaching(points[low:low+ties], descent) + low
			}
			low, descent = low+max(ties, 1), descent-tied
		case rise >= descent && split > low:
			high = split
		case through >= descent:
			return split
		default:
			low, descent = split+1, descent-through
		}
	}
	if high < len(points) { // the same rises, added in another order, were enough
		return high - 1
	}
	return high
}

// firstReaching returns the first position up to which the rises make up for the descent, or else the last.
func firstReaching(points []breakpoint, descent float64) int {
	for k, point := range points {
		if descent -= point.rise; descent <= 0 {
			return k
		}
	}
	return max(len(points)-1, 0)
}

// median returns the one of three positions that has the middle step.
func median(points []breakpoint, a, b, c int) int {
	if points[a].step > points[b].step {
		a, b = b, a
	}
	if points[c].step < points[b].step {
		b = c
	}
	if points[a].step > points[b].step {
		return a
	}
	return b
}

// partition moves the breakpoints of steps below the given one to the front, and returns their number and
// their total rise. It has no branch on the data, which could not be predicted.
func partition(points []breakpoint, step float64) (count int, rise float64) {
	for k, point := range points {
		points[k], points[count] = points[count], point
		if point.step < step {
			count++
		}
	}
	for _, point := range points[:count] {
		rise += point.rise
	}
	return count, rise
}
