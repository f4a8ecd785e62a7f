package verify

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// objective returns the objective of a point, with the denominator of the gap as its unit. Neither
// the offset nor a shift of the variables may raise that. So it takes the least of the objective
// with and without the offset, measured from the point x₀ of the bounds that is nearest zero, and
// less zᵀx₀, and no more than its change when each variable moves by mostUnits.
func (c *Checker) objective(p model.Point, images *Images) quantity {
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
	size := linear.Value()
	linear.Add(c.lp.Offset)
	value := linear.Value()
	size = min(math.Abs(size), math.Abs(value), math.Abs(size-atOrigin), math.Abs(size-pricedOrigin), mostUnits*costs)
	return quantity{value, mass, rounding * (mass + math.Abs(value)), min(1, 1/c.units.Cost) + size}
}
