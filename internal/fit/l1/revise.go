package l1

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// The working set changes during one interior point solve, not between solves: an iterate
// far from the boundary shows which features matter after a few steps, and can take
// new ones without losing its progress. The time is insensitive to these values.
const (
	// fewFeatures are not worth screening, and are the first working set of more.
	fewFeatures = 40
	// A round adds at most the fraction growth of the features, or at least minGrowth.
	growth, minGrowth = 0.25, 32
	// A feature with |xⱼᵀπ| ≥ (1 − nearby)·λ may enter.
	nearby = 0.2
	// A feature is inactive if its slack is above inactiveSlack·λ. A sample is at its
	// bound if its slack is below the fraction boundSlack of its interval.
	inactiveSlack, boundSlack = 0.1, 0.01
	// Features are fixed once the error is below fixFeaturesFrom, and samples below
	// fixSamplesFrom. Below tooLate a smaller working set no longer repays the rebuild.
	fixFeaturesFrom, fixSamplesFrom, tooLate = 0.3, 1e-2, 1e-5
	// worthwhile is the fraction of the set that must be inactive to rebuild for that alone.
	worthwhile = 0.25
	// manySamples, beyond a few for each feature, are worth screening.
	manySamples = 500
	// manyCandidates to enter, and a few times those wanted, are worth thinning out.
	manyCandidates = 512
)

func (s *solver) screensFeatures() bool { return s.screens && s.X.Total > fewFeatures }
func (s *solver) screensSamples() bool  { return s.screens && !s.constrained() && !s.X.Distributed() }

// revise adds what would improve the answer, and fixes what is inactive at its bound. It
// reports whether the working set changed. An item is fixed at most once, so revision ends.
func (s *solver) revise(now progress) (changed bool, err error) {
	if s.sampledFraction < 1 {
		if now.error > pilotError && !now.final {
			return false, nil
		}
		s.form = nil
		return true, s.leavePilot()
	}
	if !s.screens || !s.schedule.Due(now.final) {
		return false, nil
	}
	features, featureGain := s.enteringFeatures(now)
	samples, sampleGain := s.enteringSamples(now)
	if err := s.run.Team.Err(); err != nil {
		return false, err
	}
	if s.turnsLarge(features) {
		s.form = nil
		s.restartLarge()
		return true, nil
	}
	leaving := s.leavesLarge(now)
	s.large = s.large && !leaving
	inactiveFeature, featureFraction := s.inactiveFeatures(now)
	inactiveSample, sampleFraction := s.inactiveSamples(now)
	if s.X.Ranks.Count(len(features))+len(samples) == 0 && !leaving && !s.worthRebuilding(now, featureFraction, sampleFraction) {
		return false, nil
	}
	s.form = nil
	if featureFraction > 0 {
		s.features = fixInactive(s.features, inactiveFeature, s.wasFixedFeatures, func(it *item) { s.weights[it.index] = 0 })
	}
	if sampleFraction >= worthwhile {
		s.samples = fixInactive(s.samples, inactiveSample, s.wasFixedSamples, func(it *item) { s.duals[it.index] = s.boundDual(it) })
	}
	s.features, s.samples = merged(s.features, features), merged(s.samples, samples)
	// Steps stay long only while the gap covers what the entering items can gain.
	gap, pairs := min(featureGain+sampleGain, now.size/2), s.pairs()
	s.recenter(max(workset.MinCentrality*now.mu, gap/pairs), now.size/pairs)
	return true, nil
}

// worthRebuilding reports whether fixing such fractions of the features and samples repays a new subproblem.
func (s *solver) worthRebuilding(now progress, features, samples float64) bool {
	switch {
	case now.error < tooLate:
		return false
	case s.large:
		return samples >= largeWorthwhile || features >= largeWorthwhile && now.error < fixSamplesFrom
	case len(s.features) >= 2*manyFeatures && s.prefersDual(len(s.features)) && features >= worthwhile/3:
		return true // a step costs their cube
	}
	return !now.fast && max(features, samples) >= worthwhile
}

