package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// featuresPerConstraint sizes the first working set of a constrained problem,
	// which must hold a solution and pin the duals down.
	featuresPerConstraint = 3
	// spikeFraction is the least first μ, as a fraction of the penalty on the largest weight.
	spikeFraction = 0.1
)

// start chooses the first working set and a centred point on it.
func (s *solver) start() error {
	if s.constrained() {
		s.large = s.outgrows(s.firstCount(featuresPerConstraint * s.X.Samples))
		return s.startConstrained()
	}
	s.large = s.outgrows(s.firstCount(fewFeatures))
	s.startWithLoss()
	return nil
}

// firstCount returns the size of a first working set that would usually have so many features.
func (s *solver) firstCount(usual int) int {
	if s.large || !s.screensFeatures() {
		return s.X.Total
	}
	return min(usual, s.X.Total)
}

// startConstrained takes π along t, halfway to the nearest feature's limit.
func (s *solver) startConstrained() error {
	s.X.MulTransVec(s.correlations, s.Target)
	excess, nearest := 0.0, -1
	for j, lambda := range s.Penalty {
		if g := math.Abs(s.correlations[j]); lambda > 0 && g > excess*lambda {
			excess, nearest = g/lambda, j
		}
	}
	greatest, shrink := s.X.Ranks.Greatest(excess), 1.0
	if greatest > 0 {
		shrink = 0.5 / greatest
	}
	if excess < greatest {
		nearest = -1 // it is on another rank
	}
	spike, err := s.penaltyAlone(nearest)
	if err != nil {
		return err
	}
	floats.ScaleTo(s.duals, shrink, s.Target)
	floats.Scale(shrink, s.correlations)
	count := s.firstCount(featuresPerConstraint * s.X.Samples)
	// A solution of least norm has about the fraction rows/features of a weight. If one such
	// weight dwarfs the others, μ must follow it, or the first steps cannot reach it.
	spread := min(1, float64(s.X.Samples)/float64(count))
	mu := positiveOrOne(max(kernels.Dot(s.Target, s.duals)/float64(s.X.Samples), spikeFraction*spread*s.X.Ranks.Greatest(spike)))
	s.features = s.centredFeatures(s.firstFeatures(count), mu, 0.1)
	s.samples = make([]item, s.X.Samples)
	for i := range s.samples {
		s.samples[i] = s.constraintItem(i, mu)
	}
	return nil
}

// penaltyAlone returns λⱼ|wⱼ| for the least squares fit of t by feature j alone, given Xᵀt in the
// correlations. It is 0 for j = −1, or if that is not finite.
func (s *solver) penaltyAlone(j int) (float64, error) {
	if j < 0 {
		return 0, nil
	}
	feature, err := s.X.Columns.Select([]int{j})
	if err != nil {
		return 0, err
	}
	if penalty := s.Penalty[j] * math.Abs(s.correlations[j]) / feature.SquaredNorms()[0]; numeric.Finite(penalty) {
		return penalty, nil
	}
	return 0, nil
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
	shrink := 1.0
	if s.large {
		shrink = s.shrinkDuals()
	}
	count := float64(len(samples))
	for k := 0; s.Intercept && k < len(samples); k++ {
		s.intercept += s.Target[samples[k]] / count
	}
	mu := 0.0
	for _, i := range samples {
		mu += math.Abs(s.Target[i]-s.intercept) * (s.High[i] - s.Low[i]) / (2 * count)
	}
	mu = positiveOrOne(mu) * shrink
	s.samples = make([]item, len(samples))
	for k, i := range samples {
		it, r := itemAtDual(i, s.duals[i], s.Low[i], s.High[i], 0, mu), s.Target[i]-s.intercept
		it.plus, it.minus = it.plus+shrink*max(r, 0), it.minus+shrink*max(-r, 0)
		s.samples[k] = it
	}
	features := s.firstFeatures(s.firstCount(fewFeatures))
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
	if !s.screensFeatures() || s.sampledFraction < 1 || count >= s.X.Total {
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

// warmGap is the relative gap at which a solve resumes. Nearer the boundary the
// first steps are short, and cost more than is saved.
const warmGap = 0.1

// warmStart starts from the guess, moved inside. It first tries the guess's own
// face, and reports whether that is still optimal.
func (s *solver) warmStart() (optimal bool, err error) {
	floats.ScaleTo(s.weights, 1/s.targetScale, s.Guess.Weights)
	s.intercept = (s.Guess.Intercept - s.targetShift) / s.targetScale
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
	s.large = s.outgrows(support) || !s.screensFeatures() && s.outgrows(s.X.Total) // the working set soon shrinks towards the support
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
		if polished != nil && polished.exact {
			s.keepIfBest(polished)
			return true, nil
		}
	}
	typical := positiveOrOne(objective) / s.pairs()
	s.fixIdleSamples()
	s.recenter(warmGap*typical, 10*typical)
	return false, nil
}

// fixIdleSamples leaves out those that the guess puts far on a side with no loss, as it does the samples well beyond the
// margin of an SVM. Unlike fixing a dual that is not zero, that cannot make the subproblem unbounded.
func (s *solver) fixIdleSamples() {
	const clearMargin = 0.3 // of the size of a target
	if !s.screensSamples() || s.large || s.X.Samples < manySamples+4*len(s.features) {
		return
	}
	s.samples = slices.DeleteFunc(s.samples, func(it item) bool {
		return it.dual == 0 && math.Abs(it.value()) > clearMargin*math.Abs(s.Target[it.index])
	})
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
