package engine

import "math"

// Lift moves a complementary pair inside until its product is at least mu: it
// solves (t + d)(z + rate·d) = mu for d, if that is positive. With rate the ratio
// of a typical z to a typical t, the one that is near zero moves and the other
// hardly does. This is how an iterate is readied for a changed problem.
func Lift(t, z, mu, rate float64) (float64, float64) {
	short := mu - t*z
	if short <= 0 {
		return t, z
	}
	slope := z + rate*t
	d := 2 * short / (slope + math.Sqrt(slope*slope+4*rate*short))
	return t + d, z + rate*d
}
