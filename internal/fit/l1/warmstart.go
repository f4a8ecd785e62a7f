package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// warmGap is the relative gap at which a solve resumes. Nearer the boundary the
// first steps are short, and cost more than is saved.
const warmGap = 0.1

// warmStart starts from the guess, moved inside. It first tries the guess's own
// face, and reports whether that is still optimal.
func (s *solver) warmStart() (optimal bool, err error) {
	floats.ScaleTo(s.weights, 1/s.targetScale, s.Guess.Weights)
	s.intercept = s.Guess.Intercept / s.targetScale
	copy(s.duals, s.Guess.Duals)
	s.X.MulTransVec(s.correlations, s.duals)
	objective := s.measurePrimal(s.weights, s.intercept).objective
	if err := s.run.Team.Err(); err != nil {
		return false, err
	}

	// On the support xⱼᵀπ follows λ, and the duals between their ends follow it roughly.
	ratio, support := 1.0, 0
	for j, w := range s.weights {
		if g := s.correlations[j]; w != 0 && s.Penalty[j] > 0 && g != 0 {
			ratio, support = s.Penalty[j]/math.Abs(g), support+1
		}
	}
	ratio, support = s.lastOf(ratio, support > 0), s.X.Ranks.Count(support)
	floats.Scale(ratio, s.correlations)
	s.samples = make([]item, s.X.Samples)
	for i, r := range s.residuals {
		if dual := s.duals[i]; dual > s.Low[i] && dual < s.High[i] {
			s.duals[i] = min(max(dual*ratio, s.Low[i]), s.High[i])
		}
		s.samples[i] = itemAt(i, r, s.duals[i], s.Low[i], s.High[i])
	}
	features := s.firstFeatures(2*support + fewFeatures/2)
	s.features = make([]item, len(features))
	for k, j := range features {
		low, high := s.limits(j)
		s.features[k] = itemAt(j, s.weights[j], s.correlations[j], low, high)
	}

	tolerance := s.run.Tolerance
	if f := s.guessFace(tolerance * tolerance); len(f.samples) <= f.width+1 {
		polished, err := s.polish(f)
		if err != nil {
			return false, err
		}
		if polished != nil && polished.worst() <= tolerance {
			s.keepIfBest(polished)
			return true, nil
		}
	}
	typical := positiveOrOne(objective) / s.pairs()
	s.recenter(warmGap*typical, 10*typical)
	return false, nil
}

// lastOf returns the x of the last rank that has one, or else of rank 0.
func (s *solver) lastOf(x float64, has bool) float64 {
	ranks, source, v := s.X.Ranks, 0, []float64{x}
	if has {
		source = ranks.Rank()
	}
	ranks.Broadcast(int(ranks.Greatest(float64(source))), v)
	return v[0]
}

// itemAt returns the item on the boundary with the given values.
func itemAt(index int, value, dual, low, high float64) item {
	it := item{index: index, plus: value}
	if low < high {
		it.dual = min(max(dual, low), high)
		it.plus, it.minus, it.upperSlack, it.lowerSlack = max(value, 0), max(-value, 0), high-it.dual, it.dual-low
	}
	return it
}
