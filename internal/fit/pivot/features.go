package pivot

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/topk"
)

const (
	// A round takes at least minGrowth features outside the basis.
	minGrowth = 32
	// A feature with |xⱼᵀπ| ≥ (1 − nearby)·λⱼ may be one of them.
	nearby = 0.2
)

// chooseFeatures lists in chosen those of the next round: the ones with weights, and the others that are furthest beyond
// their limits or nearest to them.
func (s *Solver) chooseFeatures() (short shortfall) {
	p := s.x.Features
	candidates, scores, chosen := s.candidates[:0], s.scores[:0], s.chosen[:0]
	for _, local := range s.active {
		chosen = append(chosen, s.features[local])
	}
	slices.Sort(chosen)
	inside := chosen
	isInside := func(j int) bool {
		for len(inside) > 0 && inside[0] < j {
			inside = inside[1:]
		}
		return len(inside) > 0 && inside[0] == j
	}
	penalty, weights, norms := s.Penalty[:p], s.weights[:p], s.x.FeatureNorms()[:p]
	least, rounding := 1-nearby, dualRounding*s.dualLength
	if p <= minGrowth {
		least = 0
	}
	for j, g := range s.correlations[:p] {
		if g = math.Abs(g); g < least*penalty[j] && weights[j] == 0 || isInside(j) || norms[j] == 0 {
			continue
		}
		excess := g - penalty[j]
		if excess > dualTolerance*penalty[j]+rounding*norms[j] || weights[j] != 0 {
			short.violated++
			if weights[j] != 0 || penalty[j] == 0 {
				short.certain++
			}
		}
		if weights[j] != 0 {
			chosen = append(chosen, j)
		} else {
			candidates, scores = append(candidates, j), append(scores, excess/math.Sqrt(norms[j]*(penalty[j]+rounding*norms[j])))
		}
	}
	if s.intercept && !isInside(p) {
		chosen = append(chosen, p)
		if s.weights[p] != 0 || math.Abs(s.correlations[p]) > s.featureTolerance(p) {
			short.violated++
		}
	}
	s.candidates, s.scores = candidates, scores
	growth := s.growth(len(chosen))
	s.chosen, short.leftOut = append(chosen, topk.Largest(candidates, scores, growth)...), short.violated > growth
	slices.Sort(s.chosen)
	return short
}

// growth returns how many features to add to so many. Each costs a round its copy, and about the square of
// that number in the pivots. More are taken where a sweep is dear beside that.
func (s *Solver) growth(features int) int {
	const leastFeatureCost = 1000 // nanoseconds
	k, entries := float64(features), s.x.WrittenEntries()/float64(s.x.Features)
	return max(minGrowth, features+features/2, int(s.sweepCost()/(leastFeatureCost+cost.CopiedEntry*entries+k*k)))
}
