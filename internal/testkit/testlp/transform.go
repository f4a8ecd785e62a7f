package testlp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
)

// Rescaled returns the case with one or more of its rows, columns, bounds and costs
// multiplied by factors within 10^±decades.
func (c *Case) Rescaled(seed uint64, decades float64) *Case {
	r := rand.New(rand.NewPCG(seed, 2))
	parts := 1 + r.IntN(15)
	factors := func(part, n int) []float64 {
		f := slices.Repeat([]float64{1}, n)
		for k := 0; k < n && parts>>part&1 == 1; k++ {
			f[k] = math.Pow(10, decades*(2*r.Float64()-1))
		}
		return f
	}
	return c.Scaled(factors(0, c.Rows), factors(1, c.Cols), factors(2, 1)[0], factors(3, 1)[0])
}

// Scaled returns the case with each row, each column, all bounds and all costs
// multiplied by the given positive factors.
func (c *Case) Scaled(row, col []float64, bounds, costs float64) *Case {
	s := scale.Scaling{Cost: costs * bounds}
	for _, f := range row {
		s.Row = append(s.Row, f*bounds)
	}
	for _, f := range col {
		s.Col = append(s.Col, f/bounds)
	}
	over := func(v, factors []float64, times float64) []float64 {
		v = slices.Clone(v)
		for k := range v {
			v[k] *= times / factors[k]
		}
		return v
	}
	out := *c
	out.LP, out.Units = must(s.Apply(context.Background(), c.LP)), &s
	out.Point = model.Point{X: over(c.Point.X, s.Col, 1), Y: over(c.Point.Y, s.Row, s.Cost)}
	out.Ray = over(c.Ray, alongRay(c.Kind, s.Row, s.Col), 1)
	out.Objective, out.ObjectiveUnit = c.Objective*s.Cost, c.ObjectiveUnit*s.Cost
	return &out
}

// alongRay returns whichever of rows and cols a ray of the given kind runs over.
func alongRay[T any](kind Kind, rows, cols T) T {
	if kind == Infeasible {
		return rows
	}
	return cols
}

// Permuted returns the case with its rows and columns in a random order.
func (c *Case) Permuted(seed uint64) *Case {
	r := rand.New(rand.NewPCG(seed, 3))
	rows, cols := r.Perm(c.Rows), r.Perm(c.Cols)
	pick := func(v []float64, order []int) (out []float64) {
		for k := range v {
			out = append(out, v[order[k]])
		}
		return out
	}
	lp, out := c.LP, *c
	byRow := must(lp.Columns.Transpose().SelectRows(context.Background(), rows))
	out.Units = nil
	out.LP = &model.LP{
		Columns: must(byRow.Transpose().SelectRows(context.Background(), cols)),
		C:       pick(lp.C, cols), Offset: lp.Offset,
		RowLower: pick(lp.RowLower, rows), RowUpper: pick(lp.RowUpper, rows),
		Lower: pick(lp.Lower, cols), Upper: pick(lp.Upper, cols),
	}
	out.Point = model.Point{X: pick(c.Point.X, cols), Y: pick(c.Point.Y, rows)}
	out.Ray = pick(c.Ray, alongRay(c.Kind, rows, cols))
	return &out
}
