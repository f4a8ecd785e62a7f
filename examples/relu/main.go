// Relu bounds the outputs of a small ReLU network over a box of inputs, by the triangle relaxation of Ehlers (2017).
// A unit y = max(0, z) with l ≤ z ≤ u is replaced by its convex hull, and two linear programs give l and u.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/modeling"
)

// A layer computes weights·x − thresholds. A ReLU follows each but the last.
type layer struct {
	weights    *mat.Dense
	thresholds []float64
}

// outputBounds returns a range for each output, over the inputs within a radius of zero.
func outputBounds(ctx context.Context, layers []layer, radius float64) (bounds []sketchlp.Range, err error) {
	m := modeling.New("relu")
	_, inputs := layers[0].weights.Dims()
	units := m.Vector("input", inputs, -radius, radius)
	for depth, l := range layers {
		sums := modeling.Residuals(l.weights, units, l.thresholds)
		bounds, units = make([]sketchlp.Range, len(sums)), nil
		for k, z := range sums {
			if bounds[k], err = extremes(ctx, m, z); err != nil {
				return nil, err
			}
		}
		for k := 0; depth+1 < len(layers) && k < len(sums); k++ {
			z, low, high := sums[k], min(bounds[k].Lower, 0), max(bounds[k].Upper, 0)
			y := m.Var(fmt.Sprintf("unit%d_%d", depth, k), 0, high)
			m.Constrain("", y.Minus(z).AtLeast(0))
			m.Constrain("", y.Times(high-low).Minus(z.Times(high)).AtMost(-high*low)) // the chord from (l, 0) to (u, u)
			units = append(units, y)
		}
	}
	return bounds, nil
}

// extremes changes only the objective, so each solve starts from the last.
func extremes(ctx context.Context, m *modeling.Model, z modeling.Expr) (sketchlp.Range, error) {
	var ends [2]float64
	for k, optimize := range []func(modeling.Operand){m.Minimize, m.Maximize} {
		optimize(z)
		s, err := m.Solve(ctx, nil)
		if err != nil {
			return sketchlp.Range{}, err
		}
		if s.Status != sketchlp.Optimal {
			return sketchlp.Range{}, fmt.Errorf("a relaxation is %s", s.Status)
		}
		ends[k] = s.Objective
	}
	return sketchlp.Range{Lower: ends[0], Upper: ends[1]}, nil
}

func randomNetwork(widths ...int) (layers []layer) {
	random := rand.New(rand.NewPCG(1, 1))
	for k, width := range widths[1:] {
		l := layer{mat.NewDense(width, widths[k], nil), make([]float64, width)}
		l.weights.Apply(func(int, int, float64) float64 { return random.NormFloat64() * math.Sqrt(2/float64(widths[k])) }, l.weights)
		for i := range l.thresholds {
			l.thresholds[i] = 0.3 * random.NormFloat64()
		}
		layers = append(layers, l)
	}
	return layers
}

func main() {
	bounds, err := outputBounds(context.Background(), randomNetwork(4, 20, 20, 20, 2), 0.1)
	if err != nil {
		log.Fatal(err)
	}
	for k, b := range bounds {
		fmt.Printf("output %d lies between %.4f and %.4f\n", k, b.Lower, b.Upper)
	}
}
