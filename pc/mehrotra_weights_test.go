package pc

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestWeighingFindsTheLongestOfItsSteps(t *testing.T) {
	const n = 50
	below := 0
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		values, best, trial := make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range values {
			values[j], best[j], trial[j] = 0.5+r.Float64(), r.NormFloat64(), r.NormFloat64()
		}
		step := func(weight float64) float64 {
			length := 1.0
			for j, v := range values {
				if change := best[j] + weight*(trial[j]-best[j]); change < 0 {
					length = min(length, -v/change)
				}
			}
			return length
		}
		w, rates := newWeighing(0.2, step(0), step(1)), make([]float64, weightsTried)
		w.raiseRates(rates, values, best, trial)
		chosen, longest := w.choose(rates), step(1)
		for _, weight := range w.weights {
			longest = math.Max(longest, min(step(weight), 1/w.leastRate))
		}
		if step(chosen) < longest*(1-1e-12) {
			t.Fatalf("seed %d: the weight %g gives a step of %g, and another %g", seed, chosen, step(chosen), longest)
		}
		if chosen < 1 {
			below++
		}
	}
	if below < 100 {
		t.Errorf("only %d weights of 200 were below 1", below)
	}
}
