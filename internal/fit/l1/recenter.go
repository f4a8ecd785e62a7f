package l1

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// workingFeatures counts the features of the working set, on all ranks.
func (s *solver) workingFeatures() int { return s.X.Ranks.Count(len(s.features)) }

// pairs counts the complementary pairs of the working set, or rather more.
func (s *solver) pairs() float64 { return float64(2 * (s.workingFeatures() + len(s.samples))) }

// featureScale is the size against which the slack of feature j counts as large or small.
func (s *solver) featureScale(j int) float64 {
	if lambda := s.Penalty[j]; lambda > 0 {
		return lambda * s.sampledFraction
	}
	return positiveOrOne(s.X.FeatureNorms()[j])
}

// sampleScale is the same for sample i. On separable data all duals are far
// smaller than their intervals.
func (s *solver) sampleScale(i int, largestDual float64) float64 {
	if width := s.High[i] - s.Low[i]; width < largestDual || largestDual == 0 {
		return width
	}
	return largestDual
}

func (s *solver) largestDual() (largest float64) {
	for k := range s.samples {
		if size := math.Abs(s.samples[k].dual); size > largest {
			largest = size
		}
	}
	return largest
}

// recenter moves the iterate inside until every complementary product is at least
// mu. A value with the typical product counts as large as a slack of full scale.
func (s *solver) recenter(mu, typical float64) {
	for k := range s.features {
		if it := &s.features[k]; !s.free(it.index) {
			scale := s.featureScale(it.index)
			it.recenter(mu, scale*scale/typical)
		}
	}
	if s.constrained() {
		return
	}
	largest := s.largestDual()
	for k := range s.samples {
		scale := s.sampleScale(s.samples[k].index, largest)
		s.samples[k].recenter(mu, scale*scale/typical)
	}
}

func (it *item) recenter(mu, rate float64) {
	it.plus, it.upperSlack = workset.Recenter(it.plus, it.upperSlack, mu, rate)
	if numeric.Finite(it.lowerSlack) {
		it.minus, it.lowerSlack = workset.Recenter(it.minus, it.lowerSlack, mu, rate)
	}
}
