package testlp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// These changes bring in large numbers and leave the answer as it was. They are exact on a case
// that has not been rescaled. They drop its Point and Ray.

// large returns a whole number between 10^(decades/2) and 10^decades, often the latter.
func large(r *rand.Rand, decades float64) float64 {
	return math.Round(math.Pow(10, decades*min(1, 0.5+0.75*r.Float64())))
}

// Shifted returns the case in the variables x + Origin, some or all of which are moved by up to
// 10^decades. Its objective keeps the change.
func (c *Case) Shifted(seed uint64, decades float64) *Case {
	r := rand.New(rand.NewPCG(seed, 4))
	out, lp := *c, *c.LP
	out.LP, out.Origin, out.Point, out.Ray = &lp, make([]float64, c.Cols), model.Point{}, nil
	fraction, common := [...]float64{0.2, 1, 1}[r.IntN(3)], r.IntN(2) == 0
	for j, shift := 0, large(r, decades); j < c.Cols; j++ {
		if !common {
			shift = large(r, decades) * float64(1-2*r.IntN(2))
		}
		if r.Float64() < fraction {
			out.Origin[j] = shift
		}
	}
	plus := func(bounds, change []float64) []float64 {
		return floats.AddTo(make([]float64, len(bounds)), bounds, change)
	}
	moved := lp.Activities(context.Background(), out.Origin)
	lp.Lower, lp.Upper, lp.RowLower, lp.RowUpper = plus(lp.Lower, out.Origin), plus(lp.Upper, out.Origin), plus(lp.RowLower, moved), plus(lp.RowUpper, moved)
	out.Objective += floats.Dot(lp.C, out.Origin)
	return &out
}

// WithBigM returns the case with a last column, a switch that has entries of up to 10^decades
// in half the rows, and a last row. The switch is held at 0 or 1, by its bounds or by that row,
// and Origin has its value.
func (c *Case) WithBigM(seed uint64, decades float64) *Case {
	r := rand.New(rand.NewPCG(seed, 5))
	value, byRow := float64(min(r.IntN(4), 1)), r.IntN(2) == 0
	out, lp := *c, *c.LP
	out.LP, out.Origin, out.Point, out.Ray = &lp, append(make([]float64, c.Cols), value), model.Point{}, nil
	out.Rows, out.Cols = c.Rows+1, c.Cols+1
	own, row := [2]float64{value, value}, [2]float64{0, 1}
	if byRow {
		own, row = row, [2]float64{2*value - 1, 2 * value}
	}
	lp.C, lp.Lower, lp.Upper = slices.Concat(lp.C, []float64{0}), slices.Concat(lp.Lower, own[:1]), slices.Concat(lp.Upper, own[1:])
	lp.RowLower, lp.RowUpper = slices.Concat(lp.RowLower, row[:1]), slices.Concat(lp.RowUpper, row[1:])
	entries := []model.Entry{{Row: int32(c.Rows), Value: 1}}
	for i := range c.Rows {
		if m := large(r, decades) * float64(1-2*r.IntN(2)); r.IntN(2) == 0 {
			entries = append(entries, model.Entry{Row: int32(i), Value: m})
			lp.RowLower[i], lp.RowUpper[i] = lp.RowLower[i]+m*value, lp.RowUpper[i]+m*value
		}
	}
	lp.Columns = must(model.Extend(context.Background(), lp.Columns, out.Rows, out.Cols, map[int][]model.Entry{c.Cols: entries}))
	return &out
}
