package l1

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// spikes is the number of a signal's largest entries that never set its typical size.
const spikes = 3

// judgeConstraints holds each row to the tolerance of its own target, or of an ordinary one. To
// be exact, it must also hold to the tolerance of its terms, with the signal's spikes cut off.
func (s *solver) judgeConstraints(a *answer) {
	tolerance := s.run.Tolerance
	weight := s.typicalWeight(a.primal)
	noise, cutTerms := s.rowSizes(a.primal, weight)
	s.computeResiduals(a.primal.weights, 0)
	typical := design.Typical(len(s.Target), func(i int) float64 { return s.Target[i] })
	_, _, matched := s.featureProducts(a, tolerance*weight)
	leastDual := s.atBound() * s.dualScale(a.dual.duals)
	for i, r := range s.residuals {
		size, dual := mostTypical*max(math.Abs(s.Target[i]), typical), a.dual.duals[i]
		beyond := math.Abs(r) - s.Noise - noise[i]
		if !(beyond <= tolerance*size) {
			a.flaw = violatedRow
		}
		if a.primal.polished {
			slack := s.Noise - math.Copysign(1, dual)*r - noise[i]
			matched = matched && beyond <= tolerance*cutTerms[i] && (slack <= tolerance*cutTerms[i]+s.atBound()*s.Noise || math.Abs(dual) <= leastDual)
		}
	}
	a.exact = a.primal.polished && matched
}

// typicalWeight returns the median size of a polished point's weights, without its spikes, or else 0.
func (s *solver) typicalWeight(at primalPoint) float64 {
	if !at.polished {
		return 0
	}
	_, own := support(at.weights, math.Abs)
	sizes, _ := s.X.Ranks.Gather(own)
	if len(sizes) <= spikes {
		return 0
	}
	return topk.Nth(sizes, (len(sizes)-spikes-1)/2)
}

// rowSizes returns the rounding of each residual, and for a polished point |X|·min(|w|, cut).
// An operator does not show the terms of its sums, so a multiple of their typical result stands for them.
func (s *solver) rowSizes(at primalPoint, cut float64) (noise, cutTerms []float64) {
	terms := func(limit float64) []float64 {
		if !s.byProducts() {
			return s.mulAbs(at.weights, func(w float64) float64 { return min(w, limit) })
		}
		limited := make([]float64, len(at.weights))
		for j, w := range at.weights {
			limited[j] = min(max(w, -limit), limit)
		}
		product := make([]float64, s.X.Samples)
		s.X.MulVec(product, limited)
		typical := design.Typical(len(product), func(i int) float64 { return product[i] })
		for i, v := range product {
			product[i] = math.Abs(v) + mostTypical/4*typical
		}
		return product
	}
	noise = terms(math.Inf(1))
	if at.polished {
		cutTerms = terms(cut)
	}
	// A row also gets the rounding of ordinary rows, through the weights that they determine.
	ordinary := design.Typical(len(noise), func(i int) float64 { return noise[i] })
	for i, t := range s.Target {
		noise[i] = rounding * (max(noise[i], ordinary) + math.Abs(t))
	}
	return noise, cutTerms
}
