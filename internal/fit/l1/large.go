package l1

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/normal"
)

// A direct step costs the cube of the working set, and a set that must grow to thousands
// takes many of them. Such a fit is large. It takes all the features at once, in the primal
// form, and leaves it to the Woodbury solver to find the heavy ones at each step.

const (
	// manyFeatures is the least working set that can count as large.
	manyFeatures = 500
	// A large fit goes on with direct steps once an iteration has taken slowSteps steps of CG, or
	// costlySteps if most of the working set is near its limits, and so is heavy anyway.
	slowSteps, costlySteps = 300, 25
	// Light features cost little, so a large fit fixes only those with a slack above
	// largeInactiveSlack·λ, and rebuilds only to lose the fraction largeWorthwhile.
	largeInactiveSlack, largeWorthwhile = 0.25, 0.4
	// With many features, samples are fixed from the error manyFixSamplesFrom. There stay
	// samplesPerFeature for each feature near its limits: with fewer, the ones that are
	// fixed on the wrong side can make the subproblem unbounded.
	manyFixSamplesFrom, samplesPerFeature = 0.05, 1.7
	// shortSample is the most entries that a short sample has on average.
	shortSample = 8
	// startViolated is the number of violated features beyond which the first π is shrunk.
	startViolated = 1000
)

// allowsWoodbury reports whether the choice of step solver is open, or is that one.
func (s *solver) allowsWoodbury() bool {
	return !s.directOnly && s.run.StepSolver == nil && s.run.Method == engine.Mehrotra && (s.run.Linear == normal.Auto || s.run.Linear == normal.Woodbury)
}

// hasShortSamples reports whether the samples have so few entries, as a table of categories gives them, that
// the dual form's normal matrix is sparse. Most features may then be heavy, and a large fit takes that form.
func (s *solver) hasShortSamples() bool {
	sparse := s.X.SparseLines()
	return s.run.Linear == normal.Auto && sparse != nil && !s.X.Distributed() && sparse.NNZ() <= shortSample*s.X.Samples
}

// outgrows reports whether a fit that needs so many features is large.
func (s *solver) outgrows(features int) bool {
	features = min(features, s.X.Total)
	if !s.allowsWoodbury() || s.sampledFraction < 1 || min(features, s.X.Samples/2) < manyFeatures {
		return false
	}
	// A feature with no penalty is always heavy.
	penalised := 0
	for _, lambda := range s.Penalty {
		if lambda > 0 {
			penalised++
		}
	}
	return 2*s.X.Ranks.Count(penalised) > s.X.Total && workset.WoodburyPays(s.X.Samples, s.X.Total, features, s.X.PassCost())
}

// turnsLarge reports whether a growing working set is on its way to being large. It tends to end a
// little beyond where it meets the number of violated features, or that number if it is still rising.
func (s *solver) turnsLarge(entering []item) bool {
	const beyondMeeting, beyondRising, rising = 1.35, 1.7, 1.1
	if s.tookWoodbury || s.constrained() || !s.outgrows(s.X.Total) || s.X.Ranks.Count(len(entering)) == 0 {
		return false
	}
	violated := s.violated()
	s.firstViolated = cmp.Or(s.firstViolated, violated)
	if float64(violated) > rising*float64(s.firstViolated) {
		return s.outgrows(int(beyondRising * float64(violated)))
	}
	return s.outgrows(int(beyondMeeting * float64(min(s.workingFeatures(), violated))))
}

// violated counts the features with |xⱼᵀπ| > λⱼ > 0, on all ranks.
func (s *solver) violated() (count int) {
	for j, lambda := range s.Penalty {
		if lambda > 0 && s.correlation(j) > lambda {
			count++
		}
	}
	return s.X.Ranks.Count(count)
}

// restartLarge starts again on all the data. An iterate on a small part of the support
// is too far from the central path to be of use.
func (s *solver) restartLarge() {
	s.large, s.intercept, s.features = true, 0, nil
	clear(s.weights)
	clear(s.duals)
	clear(s.wasFixedFeatures)
	clear(s.wasFixedSamples)
	s.startWithLoss()
}

// shrinkDuals scales the first π down, and returns the factor. With π in the middle of its
// intervals far more features may be heavy than at the optimum, while with few violated
// features the first steps are tiny. The factor is the geometric mean of the two.
func (s *solver) shrinkDuals() float64 {
	worst, ratio := s.mostCorrelated(1, startViolated), 0.0
	if s.X.Ranks.Count(len(worst)) < startViolated {
		return 1
	}
	for _, j := range worst {
		ratio = max(ratio, s.Penalty[j]/s.correlation(j))
	}
	shrink := math.Sqrt(s.X.Ranks.Greatest(ratio))
	floats.Scale(shrink, s.duals)
	floats.Scale(shrink, s.correlations)
	return shrink
}

// leavesLarge reports whether to go on with direct steps, which needs the dual form.
func (s *solver) leavesLarge(now progress) bool {
	if !s.large || !s.screensSamples() || s.run.Linear != normal.Auto {
		return false
	}
	return now.innerSteps > slowSteps && now.error < fixFeaturesFrom || now.innerSteps > costlySteps && 2*len(s.features) < 3*s.nearFeatures()
}

// nearFeatures counts the features of the working set that are free or near their limits.
func (s *solver) nearFeatures() (near int) {
	for k := range s.features {
		if it := &s.features[k]; it.slack() <= inactiveSlack*s.Penalty[it.index] || s.free(it.index) {
			near++
		}
	}
	return near
}

// safeSampleCut returns the relative slack below which samples can be fixed and enough be left, or 0.
func (s *solver) safeSampleCut(largestDual float64) float64 {
	fixable := len(s.samples) - manySamples - int(samplesPerFeature*float64(s.nearFeatures()))
	if fixable <= 0 || s.hasShortSamples() { // then a feature may rest on a handful of them
		return 0
	}
	slacks := make([]float64, len(s.samples))
	for k := range s.samples {
		slacks[k] = s.samples[k].slack() / s.sampleScale(s.samples[k].index, largestDual)
	}
	return topk.Nth(slacks, fixable)
}
