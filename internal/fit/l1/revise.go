package l1

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// The working set changes during one interior point solve, not between solves:
// an iterate far from the boundary shows which features matter after a few
// steps, and takes new ones in its stride. Time is flat around these values.
const (
	// fewFeatures are not worth screening, and are the first working set of more.
	fewFeatures = 40
	// A round adds at most the share growth of the features, or at least minGrowth.
	growth, minGrowth = 0.25, 32
	// nearby is the largest share of λ by which an entering feature may fall short of it.
	nearby = 0.2
	// A feature has settled if its room is above the share spareRoom of λ, and a
	// sample if its room is below the share noRoom of its interval.
	spareRoom, noRoom = 0.1, 0.01
	// Features settle once the error is below featuresSettle, and samples below
	// samplesSettle. Below tooLate a smaller working set no longer repays itself.
	featuresSettle, samplesSettle, tooLate = 0.3, 1e-2, 1e-5
	// worthwhile is the share of the set that must have settled to rebuild for that alone.
	worthwhile = 0.25
	// manySamples, beyond a few for each feature, are worth screening.
	manySamples = 500
	// pricingShare is the least work done between passes over all data, as a share of a pass.
	pricingShare = 0.3
	// pricingTime is the nanoseconds that a pass spends on each item, beyond the product.
	pricingTime = 2
	// After a change no complementary product is below the share offCentre of μ.
	offCentre = 0.03
)

// A schedule spaces the passes over all the data. Costs are in nanoseconds.
type schedule struct {
	iteration, pricing, spent float64
}

func (c *schedule) restart(task *engine.Task) { c.iteration = engine.IterationCost(task.A) }

func (c *schedule) due(final bool) bool {
	c.spent += c.iteration
	if c.spent < pricingShare*c.pricing && !final {
		return false
	}
	c.spent = 0
	return true
}

func (s *solver) screensFeatures() bool { return s.screens && s.X.total > fewFeatures }
func (s *solver) screensSamples() bool  { return s.screens && !s.constrained() && !s.X.split() }

// revise brings in what would improve the answer and rests what has settled. It
// reports whether the working set changed. Nothing rests twice, so this ends.
func (s *solver) revise(now progress) (changed bool, err error) {
	if s.sampledShare < 1 {
		if now.error > pilotError && !now.final {
			return false, nil
		}
		s.form = nil
		return true, s.leavePilot()
	}
	if !s.screens || !s.schedule.due(now.final) {
		return false, nil
	}
	features, featureGain := s.enteringFeatures(now)
	samples, sampleGain := s.enteringSamples(now)
	if err := s.job.Team.Err(); err != nil {
		return false, err
	}
	settledFeature, featureShare := s.settledFeatures(now)
	settledSample, sampleShare := s.settledSamples(now)
	if s.X.ranks.Count(len(features))+len(samples) == 0 && (now.error < tooLate || now.fast || max(featureShare, sampleShare) < worthwhile) {
		return false, nil
	}
	s.form = nil
	if featureShare > 0 {
		s.features = rest(s.features, settledFeature, s.restedFeatures, func(it *item) { s.weights[it.index] = 0 })
	}
	if sampleShare >= worthwhile {
		s.samples = rest(s.samples, settledSample, s.restedSamples, func(it *item) { s.duals[it.index] = s.restingDual(it) })
	}
	s.features, s.samples = merged(s.features, features), merged(s.samples, samples)
	// Steps stay long only while the gap covers what the newcomers can gain.
	gap, pairs := min(featureGain+sampleGain, now.size/2), s.pairs()
	s.lift(max(offCentre*now.mu, gap/pairs), now.size/pairs)
	return true, nil
}

func rest(items []item, settled func(*item) bool, rested []bool, leave func(*item)) []item {
	kept := items[:0]
	for k := range items {
		if it := &items[k]; settled(it) {
			leave(it)
			rested[it.index] = true
		} else {
			kept = append(kept, *it)
		}
	}
	return kept
}

// share returns the share of the items that have settled, or 0 if that would
// leave no more than least.
func (s *solver) share(items []item, settled func(*item) bool, least int) float64 {
	count := 0
	for k := range items {
		if settled(&items[k]) {
			count++
		}
	}
	count, all := s.X.ranks.Count(count), s.X.ranks.Count(len(items))
	if all-count <= least {
		return 0
	}
	return float64(count) / float64(all)
}

