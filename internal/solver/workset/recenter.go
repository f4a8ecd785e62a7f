package workset

import "math"

// MinCentrality is the least complementary product after a change of the working set,
// as a fraction of μ.
const MinCentrality = 0.03

// Recenter moves a complementary pair away from the boundary until its product is at
// least mu: it solves (t + d)(z + rate·d) = mu for d, if that is positive. With rate the
// ratio of a typical z to a typical t, the one near zero moves and the other hardly does.
func Recenter(t, z, mu, rate float64) (float64, float64) {
	deficit := mu - t*z
	if deficit <= 0 {
		return t, z
	}
	slope := z + rate*t
	d := 2 * deficit / (slope + math.Sqrt(slope*slope+4*rate*deficit))
	return t + d, z + rate*d
}
