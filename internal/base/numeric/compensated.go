package numeric

import "math"

// A Sum adds in about twice the precision of float64 (Ogita, Rump and Oishi, 2005).
type Sum struct{ high, low float64 }

// Add adds v.
func (s *Sum) Add(v float64) {
	sum := s.high + v
	part := sum - s.high
	s.high, s.low = sum, s.low+((s.high-(sum-part))+(v-part))
}

// AddProduct adds a·b.
func (s *Sum) AddProduct(a, b float64) {
	product := float64(a * b) // the conversion keeps it from being fused
	s.low += math.FMA(a, b, -product)
	s.Add(product)
}

// Value returns the sum, rounded once.
func (s Sum) Value() float64 {
	if !Finite(s.high) {
		return s.high
	}
	return s.high + s.low
}

// SubtractDot subtracts Σ value[k]·y[index[k]], and returns the sum of the sizes of those terms.
func (s *Sum) SubtractDot(index []int32, value, y []float64) (mass float64) {
	high, low := s.high, s.low
	value = value[:len(index)]
	for k, i := range index {
		product := float64(-value[k] * y[i])
		sum := high + product
		part := sum - high
		high, low = sum, low+(math.FMA(-value[k], y[i], -product)+((high-(sum-part))+(product-part)))
		mass += math.Abs(product)
	}
	s.high, s.low = high, low
	return mass
}
