package l1

import "math"

// An item is the part of an interior point that belongs to one feature or one
// sample. Each has a primal value plus − minus, which is a weight or a residual,
// and a dual value in an interval, which is xⱼᵀπ or πᵢ. On the central path
// plus·headroom = minus·legroom = μ.
//
// A free weight lies in plus. A sample that is a constraint has only its dual,
// or with noise the roles turned round: its residual lies within ±noise, at the
// distances headroom and legroom, and π is plus − minus.
type item struct {
	index             int
	plus, minus       float64
	dual              float64
	headroom, legroom float64 // from the dual to the top and the bottom of its interval
}

func (it *item) value() float64 { return it.plus - it.minus }

// room returns the distance to the nearer end of the interval.
func (it *item) room() float64 { return min(it.headroom, it.legroom) }

// itemAtDual returns the centred item with the given dual. A dual that is
// outside its interval is mirrored into it, and none is put nearer an end than margin.
func itemAtDual(index int, dual, low, high, margin, mu float64) item {
	half := (high - low) / 2
	it := item{index: index, dual: dual, headroom: high - dual, legroom: dual - low}
	if it.headroom < it.legroom {
		it.headroom = min(max(math.Abs(it.headroom), margin), half)
		it.dual = high - it.headroom
		it.legroom = it.dual - low
	} else {
		it.legroom = min(max(math.Abs(it.legroom), margin), half)
		it.dual = low + it.legroom
		it.headroom = high - it.dual
	}
	it.plus, it.minus = mu/it.headroom, mu/it.legroom
	return it
}

// itemAtValue returns the centred item with the given primal value, in a finite
// interval: the root of μ/headroom − μ/legroom = value.
func itemAtValue(index int, value, low, high, mu float64) item {
	width := high - low
	spread := math.Abs(value) * width
	near := 2 * mu * width / (spread + 2*mu + math.Sqrt(spread*spread+4*mu*mu))
	it := item{index: index, dual: high - near, headroom: near, legroom: width - near}
	if value < 0 {
		it.dual, it.headroom, it.legroom = low+near, width-near, near
	}
	it.plus, it.minus = mu/it.headroom, mu/it.legroom
	return it
}

func indices(items []item) []int {
	list := make([]int, len(items))
	for k := range items {
		list[k] = items[k].index
	}
	return list
}

// merged returns two lists that are in order of index as one.
func merged(a, b []item) []item {
	out := make([]item, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if a[0].index < b[0].index {
			out, a = append(out, a[0]), a[1:]
		} else {
			out, b = append(out, b[0]), b[1:]
		}
	}
	return append(append(out, a...), b...)
}