// settledFeatures rests none of a constrained problem: its optimal duals fill a
// wide face, and would only wander towards the features just left out.
func (s *solver) settledFeatures(now progress) (func(*item) bool, float64) {
	if !s.screensFeatures() || s.constrained() || now.error > featuresSettle {
		return nil, 0
	}
	cut := max(spareRoom, math.Sqrt(now.error))
	settled := func(it *item) bool {
		lambda := s.Penalty[it.index]
		return lambda > 0 && it.room() > cut*lambda && !s.restedFeatures[it.index]
	}
	return settled, s.share(s.features, settled, 0)
}

func (s *solver) settledSamples(now progress) (func(*item) bool, float64) {
	if !s.screensSamples() || now.error > samplesSettle || len(s.samples) < manySamples+4*len(s.features) || !s.prefersDual(len(s.features)) {
		return nil, 0
	}
	// Where many samples tie, each has a small dual that stays. The cut falls below those in time.
	largest, cut := s.largestDual(), noRoom*math.Sqrt(now.error/samplesSettle)
	settled := func(it *item) bool {
		return it.room() < cut*s.sampleScale(it.index, largest) && !s.restedSamples[it.index]
	}
	return settled, s.share(s.samples, settled, len(s.features)+1)
}

// enteringFeatures prices the features outside. If any has |xⱼᵀπ| > λⱼ, it returns
// the worst and the nearly violated, and a guess at what they will gain.
func (s *solver) enteringFeatures(now progress) (entering []item, gain float64) {
	working := s.working()
	if working == s.X.total {
		return nil, 0
	}
	s.X.MulTransVec(s.correlations, s.duals)
	near := min(nearby, 0.02+math.Sqrt(now.error)/2)
	limit := int(growth * float64(working))
	if s.schedule.iteration < pricingShare*s.schedule.pricing {
		limit = working // rounds cost more than features do
	}
	chosen := s.mostCorrelated(1-near, max(limit, minGrowth))
	violation := 0.0
	for _, j := range chosen {
		violation += max(0, s.pull(j)/s.Penalty[j]-1)
	}
	if violation = s.X.ranks.Total(violation); violation == 0 {
		return nil, 0
	}
	penalty := 0.0
	for _, it := range s.features {
		penalty += s.Penalty[it.index] * math.Abs(it.value())
	}
	// A newcomer gains about half its violation times the penalty on a typical weight.
	gain = violation / 2 * s.X.ranks.Total(penalty) / float64(max(1, min(working, len(s.samples))))
	return s.admitFeatures(chosen, now.mu, 0.3*math.Sqrt(min(now.gap, 1))), gain
}

// pull is how hard the duals draw feature j's weight from zero.
func (s *solver) pull(j int) float64 {
	if s.NonNegative {
		return s.correlations[j]
	}
	return math.Abs(s.correlations[j])
}

// mostCorrelated returns up to limit penalised features outside the working set,
// those with the largest pull/λ above least.
func (s *solver) mostCorrelated(least float64, limit int) []int {
	candidates, scores, inside := s.candidates[:0], s.scores[:0], s.features
	if least < 0 {
		candidates, scores = slices.Grow(candidates, len(s.Penalty)), slices.Grow(scores, len(s.Penalty))
	}
	for j, lambda := range s.Penalty {
		if pull := s.pull(j); pull > least*lambda && lambda > 0 {
			for len(inside) > 0 && inside[0].index < j {
				inside = inside[1:]
			}
			if len(inside) == 0 || inside[0].index != j {
				candidates, scores = append(candidates, j), append(scores, pull/lambda)
			}
		}
	}
	s.candidates, s.scores = candidates, scores
	return slices.Clone(s.X.ranks.Largest(candidates, scores, limit))
}

// admitFeatures centres the features at mu, at least the share margin of λ inside their intervals.
func (s *solver) admitFeatures(features []int, mu, margin float64) []item {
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

// enteringSamples prices the samples at rest. If any is on the wrong side of the
// fit, it returns the worst and the nearly wrong, and the loss that they add.
func (s *solver) enteringSamples(now progress) (entering []item, gain float64) {
	if len(s.samples) == s.X.samples {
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
	if gain <= s.job.Tolerance*now.size/100 {
		return nil, 0
	}
	for _, i := range topk.Largest(candidates, scores, max(len(s.samples), manySamples)) {
		// Entering on the side where it rested keeps the dual's equations nearly true.
		r := s.residuals[i]
		if addedLoss(i) > 0 {
			r = -r
		}
		entering = append(entering, itemAtValue(i, r, s.Low[i], s.High[i], now.mu))
	}
	return entering, gain
}
