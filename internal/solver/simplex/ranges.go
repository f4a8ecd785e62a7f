package simplex

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// An Interval is the values from Lower to Upper.
type Interval struct{ Lower, Upper float64 }

var everything = Interval{math.Inf(-1), math.Inf(1)}

// admit narrows a range of changes t to those with rate·t ≤ slack. It always keeps zero.
func (r *Interval) admit(rate, slack float64) {
	if slack < largestResidue {
		slack = 0
	}
	if limit := slack / rate; rate > lastResortPivot {
		r.Upper = min(r.Upper, limit)
	} else if rate < -lastResortPivot {
		r.Lower = max(r.Lower, limit)
	}
}

// Times returns the interval multiplied by a factor that is not zero.
func (r Interval) Times(factor float64) Interval {
	a, b := factor*r.Lower+0, factor*r.Upper+0
	return Interval{min(a, b), max(a, b)}
}

func (r Interval) plus(v float64) Interval { return Interval{r.Lower + v, r.Upper + v} }

// Ranges returns the values that each cost of a column, and a bound of each variable, may take
// alone while the basis stays optimal, as it must be now. The bound is the one that the variable
// is at or nearest to, and both if they are equal.
func (s *Solver) Ranges(ctx context.Context) (costs, bounds []Interval, err error) {
	s.Watch(ctx)
	s.Invalidate()
	if err := s.restore(); err != nil {
		return nil, nil, err
	}
	if err := s.Recenter(); err != nil {
		return nil, nil, err
	}
	costs, bounds = make([]Interval, s.N), make([]Interval, s.N+s.M)
	for j := range int32(len(bounds)) {
		if int(j) < s.N {
			costs[j] = s.costChanges(j).plus(s.Given.Cost[j])
		}
		bounds[j] = s.boundRange(j)
		if err := s.Stop(); err != nil {
			return nil, nil, err
		}
	}
	return costs, bounds, nil
}

// costChanges finds how far the cost of j may change before some reduced cost changes sign.
func (s *Solver) costChanges(j int32) Interval {
	changes, row := everything, []tableau.Entry{{Index: j, Value: -1}}
	if slot := s.Slot[j]; slot != tableau.Nonbasic {
		row = s.Row(s.InverseRow(slot))
	}
	for _, e := range row {
		side := s.side[e.Index]
		if side == atLower || side == either {
			changes.admit(e.Value, s.reduced[e.Index])
		}
		if side == atUpper || side == either {
			changes.admit(-e.Value, -s.reduced[e.Index])
		}
	}
	return changes
}

// boundRange finds how far a bound of j may move before some variable passes a bound.
func (s *Solver) boundRange(j int32) Interval {
	x, slot := s.value[j], s.Slot[j]
	if slot != tableau.Nonbasic {
		x = s.basic[slot].value
	}
	below, above := x-s.Lower[j], s.Upper[j]-x
	bound, outward := s.Given.Lower[j], -1.0
	if above < below {
		bound, outward = s.Given.Upper[j], 1
	}
	changes, fixed := everything, s.Given.Lower[j] == s.Given.Upper[j]
	switch {
	case math.IsInf(bound, 0):
		return everything
	case slot != tableau.Nonbasic && fixed:
		changes = Interval{}
	case slot != tableau.Nonbasic || s.side[j] == either:
		changes.admit(-outward, min(below, above))
	default:
		if !fixed {
			changes.admit(-outward, below+above)
		}
		for _, e := range s.Column(j) {
			b := s.basic[e.Index]
			changes.admit(e.Value, b.value-b.lower)
			changes.admit(-e.Value, b.upper-b.value)
		}
	}
	return changes.plus(bound)
}
