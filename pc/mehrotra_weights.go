package pc

// This file has the weighted correctors of Colombo and Gondzio (2008). The trial direction Δ becomes
// Δ_best + ω(Δ − Δ_best), with the ω in [α_P·α_D, 1] that allows the longest step. The primal and the dual part each have their own.

const (
	// weightsTried is the number of values of ω below 1.
	weightsTried = 4
	// A weight is taken to lengthen a step at most mostWeightGain times. Few variables can block so early.
	mostWeightGain = 2
	// Weights pay for their two sweeps where there are leastWeighted correctors or more, until the gap is unweightedGap.
	leastWeighted, unweightedGap = 2, 1e-6
)

// A weighing searches the weights for the primal or the dual part. A rate is 1/α at the boundary.
type weighing struct {
	weights   [weightsTried]float64 // in falling order
	trialRate float64
	leastRate float64 // lower rates count as this
}

func newWeighing(least, bestStep, trialStep float64) *weighing {
	w := &weighing{trialRate: 1 / trialStep, leastRate: max(1, 1/(mostWeightGain*max(bestStep, trialStep)))}
	for k := range w.weights {
		w.weights[k] = 1 - (1-least)*float64(k+1)/weightsTried
	}
	return w
}

// raiseRates takes account of some positive values, with their changes in the two directions.
func (w *weighing) raiseRates(rates, values, best, trial []float64) {
	if w.trialRate <= w.leastRate {
		return
	}
	best, trial, least := best[:len(values)], trial[:len(values)], -w.leastRate
	for j, v := range values {
		if best[j] >= least*v && trial[j] >= least*v {
			continue
		}
		for k, weight := range w.weights {
			if fall := weight*(best[j]-trial[j]) - best[j]; fall > rates[k]*v {
				rates[k] = fall / v
			}
		}
	}
}

// choose returns the largest weight with the least rate.
func (w *weighing) choose(rates []float64) float64 {
	weight, least := 1.0, w.trialRate
	for k := range w.weights {
		if rate := max(rates[k], w.leastRate); rate < least {
			weight, least = w.weights[k], rate
		}
	}
	return weight
}

// weighs reports whether the correctors of this iteration get weights. Unequal ones leave an error of the size of
// the primal regularisation in the dual equations, so the last iterations do without.
func (m *mehrotra) weighs() bool {
	return m.augmented != nil && m.correctors() >= leastWeighted && m.state.Gap >= unweightedGap
}

// weighTrial gives the trial direction its best weights.
func (m *mehrotra) weighTrial() error {
	best, trial := m.best, m.trial
	if trial.length() == 1 {
		return nil
	}
	least := best.primal * best.dual
	primal, dual := newWeighing(least, best.primal, trial.primal), newWeighing(least, best.dual, trial.dual)
	rates := m.sweep.total(func(at span, total *reduction) {
		for k, s := range m.sidesAt(at) {
			primal.raiseRates(total.max[:weightsTried], at.of(s.T), at.of(best.sides[k].dt), at.of(trial.sides[k].dt))
			dual.raiseRates(total.max[weightsTried:], at.of(s.Z), at.of(best.sides[k].dz), at.of(trial.sides[k].dz))
		}
	}).max
	primalWeight, dualWeight := primal.choose(rates[:weightsTried]), dual.choose(rates[weightsTried:])
	if primalWeight == 1 && dualWeight == 1 {
		return m.sweep.team.Err()
	}
	blend(trial.dy, best.dy, dualWeight)
	trial.setTotal(m.sweep.total(func(at span, total *reduction) {
		blend(at.of(trial.dx), at.of(best.dx), primalWeight)
		for k, s := range m.sidesAt(at) {
			step := &trial.sides[k]
			blend(at.of(step.dt), at.of(best.sides[k].dt), primalWeight)
			blend(at.of(step.dz), at.of(best.sides[k].dz), dualWeight)
			achieved(at.of(step.rc), at, s, step)
			s.substitute(at, step, at.of(trial.dx), at.of(trial.dx), total)
		}
	}))
	return m.sweep.team.Err()
}

// blend sets trial = best + weight·(trial − best).
func blend(trial, best []float64, weight float64) {
	if weight == 1 {
		return
	}
	for j, b := range best[:len(trial)] {
		trial[j] = b + weight*(trial[j]-b)
	}
}
