package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// Point sets weights and duals to those that the last solve reached, for the perturbed targets, and returns b.
func (s *Solver) Point(weights, duals []float64) (intercept float64) {
	copy(weights, s.weights)
	copy(duals, s.duals)
	return s.weights[s.x.Features]
}

// Vertex is Point after an optimal solve, for the targets as given.
func (s *Solver) Vertex(weights, duals []float64) (intercept float64) {
	const negligibleTerm = 1e-13 // of the largest, below which a weight is the rounding of a zero
	copy(duals, s.duals)
	clear(weights)
	if len(s.active) == 0 {
		return 0
	}
	exact := append(s.row[:0], s.tableau.weights...)
	s.interpolate(s.given, exact)
	largest := 0.0
	for _, k := range s.active {
		largest = max(largest, math.Abs(exact[k])*s.norm(s.features[k]))
	}
	for _, k := range s.active {
		switch j := s.features[k]; {
		case math.Abs(exact[k])*s.norm(j) < negligibleTerm*largest:
		case j == len(weights):
			intercept = exact[k]
		default:
			weights[j] = exact[k]
		}
	}
	return intercept
}

// Basis returns the samples and the features of B, in its own order. The intercept is the feature after the last of X.
func (s *Solver) Basis() (samples, features []int) {
	both := make([]int, 2*len(s.active))
	samples, features = both[:len(s.active)], both[len(s.active):]
	for k := range samples {
		samples[k], features[k] = s.samples[s.tight[k]], s.features[s.active[k]]
	}
	return samples, features
}

// DualChange returns B⁻ᵀg: the change in the duals of the basis's samples that changes xⱼᵀπ by g for its features.
func (s *Solver) DualChange(g []float64) []float64 {
	change := make([]float64, dispatch.Padded(len(g)))
	s.inverse.mulTransVec(change, g)
	for e := range change {
		change[e] = -change[e]
	}
	return change[:len(g)]
}

// DualChangeBound returns |B⁻ᵀ|g.
func (s *Solver) DualChangeBound(g []float64) []float64 {
	bound := make([]float64, len(g))
	for f, size := range g {
		for e, v := range s.inverse.row(f)[:len(bound)] {
			bound[e] += size * math.Abs(v)
		}
	}
	return bound
}
