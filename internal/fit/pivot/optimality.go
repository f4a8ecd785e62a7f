package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

const (
	// dualTolerance is the fraction of its scale by which a dual may leave its interval.
	dualTolerance = 1e-10
	// dualRounding is the error of xⱼᵀπ, as a fraction of ‖xⱼ‖‖π‖.
	dualRounding = 16 * numeric.Epsilon
)

// penalty and norm return λⱼ and ‖xⱼ‖, also for the intercept.
func (s *Solver) penalty(j int) float64 {
	if j == s.x.Features {
		return 0
	}
	return s.Penalty[j]
}

func (s *Solver) norm(j int) float64 {
	if j == s.x.Features {
		return math.Sqrt(float64(s.x.Samples))
	}
	return s.x.FeatureNorms()[j]
}

// featureTolerance is how far |xⱼᵀπ| may exceed λⱼ.
func (s *Solver) featureTolerance(j int) float64 {
	return dualTolerance*s.penalty(j) + dualRounding*s.norm(j)*s.dualLength
}

// sampleTolerance is how far πᵢ may leave its interval. On separable data all duals are far smaller than their intervals.
func (s *Solver) sampleTolerance() float64 {
	scale := s.dualLength / math.Sqrt(float64(len(s.tight)+1))
	for _, local := range s.tight {
		i := s.samples[local]
		scale = min(scale, s.High[i]-s.Low[i])
	}
	return dualTolerance * scale
}

// basisIsOptimal reports whether the duals of the basis's samples are within their intervals.
func (s *Solver) basisIsOptimal() bool {
	tolerance := s.sampleTolerance()
	for _, local := range s.tight {
		if i := s.samples[local]; !(s.Low[i]-tolerance <= s.duals[i] && s.duals[i] <= s.High[i]+tolerance) {
			return false
		}
	}
	return true
}
