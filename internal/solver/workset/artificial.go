package workset

import (
	"cmp"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/pc"
)

// A few columns can rarely satisfy all the rows, and the duals of an infeasible
// problem diverge. So each row has artificial unit columns, whose price bounds its dual.
// The price rises until none is used.

const (
	// firstPrice is a multiple of the largest cost in the first set. The price is
	// multiplied by raise at most maxRaises times, before the set is given up.
	firstPrice, raise, maxRaises = 5, 10, 4
	// Below the relative gap visibleGap, an artificial that is in use has a reduced
	// cost below the fraction inUse of its price.
	visibleGap, inUse = 0.05, 0.03
)

// addArtificials gives each row the unit columns that its own slack does not stand for.
func (s *set) addArtificials() {
	absorbs := make([][2]bool, len(s.b)) // a shortfall, an excess
	for k, u := range s.units {
		up, down := math.IsInf(s.upper[s.cols+k], 1), math.IsInf(s.lower[s.cols+k], -1)
		if u.Sign < 0 {
			up, down = down, up
		}
		absorbs[u.Row] = [2]bool{absorbs[u.Row][0] || up, absorbs[u.Row][1] || down}
	}
	largestCost := 0.0
	for _, j := range s.columns {
		largestCost = max(largestCost, math.Abs(s.c[j]))
	}
	price := cmp.Or(firstPrice*largestCost, 1)
	s.units, s.c, s.lower, s.upper = slices.Clip(s.units), slices.Clip(s.c), slices.Clip(s.lower), slices.Clip(s.upper)
	for i, absorbed := range absorbs {
		for k, sign := range []float64{1, -1} {
			if !absorbed[k] {
				s.columns, s.units = append(s.columns, len(s.c)), append(s.units, storage.Unit{Row: i, Sign: sign})
				s.c, s.lower, s.upper = append(s.c, price), append(s.lower, 0), append(s.upper, math.Inf(1))
			}
		}
	}
}

// raisePrices raises the price of the artificials if one is in use although no column
// would relieve it. It returns the point to go on from, or nil.
func (s *set) raisePrices(point *pc.Point, size scales) *pc.Point {
	artificials := s.c[len(s.x):]
	first := len(s.columns) - len(artificials)
	used, small := false, math.Sqrt(size.gap)
	for k, price := range artificials {
		used = used || point.Lower.Dual[first+k] < price*min(inUse, small) && point.X[first+k] > small*size.slack
	}
	if !used || size.gap > visibleGap || s.raises == maxRaises {
		return nil
	}
	s.raises++
	next, cost := newBuilder(s, point.Y, len(s.columns)), 0.0
	for k, j := range s.columns {
		next.keep(j, point, k)
	}
	for k := range artificials {
		extra := (raise - 1) * artificials[k]
		artificials[k], cost = artificials[k]+extra, cost+extra*point.X[first+k]
		next.point.Lower.Dual[first+k] += extra
	}
	next.recenter(max(size.mu, cost/float64(len(s.columns))), size)
	return &next.point
}
