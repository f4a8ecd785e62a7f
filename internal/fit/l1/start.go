package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// featuresPerConstraint sizes the first working set of a constrained problem,
// which must hold a solution and pin the duals down.
const featuresPerConstraint = 3

// start chooses the first working set and a centred point on it.
func (s *solver) start() {
	if s.constrained() {
		s.startConstrained()
	} else {
		s.startWithLoss()
	}
}

// startConstrained takes π along t, halfway to the nearest feature's limit.
func (s *solver) startConstrained() {
	s.X.MulTransVec(s.correlations, s.Target)
	excess := 0.0
	for j, lambda := range s.Penalty {
		if g := math.Abs(s.correlations[j]); lambda > 0 && g > excess*lambda {
			excess = g / lambda
		}
	}
	shrink := 1.0
	if excess = s.X.Ranks.Greatest(excess); excess > 0 {
		shrink = 0.5 / excess
	}
	floats.ScaleTo(s.duals, shrink, s.Target)
	floats.Scale(shrink, s.correlations)
	mu := positiveOrOne(kernels.Dot(s.Target, s.duals) / float64(s.X.Samples))
	s.features = s.centredFeatures(s.firstFeatures(featuresPerConstraint*s.X.Samples), mu, 0.1)
	s.samples = make([]item, s.X.Samples)
	for i := range s.samples {
		s.samples[i] = s.constraintItem(i, mu)
	}
}

// constraintItem centres constraint i at mu, with no residual.
func (s *solver) constraintItem(i int, mu float64) item {
	if s.Noise > 0 {
		return item{i, mu / s.Noise, mu / s.Noise, s.duals[i], s.Noise, s.Noise}
	}
	return item{index: i, dual: s.duals[i]}
}

// startWithLoss takes w = 0, π well inside its intervals, and μ at the size of a
// typical loss. It gives up feasibility in |Xᵀπ| ≤ λ for that: shrinking π
// instead leaves it so near its ends that the first steps are tiny.
func (s *solver) startWithLoss() {
	samples := s.firstSamples()
	s.firstDuals(samples)
	s.X.MulTransVec(s.correlations, s.duals)
	count := float64(len(samples))
	for k := 0; s.Intercept && k < len(samples); k++ {
		s.intercept += s.Target[samples[k]] / count
	}
	mu := 0.0
	for _, i := range samples {
		mu += math.Abs(s.Target[i]-s.intercept) * (s.High[i] - s.Low[i]) / (2 * count)
	}
	mu = positiveOrOne(mu)
	s.samples = make([]item, len(samples))
	for k, i := range samples {
		it, r := itemAtDual(i, s.duals[i], s.Low[i], s.High[i], 0, mu), s.Target[i]-s.intercept
		it.plus, it.minus = it.plus+max(r, 0), it.minus+max(-r, 0)
		s.samples[k] = it
	}
	features := s.firstFeatures(fewFeatures)
	s.features = make([]item, len(features))
	for k, j := range features {
		it := &s.features[k]
		it.index = j
		if s.free(j) {
			continue
		}
		// A slack in proportion to the violation keeps a tiny λ from making the steps tiny too.
		slack := s.featureScale(j) + 0.03*math.Abs(s.correlations[j])
		*it = (item{j, mu / slack, mu / slack, 0, slack, slack})
		if s.NonNegative {
			it.minus, it.lowerSlack = 0, math.Inf(1)
		}
	}
}

func positiveOrOne(x float64) float64 {
	if x > 0 {
		return x
	}
	return 1
}

// firstDuals puts π at 0 where that is inside its interval, and elsewhere in the
// middle, or as near as Σπ = 0 allows.
func (s *solver) firstDuals(samples []int) {
	var up, down float64
	for _, i := range samples {
		if s.Low[i] == 0 || s.High[i] == 0 {
			s.duals[i] = (s.Low[i] + s.High[i]) / 2
			up, down = up+s.High[i], down-s.Low[i]
		}
	}
	if !s.Intercept || up == 0 || down == 0 {
		return
	}
	for _, i := range samples {
		if s.duals[i] > 0 {
			s.duals[i] *= min(1, down/up)
		} else {
			s.duals[i] *= min(1, up/down)
		}
	}
}

// firstFeatures returns the features with no penalty or a weight already, and
// the count most correlated.
func (s *solver) firstFeatures(count int) []int {
	if !s.screensFeatures() || s.sampledFraction < 1 {
		return numeric.Indices(s.X.Features)
	}
	chosen := s.mostCorrelated(math.Inf(-1), count)
	for j, lambda := range s.Penalty {
		if lambda == 0 || s.weights[j] != 0 {
			chosen = append(chosen, j)
		}
	}
	slices.Sort(chosen)
	return slices.Compact(chosen)
}
