package general

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// This file decides when the iterations end. An error is the worst of the residuals and the gap.

const (
	// nearlyOptimal is the error of an iterate, in standard form, from which crossover is likely to
	// finish a solve that stalls.
	nearlyOptimal = 1e-4
	// With fewer rows than fewRows, crossover is so brief that an iterate is measured only if that fails.
	fewRows = 800
	// An iteration is idle if it does not halve the error, although complementarity is below the fraction
	// exhausted of that, or negligibleGap of the tolerance. The error is then rounding, and maxIdle such iterations end the solve.
	// Crossover takes an iterate whose whole error is that negligible, even if it fails on the original.
	exhausted, negligibleGap, maxIdle = 0.1, 1e-2, 3
	// An objective that moves by leap times the least error shows that the iterates were far from the optimum after all.
	leap = 10
	// An iterate is tried as a ray when the objectives have crossed by divergenceFactor times the
	// size of the smaller, and again at each further such factor.
	divergenceFactor = 100
	// At runawayFactor, iterates that are still infeasible have run away along an improving ray.
	runawayFactor = 1e6
)

// A watch is what the iterates have shown so far.
type watch struct {
	// near says that some iterate was nearly optimal.
	near bool
	// amplification is the last error on the original over that in standard form, or 0.
	amplification float64
	// evaluateBelow is the error in standard form from which an iterate may pass on the original.
	evaluateBelow float64
	// leastError is the least error of its kind: on the original once one has been measured there.
	leastError float64
	idle       int
	objective  float64 // of the last iterate
	divergence float64 // at which to try the next ray
	runaway    bool
}

func newWatch() watch {
	return watch{evaluateBelow: math.Inf(1), leastError: math.Inf(1), divergence: divergenceFactor}
}

func (p *parent) OnIterate(it engine.Iterate) (engine.Decision, error) {
	if p.losesRace(it) {
		return engine.Decision{GiveUp: true}, nil
	}
	worst, tolerance := max(it.PrimalResidual, it.DualResidual, it.Gap), p.run.Tolerance
	if it.Index == 0 {
		p.run.ReportPhase("iterating")
	}
	p.near = p.near || worst <= nearlyOptimal
	rows, _ := p.lp.Dims()
	switch {
	case !p.run.NoCrossover && (worst <= tolerance && rows < fewRows || worst <= negligibleGap*tolerance):
		p.point = p.reducedPoint(it.X, it.Y)
		return engine.Decision{Optimal: true}, nil
	case p.run.NearlySolved(it.Iteration) && worst <= p.evaluateBelow && (p.run.NoCrossover || rows >= fewRows):
		measured := p.Evaluate(it.X, it.Y)
		if measured <= tolerance {
			return engine.Decision{Optimal: true}, nil
		}
		p.expect(worst, measured, tolerance)
	}
	return engine.Decision{GiveUp: p.run.Method == engine.Mehrotra && (p.isExhausted(it, worst, tolerance) || p.diverges(it))}, nil
}

// expect takes the errors of an iterate that has failed on the original. The two tend to fall
// together, so evaluations are left out until the one in standard form has come nearly far enough.
func (w *watch) expect(worst, measured, tolerance float64) {
	const margin, longestWait = 3, 1e-2
	if w.amplification == 0 {
		w.leastError = math.Inf(1)
	}
	w.amplification, w.evaluateBelow = measured/worst, worst*max(margin*tolerance/measured, longestWait)
}

// isExhausted reports whether a nearly optimal solve has stopped improving.
func (w *watch) isExhausted(it engine.Iterate, worst, tolerance float64) bool {
	size := 1 + math.Abs(it.PrimalObjective)
	complementarity, moved := it.Mu*float64(len(it.X))/size, math.Abs(it.PrimalObjective-w.objective)/size
	w.objective = it.PrimalObjective
	if moved > leap*max(w.leastError, tolerance) {
		w.near, w.leastError = worst <= nearlyOptimal, math.Inf(1)
	}
	if err := worst * max(w.amplification, 1); err < w.leastError/2 {
		w.leastError, w.idle = err, 0
	} else if w.near && complementarity < max(exhausted*worst, negligibleGap*tolerance) {
		w.idle++
	}
	return w.idle >= maxIdle
}

// diverges reports whether an iterate has led to a certificate, or has run away. Weak duality keeps the dual
// objective below the primal if both are feasible, so one that is far above it points along a ray. An improving
// ray waits for a nearly feasible point, since the problem may yet prove infeasible.
func (p *parent) diverges(it engine.Iterate) bool {
	primal, dual := math.Abs(it.PrimalObjective), math.Abs(it.DualObjective)
	crossed, infeasibility := (it.DualObjective-it.PrimalObjective)/(1+min(primal, dual)), it.PrimalResidual
	if p.dual != nil {
		primal, dual, infeasibility = dual, primal, it.DualResidual
	}
	switch {
	case p.costless && infeasibility <= p.run.Tolerance:
		return true
	case !(crossed >= p.divergence):
		return false
	case primal > dual && infeasibility > nearlyOptimal:
		p.runaway = crossed >= runawayFactor
		return p.runaway
	}
	p.divergence = divergenceFactor * crossed
	point := p.scaledPoint(it.Point)
	if primal > dual {
		return p.proveImproving(point.X)
	}
	return p.proveInfeasible(point.Y)
}
