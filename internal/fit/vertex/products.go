package vertex

import (
	"cmp"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// The products take features in any order, and the intercept among them.

// entry returns feature j of a kink's sample.
func (s *simplex) entry(kink, j int) float64 {
	if j == s.X.Features {
		return 1
	}
	return s.X.At(s.Kinks[kink].Sample, j)
}

// row returns the basis's features of a kink's sample.
func (s *simplex) row(kink int) []float64 {
	row := make([]float64, len(s.features))
	for f, j := range s.features {
		row[f] = s.entry(kink, j)
	}
	return row
}

// sorted returns the positions of the features in order of index, and those of X in that order.
func (s *simplex) sorted(features []int) (order, stored []int) {
	order = numeric.Indices(len(features))
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(features[a], features[b]) })
	for _, f := range order {
		if features[f] < s.X.Features {
			stored = append(stored, features[f])
		}
	}
	return order, stored
}

// passCost estimates a pass over so many features, with the work on its vectors.
func (s *simplex) passCost(features int) float64 {
	const perKink = 4
	return s.X.WrittenEntries()*float64(features)/float64(len(s.Penalties)) + perKink*float64(len(s.Kinks))
}

// multiply sets product = Xv and terms = |X||v|.
func (s *simplex) multiply(features []int, v []twofold.Float) error {
	order, stored := s.sorted(features)
	ordered := make([]twofold.Float, len(order)+1)
	for n, f := range order {
		ordered[n] = v[f]
	}
	intercept := ordered[len(stored)]
	for i := range s.product {
		s.product[i], s.terms[i] = intercept, intercept.Abs()
	}
	return cmp.Or(s.X.AddMulTwofold(s.product, s.terms, stored, ordered), s.spend(s.passCost(len(features))))
}

// correlate returns Xᵀπ and |X|ᵀ|π|.
func (s *simplex) correlate(features []int) (sums []twofold.Float, terms []float64, err error) {
	order, stored := s.sorted(features)
	ordered, orderedTerms, err := s.X.MulTransTwofold(stored, s.sampleDuals)
	if len(stored) < len(features) {
		sum, size := twofold.Sum(s.sampleDuals)
		ordered, orderedTerms = append(ordered, sum), append(orderedTerms, size)
	}
	sums, terms = make([]twofold.Float, len(features)), make([]float64, len(features))
	for n, f := range order {
		sums[f], terms[f] = ordered[n], orderedTerms[n]
	}
	return sums, terms, cmp.Or(err, s.spend(s.passCost(len(features))))
}
