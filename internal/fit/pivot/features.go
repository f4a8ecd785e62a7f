package pivot

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/topk"
)

const (
	// A round takes as many features outside the basis as there are inside it, or at least minGrowth.
	minGrowth = 32
	// A feature with |xⱼᵀπ| ≥ (1 − nearby)·λⱼ may be one of them.
	nearby = 0.2
)

// chooseFeatures lists in chosen those of the next round: the ones with weights, and the others that are furthest beyond
// their limits or nearest to them. It returns how many outside the basis have a weight or are beyond their limits.
func (s *Solver) chooseFeatures() (violated int) {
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
			violated++
		}
		if weights[j] != 0 {
			chosen = append(chosen, j)
		} else {
			candidates, scores = append(candidates, j), append(scores, excess/norms[j])
		}
	}
	if s.intercept && !isInside(p) {
		chosen = append(chosen, p)
		if s.weights[p] != 0 || math.Abs(s.correlations[p]) > s.featureTolerance(p) {
			violated++
		}
	}
	s.candidates, s.scores = candidates, scores
	s.chosen = append(chosen, topk.Largest(candidates, scores, max(minGrowth, len(chosen)))...)
	slices.Sort(s.chosen)
	return violated
}
