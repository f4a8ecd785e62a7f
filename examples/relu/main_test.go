package main

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func evaluate(layers []layer, x []float64) []float64 {
	for depth, l := range layers {
		z := mat.NewVecDense(len(l.thresholds), nil)
		z.MulVec(l.weights, mat.NewVecDense(len(x), x))
		x = floats.SubTo(z.RawVector().Data, z.RawVector().Data, l.thresholds)
		for k := 0; depth+1 < len(layers) && k < len(x); k++ {
			x[k] = max(x[k], 0)
		}
	}
	return x
}

// In a tiny box the network is linear, so its extremes are at corners and the bounds are exact.
func TestBoundsHoldEveryOutputAndAreNotLoose(t *testing.T) {
	layers, random := randomNetwork(4, 20, 20, 20, 2), rand.New(rand.NewPCG(2, 2))
	for radius, slack := range map[float64]float64{1e-5: 1 + 1e-6, 0.1: 2} {
		bounds, err := outputBounds(t.Context(), layers, radius)
		if err != nil {
			t.Fatal(err)
		}
		outputs := make([][]float64, len(bounds))
		for range 2000 {
			x := make([]float64, 4)
			for j := range x {
				x[j] = radius * min(max(2*random.NormFloat64(), -1), 1)
			}
			for k, y := range evaluate(layers, x) {
				outputs[k] = append(outputs[k], y)
			}
		}
		for k, b := range bounds {
			low, high := floats.Min(outputs[k]), floats.Max(outputs[k])
			if low < b.Lower-1e-12 || high > b.Upper+1e-12 || b.Upper-b.Lower > slack*(high-low) {
				t.Errorf("at the radius %v, output %d runs from %v to %v, and its bounds are %v", radius, k, low, high, b)
			}
		}
	}
}
