package verify

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// farthestMove is the size of variables up to which the gap is relative.
const farthestMove = 1e4

// objective returns the objective of a point, the denominator of the gap, and the allowance for
// rounding. Neither the offset nor a shift of the variables may raise the denominator. So it takes
// the least of the objective with and without the offset, less cᵀx₀ and less zᵀx₀, where x₀ is the
// point of the bounds nearest zero. It is also at most the change from moving each variable by farthestMove.
func (c *Checker) objective(p model.Point, images *Images) (value, size, allowance float64) {
	var linear numeric.Sum
	costs, mass, atOrigin, pricedOrigin := 0.0, 0.0, 0.0, 0.0
	for j, cj := range c.lp.C {
		linear.AddProduct(cj, p.X[j])
		costs += math.Abs(cj)
		mass += math.Abs(cj * p.X[j])
		if lower, upper := c.lp.Lower[j], c.lp.Upper[j]; lower > 0 || upper < 0 {
			origin := min(max(0, lower), upper)
			atOrigin, pricedOrigin = atOrigin+cj*origin, pricedOrigin+images.ReducedCosts[j]*origin
		}
	}
	size = linear.Value()
	linear.Add(c.lp.Offset)
	value = linear.Value()
	size = min(math.Abs(size), math.Abs(value), math.Abs(size-atOrigin), math.Abs(size-pricedOrigin), farthestMove*costs)
	return value, min(1, 1/c.units.Cost) + size, rounding * (mass + math.Abs(value))
}
