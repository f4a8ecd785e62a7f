package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// FarkasRay follows an infeasible outcome. It returns the multipliers of the rows that show the
// conflict: a row of B⁻¹, refined once. No combination of the rows and bounds has a smaller
// support, so the conflict is irreducible.
func (s *Solver) FarkasRay() []float64 {
	leaving := s.basic[s.blocked]
	target := math.Copysign(1, leaving.value-leaving.lower)
	y, residual := make([]float64, s.M), make([]float64, s.M)
	y[s.blocked] = target
	s.SolveDenseTransposed(y)
	for slot, j := range s.Basic {
		var sum numeric.Sum
		if int32(slot) == s.blocked {
			sum.Add(target)
		}
		s.rhs = s.AppendColumn(s.rhs[:0], j, -1)
		for _, e := range s.rhs {
			sum.AddProduct(e.Value, y[e.Index])
		}
		residual[slot] = sum.Value()
	}
	s.SolveDenseTransposed(residual)
	floats.Add(y, residual)
	return withoutRounding(y)
}

// ImprovingRay follows an unbounded outcome. It returns the change of the columns along the edge
// that has no end, refined once.
func (s *Solver) ImprovingRay() []float64 {
	d := make([]float64, s.N+s.M)
	d[s.blocked] = -math.Copysign(1, s.reduced[s.blocked])
	for range 2 {
		sums, residual := make([]numeric.Sum, s.M), make([]float64, s.M)
		for j, change := range d {
			if change != 0 {
				s.rhs = s.AppendColumn(s.rhs[:0], int32(j), -1)
				for _, e := range s.rhs {
					sums[e.Index].AddProduct(e.Value, change)
				}
			}
		}
		for i, sum := range sums {
			residual[i] = sum.Value()
		}
		s.SolveDense(residual)
		for slot, j := range s.Basic {
			d[j] += residual[slot]
		}
	}
	return withoutRounding(d)[:s.N]
}

// withoutRounding zeroes the entries of a ray that come of rounded data.
func withoutRounding(ray []float64) []float64 {
	const rayRounding = 64 * numeric.Epsilon
	noise := rayRounding * numeric.MaxAbs(ray)
	for k, v := range ray {
		if math.Abs(v) <= noise {
			ray[k] = 0
		}
	}
	return ray
}
