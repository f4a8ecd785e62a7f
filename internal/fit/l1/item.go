package l1

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// An item is the part of an interior point that belongs to one feature or one
// sample. Each has a primal value plus − minus, which is a weight or a residual,
// and a dual value in an interval, which is xⱼᵀπ or πᵢ. On the central path
// plus·upperSlack = minus·lowerSlack = μ.
//
// A free weight lies in plus. A sample that is a constraint has only its dual,
// or with noise the roles turned round: its residual lies within ±noise, at the
// distances upperSlack and lowerSlack, and π is plus − minus.
type item struct {
	index                  int
	plus, minus            float64
	dual                   float64
	upperSlack, lowerSlack float64 // from the dual to the top and the bottom of its interval
}

func (it *item) value() float64 { return it.plus - it.minus }

// slack returns the distance to the nearer end of the interval.
func (it *item) slack() float64 { return min(it.upperSlack, it.lowerSlack) }

// itemAtDual returns the centred item with the given dual. A dual that is
// outside its interval is mirrored into it, and none is put nearer an end than margin.
func itemAtDual(index int, dual, low, high, margin, mu float64) item {
	half := (high - low) / 2
	it := item{index: index, dual: dual, upperSlack: high - dual, lowerSlack: dual - low}
	if it.upperSlack < it.lowerSlack {
		it.upperSlack = min(max(math.Abs(it.upperSlack), margin), half)
		it.dual = high - it.upperSlack
		it.lowerSlack = it.dual - low
	} else {
		it.lowerSlack = min(max(math.Abs(it.lowerSlack), margin), half)
		it.dual = low + it.lowerSlack
		it.upperSlack = high - it.dual
	}
	it.plus, it.minus = mu/it.upperSlack, mu/it.lowerSlack
	return it
}

// itemAtValue returns the centred item with the given primal value, in a finite
// interval: the root of μ/upperSlack − μ/lowerSlack = value.
func itemAtValue(index int, value, low, high, mu float64) item {
	width := high - low
	spread := math.Abs(value) * width
	near := 2 * mu * width / (spread + 2*mu + math.Sqrt(spread*spread+4*mu*mu))
	it := item{index: index, dual: high - near, upperSlack: near, lowerSlack: width - near}
	if value < 0 {
		it.dual, it.upperSlack, it.lowerSlack = low+near, width-near, near
	}
	it.plus, it.minus = mu/it.upperSlack, mu/it.lowerSlack
	return it
}

func indices(arena *memory.Arena, items []item) []int {
	list := memory.Take[int](arena, len(items))
	for k := range items {
		list[k] = items[k].index
	}
	return list
}

// merged returns two lists that are in order of index as one, in the storage of a if that has room.
func merged(a, b []item) []item {
	out := slices.Grow(a, len(b))[:len(a)+len(b)]
	for i, k := len(a), len(b); k > 0; {
		if i > 0 && a[i-1].index > b[k-1].index {
			out[i+k-1], i = a[i-1], i-1
		} else {
			out[i+k-1], k = b[k-1], k-1
		}
	}
	return out
}
