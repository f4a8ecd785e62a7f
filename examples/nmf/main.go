// Nmf finds the pure columns of a separable nonnegative matrix, of which all others are mixtures, by the
// Hottopixx program of Bittorf, Recht, Ré and Tropp (2012). In the form of Mizutani (2022), which needs no noise level,
//
//	minimise maxⱼ ‖aⱼ − Acⱼ‖₁   subject to   0 ≤ Cᵢⱼ ≤ Cᵢᵢ ≤ 1,   trace C = rank.
//
// The pure columns are those with the large Cᵢᵢ.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/modeling"
)

func hottopixx(ctx context.Context, a *mat.Dense, rank int) (pure []int, err error) {
	_, n := a.Dims()
	m := modeling.New("hottopixx")
	mixtures, diagonal, errors := make([][]modeling.Var, n), make([]modeling.Var, n), make([]modeling.Expr, n)
	for j := range n {
		mixtures[j] = m.Vector(fmt.Sprint("c", j), n, 0, 1)
		diagonal[j], errors[j] = mixtures[j][j], modeling.Norm1(modeling.Residuals(a, mixtures[j], mat.Col(nil, j, a)))
	}
	for j, mixture := range mixtures {
		for i, part := range mixture {
			if i != j {
				m.Constrain("", part.Minus(diagonal[i]).AtMost(0))
			}
		}
	}
	m.Constrain("trace", modeling.Sum(diagonal...).Equals(float64(rank)))
	m.Minimize(modeling.Max(errors...))
	s, err := m.Solve(ctx, nil)
	if err != nil {
		return nil, err
	}
	if s.Status != sketchlp.Optimal {
		return nil, fmt.Errorf("the program is %s", s.Status)
	}
	return distinct(a, s.Values(diagonal), rank), nil
}

// distinct takes the columns of most weight, but discounts each by what those before it explain, since near copies share their weight.
func distinct(a *mat.Dense, weights []float64, rank int) (chosen []int) {
	rest, scores := mat.DenseCopyOf(a.T()), make([]float64, len(weights))
	for range rank {
		for j, w := range weights {
			scores[j] = w * floats.Norm(rest.RawRowView(j), 2)
		}
		best := floats.MaxIdx(scores)
		pivot := slices.Clone(rest.RawRowView(best))
		for j := range weights {
			floats.AddScaled(rest.RawRowView(j), -floats.Dot(pivot, rest.RawRowView(j))/floats.Dot(pivot, pivot), pivot)
		}
		chosen = append(chosen, best)
	}
	return slices.Sorted(slices.Values(chosen))
}

// mixtures returns noisy mixtures of some random columns, which stand unmixed at the given places.
func mixtures(rows, cols int, pure []int) *mat.Dense {
	random := rand.New(rand.NewPCG(1, 1))
	sources, shares, a := mat.NewDense(rows, len(pure), nil), mat.NewDense(cols, len(pure), nil), new(mat.Dense)
	sources.Apply(func(int, int, float64) float64 { return random.ExpFloat64() }, sources)
	for j := range cols {
		share := shares.RawRowView(j)
		for k := range share {
			if !slices.Contains(pure, j) || pure[k] == j {
				share[k] = 0.2 + random.Float64()
			}
		}
		floats.Scale(1/floats.Sum(share), share)
	}
	a.Mul(sources, shares.T())
	a.Apply(func(_, _ int, v float64) float64 { return v + 0.01*random.Float64() }, a)
	return a
}

func main() {
	pure, err := hottopixx(context.Background(), mixtures(10, 30, []int{4, 11, 19, 27}), 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("pure columns:", pure)
}
