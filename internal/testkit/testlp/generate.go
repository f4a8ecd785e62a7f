package testlp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

type generator struct {
	*rand.Rand
	*Case
	a *mat.Dense
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) positive() float64 { return float64(1+g.IntN(20)) / 4 }

func (g *generator) nonzero() float64 { return g.positive() * float64(1-2*g.IntN(2)) }

// vector returns n numbers, each nonzero with the given probability.
func (g *generator) vector(n int, density float64) []float64 {
	v := make([]float64, n)
	for k := range v {
		if g.chance(density) {
			v[k] = g.nonzero()
		}
	}
	return v
}

func (g *generator) fillMatrix() {
	g.a = mat.NewDense(g.Rows, g.Cols, g.vector(g.Rows*g.Cols, g.PerColumn/float64(g.Rows)))
	if !g.Dependent {
		return
	}
	combine := func(n int, view func(int) mat.Vector) {
		for k := n - n/4; k < n; k++ {
			v := view(k).(*mat.VecDense)
			v.ScaleVec(g.nonzero(), view(g.IntN(n-n/4)))
			for range g.IntN(3) {
				v.AddScaledVec(v, g.nonzero(), view(g.IntN(n-n/4)))
			}
		}
	}
	combine(g.Cols, g.a.ColView)
	combine(g.Rows, g.a.RowView)
}

// begin makes an LP of the matrix, with random costs, and a random point.
func (g *generator) begin() {
	g.LP = &model.LP{Columns: must(csr.From(g.a.T())), RowLower: make([]float64, g.Rows), C: g.vector(g.Cols, 0.8), Offset: g.nonzero()}
	g.Point = model.Point{X: g.vector(g.Cols, 0.6), Y: make([]float64, g.Rows)}
}

// surround gives the LP bounds that the point meets, and that are active where
// the multipliers y and z say so.
func (g *generator) surround(y, z []float64) {
	g.LP.RowLower, g.LP.RowUpper = g.bounds(g.LP.Activities(context.Background(), g.Point.X), y, 0.4)
	g.LP.Lower, g.LP.Upper = g.bounds(g.Point.X, z, 0.05)
}

func (g *generator) bounds(values, multipliers []float64, equalities float64) (lower, upper []float64) {
	distance := func(active bool) float64 {
		switch {
		case active || g.Degenerate && g.chance(0.25):
			return 0
		case g.chance(0.4):
			return g.positive()
		case g.Loose && g.Kind == Optimal && g.chance(0.5):
			return math.Pow10(12 + g.IntN(4))
		}
		return math.Inf(1)
	}
	for k, v := range values {
		equal := g.chance(equalities)
		lower = append(lower, v-distance(equal || multipliers[k] > 0))
		upper = append(upper, v+distance(equal || multipliers[k] < 0))
	}
	return lower, upper
}

func (g *generator) optimal() {
	g.begin()
	g.Point.Y = g.vector(g.Rows, 0.6)
	z := g.vector(g.Cols, 0.6)
	g.surround(g.Point.Y, z)
	clear(g.LP.C)
	for j, minusAy := range g.LP.ReducedCosts(context.Background(), g.Point.Y) {
		g.LP.C[j] = z[j] - minusAy
	}
	g.Objective = g.LP.Objective(g.Point.X)
}

// infeasible makes the bounds of a Farkas ray just meet, then moves one too far.
func (g *generator) infeasible() {
	g.begin()
	g.Ray = g.vector(g.Rows, g.Float64())
	i := g.IntN(g.Rows)
	g.Ray[i] = 1
	costless := model.LP{Columns: g.LP.Columns, C: make([]float64, g.Cols)}
	g.surround(g.Ray, costless.ReducedCosts(context.Background(), g.Ray))
	excess := g.positive()
	g.LP.RowLower[i] += excess
	g.LP.RowUpper[i] += excess
	g.Point = model.Point{}
}

// unbounded makes a ray cancel in most rows, and removes the bounds in its way.
func (g *generator) unbounded() {
	g.Ray = g.vector(g.Cols, g.Float64())
	j := g.IntN(g.Cols)
	g.Ray[j] = 1
	for i := range g.Rows {
		if g.chance(0.7) {
			g.a.Set(i, j, g.a.At(i, j)-mat.Dot(g.a.RowView(i), mat.NewVecDense(g.Cols, g.Ray)))
		}
	}
	g.begin()
	g.surround(g.Point.Y, make([]float64, g.Cols))
	open := func(change, lower, upper []float64) {
		for k, d := range change {
			if d > 0 {
				upper[k] = math.Inf(1)
			} else if d < 0 {
				lower[k] = math.Inf(-1)
			}
		}
	}
	open(g.Ray, g.LP.Lower, g.LP.Upper)
	open(g.LP.Activities(context.Background(), g.Ray), g.LP.RowLower, g.LP.RowUpper)
	g.LP.C[j] -= g.LP.Objective(g.Ray) - g.LP.Offset + g.positive()
}

// must panics on an error, which finite generated data cannot cause.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