// fixInactive removes the inactive items, and calls leave on each.
func fixInactive(items []item, inactive func(*item) bool, wasFixed []bool, leave func(*item)) []item {
	kept := items[:0]
	for k := range items {
		if it := &items[k]; inactive(it) {
			leave(it)
			wasFixed[it.index] = true
		} else {
			kept = append(kept, *it)
		}
	}
	return kept
}

// inactiveFraction returns the fraction of the items that are inactive, or 0 if that would
// leave no more than least.
func (s *solver) inactiveFraction(items []item, inactive func(*item) bool, least int) float64 {
	count := 0
	for k := range items {
		if inactive(&items[k]) {
			count++
		}
	}
	count, all := s.X.Ranks.Count(count), s.X.Ranks.Count(len(items))
	if all-count <= least {
		return 0
	}
	return float64(count) / float64(all)
}

// inactiveFeatures fixes none of a constrained problem: its optimal duals fill a
// wide face, and would only wander towards the features just left out.
func (s *solver) inactiveFeatures(now progress) (func(*item) bool, float64) {
	if !s.screensFeatures() || s.constrained() || now.error > fixFeaturesFrom {
		return nil, 0
	}
	cut := max(inactiveSlack, math.Sqrt(now.error))
	if s.large {
		cut = max(cut, largeInactiveSlack)
	}
	inactive := func(it *item) bool {
		lambda := s.Penalty[it.index]
		return lambda > 0 && it.slack() > cut*lambda && !s.wasFixedFeatures[it.index]
	}
	return inactive, s.inactiveFraction(s.features, inactive, 0)
}

func (s *solver) inactiveSamples(now progress) (func(*item) bool, float64) {
	if !s.screensSamples() || !s.large && !s.prefersDual(len(s.features)) {
		return nil, 0
	}
	many := len(s.features) >= manyFeatures
	if many && now.error > manyFixSamplesFrom || !many && (now.error > fixSamplesFrom || len(s.samples) < manySamples+4*len(s.features)) {
		return nil, 0
	}
	// Where many samples tie, each has a small dual that stays. The cut falls below those in time.
	largest, cut, least := s.largestDual(), boundSlack*math.Sqrt(now.error/fixSamplesFrom), len(s.features)+1
	if many {
		cut = min(cut, s.safeSampleCut(largest))
	}
	if s.large {
		least = 0 // a light feature needs no sample
	}
	inactive := func(it *item) bool {
		return it.slack() < cut*s.sampleScale(it.index, largest) && !s.wasFixedSamples[it.index]
	}
	return inactive, s.inactiveFraction(s.samples, inactive, least)
}

// enteringFeatures prices the features outside. If any has |xⱼᵀπ| > λⱼ, it returns
// the worst and the nearly violated, and a guess at what they will gain.
func (s *solver) enteringFeatures(now progress) (entering []item, gain float64) {
	working := s.workingFeatures()
	if working == s.X.Total {
		return nil, 0
	}
	s.X.MulTransVec(s.correlations, s.duals)
	near := min(nearby, 0.02+math.Sqrt(now.error)/2)
	limit := int(growth * float64(working))
	if s.schedule.PricingDominates() {
		limit = working // rounds cost more than features do
	}
	chosen := s.mostCorrelated(1-near, max(limit, minGrowth))
	violation := 0.0
	for _, j := range chosen {
		violation += max(0, s.correlation(j)/s.Penalty[j]-1)
	}
	if violation = s.X.Ranks.Total(violation); violation == 0 {
		return nil, 0
	}
	penalty := 0.0
	for _, it := range s.features {
		penalty += s.Penalty[it.index] * math.Abs(it.value())
	}
	// An entering feature gains about half its violation times the penalty on a typical weight.
	gain = violation / 2 * s.X.Ranks.Total(penalty) / float64(max(1, min(working, len(s.samples))))
	return s.centredFeatures(chosen, now.mu, 0.3*math.Sqrt(min(now.gap, 1))), gain
}

