package ml

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// A loss is Σ max(highᵢ·rᵢ, lowᵢ·rᵢ) with r = target − Xw − b.
type loss struct{ target, low, high []float64 }

// at returns the loss of w = 0 with the given intercept.
func (f loss) at(intercept float64) (sum float64) {
	for i, t := range f.target {
		sum += max(f.high[i]*(t-intercept), f.low[i]*(t-intercept))
	}
	return sum
}

// A nullModel is the best plane with no weights.
type nullModel struct {
	intercept, objective float64
	// ordinary bounds the objective of samples of typical weight and residual.
	ordinary float64
}

// nullModel is of no use if the poller stops it.
func (f loss) nullModel(poller *poll.Poller, intercept bool) *nullModel {
	const mostTypical = 32
	null, n := new(nullModel), len(f.target)
	if intercept {
		null.intercept = f.centre(f.quantile(poller))
	}
	weight := design.Typical(n, func(i int) float64 { return f.high[i] - f.low[i] })
	residual := design.Typical(n, func(i int) float64 { return f.target[i] - null.intercept })
	null.objective, null.ordinary = f.at(null.intercept), mostTypical*float64(n)*weight*residual
	return null
}

// quantile returns the least target b at which the loss of w = 0 stops falling, which is where
// Σ (highᵢ − lowᵢ) over the targets up to b reaches Σ highᵢ. It is a weighted quickselect.
func (f loss) quantile(poller *poll.Poller) float64 {
	var random rand.PCG
	candidates, wanted := memory.Unset[int32](len(f.target)), floats.Sum(f.high)
	for i := range candidates {
		candidates[i] = int32(i)
	}
	for {
		pivot := f.target[candidates[random.Uint64()%uint64(len(candidates))]]
		below, tied := 0.0, 0.0
		for _, i := range candidates {
			if t := f.target[i]; t < pivot {
				below += f.high[i] - f.low[i]
			} else if t == pivot {
				tied += f.high[i] - f.low[i]
			}
		}
		side := -1.0
		if below < wanted {
			side, wanted = 1, wanted-below-tied
		}
		if wanted <= 0 || poller.Stop(len(candidates)) {
			return pivot
		}
		rest := candidates[:0]
		for _, i := range candidates {
			if side*f.target[i] > side*pivot {
				rest = append(rest, i)
			}
		}
		if len(rest) == 0 { // by rounding in the sums
			return pivot
		}
		candidates = rest
	}
}

// centre returns the point half way from b to the next target if the loss of w = 0 is
// flat between them, as with classes of equal weight, and otherwise b.
func (f loss) centre(b float64) float64 {
	above, below, next := 0.0, 0.0, math.Inf(1)
	for i, t := range f.target {
		if t > b {
			above, next = above+f.high[i], min(next, t)
		} else {
			below -= f.low[i]
		}
	}
	if above != below || math.IsInf(next, 1) {
		return b
	}
	return b/2 + next/2
}

// nullDuals returns duals that make w = 0 optimal with the best intercept b, if λ is large
// enough. They are unique unless several targets equal b, and can divide in many ways the
// total that makes Σπ = 0. Without an intercept b is 0, and those duals are free.
func (f loss) nullDuals(b float64, intercept bool, tolerance float64) (duals []float64, unique bool) {
	duals = make([]float64, len(f.target))
	var above, below, tiedHigh, tiedLow float64
	ties := 0
	for i, t := range f.target {
		switch {
		case t > b:
			duals[i], above = f.high[i], above+f.high[i]
		case t < b:
			duals[i], below = f.low[i], below-f.low[i]
		default:
			ties, tiedHigh, tiedLow = ties+1, tiedHigh+f.high[i], tiedLow-f.low[i]
		}
	}
	if !intercept || ties == 0 {
		return duals, ties == 0
	}
	// Each tied dual goes the same fraction of the way to one of its bounds.
	bounds, fraction := f.high, 0.0
	if below > above {
		fraction = min(1, (below-above)/tiedHigh)
	} else if above > below {
		bounds, fraction = f.low, min(1, (above-below)/tiedLow)
	}
	for i, t := range f.target {
		if t == b {
			duals[i] = fraction * bounds[i]
		}
	}
	return duals, ties == 1 || fraction > 1-tolerance
}
