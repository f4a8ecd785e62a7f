package engine

import (
	"math"

	"github.com/sketchlp/sketchlp/pc"
)

const (
	// A run has stalled after patience iterations in which no measure has fallen
	// to the share progress of its lowest value.
	patience = 12
	progress = 0.9
	// exhausted is the share of the objective below which μ is lost in rounding.
	exhausted = 1e-22
)

// A watch keeps the best iterate of a run, and notices when the run has stalled.
type watch struct {
	bestX, bestY []float64
	bestError    float64
	lowest       [3]float64
	idle         int
}

func worst(state pc.Iteration) float64 {
	return max(state.PrimalResidual, state.DualResidual, state.Gap)
}

func (w *watch) observe(point *pc.Point, state pc.Iteration) (stalled bool) {
	first := w.bestY == nil
	if first {
		w.bestY = []float64{} // not nil, even if there are no rows
	}
	if first || worst(state) < w.bestError {
		w.bestX, w.bestY = append(w.bestX[:0], point.X...), append(w.bestY[:0], point.Y...)
		w.bestError = worst(state)
	}
	w.idle++
	for k, measure := range [3]float64{state.PrimalResidual, state.DualResidual, state.Mu} {
		if first || measure < progress*w.lowest[k] {
			w.lowest[k], w.idle = measure, 0
		}
	}
	return w.idle >= patience || state.Index > 2 && state.Mu < exhausted*(1+math.Abs(state.PrimalObjective))
}