// correlation returns |xⱼᵀπ|, or xⱼᵀπ if w ≥ 0: the quantity that λⱼ bounds.
func (s *solver) correlation(j int) float64 {
	if s.NonNegative {
		return s.correlations[j]
	}
	return math.Abs(s.correlations[j])
}

// mostCorrelated returns up to limit penalised features outside the working set,
// those with the largest correlation/λ above least.
func (s *solver) mostCorrelated(least float64, limit int) []int {
	// The candidates are thinned out whenever there are many, which raises the least score of the next.
	many := max(4*limit, manyCandidates)
	candidates, scores, inside := s.candidates[:0], s.scores[:0], s.features
	for j := s.nextCorrelated(0, least); j < len(s.Penalty); j = s.nextCorrelated(j+1, least) {
		for len(inside) > 0 && inside[0].index < j {
			inside = inside[1:]
		}
		if len(inside) > 0 && inside[0].index == j {
			continue
		}
		candidates, scores = append(candidates, j), append(scores, s.correlation(j)/s.Penalty[j])
		if len(candidates) == many {
			candidates, scores = topk.Largest(candidates, scores, max(limit, 1)), scores[:0]
			for _, j := range candidates {
				scores = append(scores, s.correlation(j)/s.Penalty[j])
			}
			cut := slices.Min(scores)
			least = max(least, cut-2*numeric.Epsilon*math.Abs(cut)) // allows for the rounding of a product with λ
		}
	}
	s.candidates, s.scores = candidates, scores
	return slices.Clone(s.X.Ranks.Largest(candidates, scores, limit))
}

// nextCorrelated returns the first penalised feature from first on with correlation/λ above
// least, or the number of features.
func (s *solver) nextCorrelated(first int, least float64) int {
	penalties, signed := s.Penalty[first:], s.NonNegative
	for k, g := range s.correlations[first:][:len(penalties)] {
		if bound := least * penalties[k]; (g > bound || -g > bound && !signed) && penalties[k] > 0 {
			return first + k
		}
	}
	return len(s.Penalty)
}

// centredFeatures centres the features at mu, at least the fraction margin of λ inside their intervals.
func (s *solver) centredFeatures(features []int, mu, margin float64) []item {
	items := make([]item, len(features))
	for k, j := range features {
		items[k].index = j
		if !s.free(j) {
			low, high := s.limits(j)
			items[k] = itemAtDual(j, s.correlations[j], low, high, margin*s.featureScale(j), mu)
		}
	}
	return items
}

// enteringSamples prices the fixed samples. If any is on the wrong side of the
// fit, it returns the worst and the nearly wrong, and the loss that they add.
func (s *solver) enteringSamples(now progress) (entering []item, gain float64) {
	if len(s.samples) == s.X.Samples {
		return nil, 0
	}
	s.computeResiduals(s.weights, s.intercept)
	addedLoss := func(i int) float64 {
		return s.residuals[i] * (s.Low[i] + s.High[i] - 2*s.duals[i]) // r times the other end less this one
	}
	candidates, scores, inside := s.candidates[:0], s.scores[:0], s.samples
	near := -10 * now.mu // a centred dual would be a tenth of the way in
	for i := range s.residuals {
		if len(inside) > 0 && inside[0].index == i {
			inside = inside[1:]
		} else if loss := addedLoss(i); loss > near {
			candidates, scores, gain = append(candidates, i), append(scores, loss), gain+max(loss, 0)
		}
	}
	// Ties leave residuals of either sign, at the level of rounding.
	s.candidates, s.scores = candidates, scores
	if gain <= s.run.Tolerance*now.size/100 {
		return nil, 0
	}
	for _, i := range topk.Largest(candidates, scores, max(len(s.samples), manySamples)) {
		// Entering on the side where it was fixed keeps the dual's equations nearly true.
		r := s.residuals[i]
		if addedLoss(i) > 0 {
			r = -r
		}
		entering = append(entering, itemAtValue(i, r, s.Low[i], s.High[i], now.mu))
	}
	return entering, gain
}
