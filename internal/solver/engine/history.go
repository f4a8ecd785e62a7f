package engine

import (
	"math"

	"github.com/sketchlp/sketchlp/pc"
)

const (
	// A solve has stalled after stallIterations iterations in which no measure has
	// fallen to the fraction progress of its lowest value.
	stallIterations = 12
	progress        = 0.9
	// negligibleMu is the fraction of the objective below which μ is lost in rounding.
	negligibleMu = 1e-22
)

// A history keeps the best iterate of a subproblem, and detects a stall.
type history struct {
	bestX, bestY []float64
	bestError    float64
	lowest       [3]float64 // of the two residuals and μ
	idle         int        // iterations since one of them fell
}

func worst(state pc.Iteration) float64 {
	return max(state.PrimalResidual, state.DualResidual, state.Gap)
}

func (h *history) record(point *pc.Point, state pc.Iteration) (stalled bool) {
	first := h.bestY == nil
	if first {
		h.bestY = []float64{} // not nil, even if there are no rows
	}
	if first || worst(state) < h.bestError {
		h.bestX, h.bestY = append(h.bestX[:0], point.X...), append(h.bestY[:0], point.Y...)
		h.bestError = worst(state)
	}
	h.idle++
	for k, measure := range [3]float64{state.PrimalResidual, state.DualResidual, state.Mu} {
		if first || measure < progress*h.lowest[k] {
			h.lowest[k], h.idle = measure, 0
		}
	}
	return h.idle >= stallIterations || state.Index > 2 && state.Mu < negligibleMu*(1+math.Abs(state.PrimalObjective))
}
