package vertex

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

const (
	// negligibleExcess is the fraction of a penalty by which xⱼᵀπ may exceed it.
	negligibleExcess = 0x1p-46
	// vagueDual is the fraction of its interval from which the noise in a dual leaves its side in doubt.
	vagueDual = 0x1p-20
)

// An edge is a way down from a vertex. It releases a row of the basis, or else a feature outside it.
type edge struct {
	row, feature int
	// sign is that of the change in the row or the weight, and descent the rate at which the objective falls.
	sign, descent float64
	// score is the descent for a typical change of one in the fit.
	score float64
}

// price computes the duals, and returns the edges of those outside their intervals, the best first.
// decided says that the others are accurate enough to be known to lie inside.
func (s *simplex) price() (edges []edge, decided bool, err error) {
	for k, kink := range s.Kinks {
		s.duals[k] = kink.at(s.residuals[k])
	}
	for _, k := range s.kinks {
		s.duals[k] = 0
	}
	clear(s.sampleDuals)
	for k, kink := range s.Kinks {
		s.sampleDuals[kink.Sample] = s.sampleDuals[kink.Sample].Add(twofold.Of(s.duals[k]))
	}
	// The duals of the basis make xⱼᵀπ the slope of each weight's penalty.
	rhs, terms, err := s.correlate(s.features)
	if err != nil {
		return nil, false, err
	}
	for f, j := range s.features {
		rhs[f] = twofold.Of(s.Penalties[j].at(s.weights[f].Value())).Sub(rhs[f])
	}
	duals, noise, err := s.solve(rhs, terms, true)
	if err != nil {
		return nil, false, err
	}
	decided = true
	for q, k := range s.kinks {
		kink, dual := s.Kinks[k], duals[q].Value()
		s.sampleDuals[kink.Sample], s.duals[k] = s.sampleDuals[kink.Sample].Add(duals[q]), min(max(dual, kink.Low), kink.High)
		if v := duals[q].Outside(kink.Low, kink.High); math.Abs(v) > noise[q] {
			edges = append(edges, edge{row: q, sign: -math.Copysign(1, v), descent: math.Abs(v), score: math.Abs(v)})
		} else if noise[q] > max(vagueDual*(kink.High-kink.Low), min(kink.High-dual, dual-kink.Low)) {
			decided = false
		}
	}
	entering, err := s.priceFeatures()
	edges = append(edges, entering...)
	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.score, a.score) })
	return edges, decided, err
}

// priceFeatures returns the edges of the features outside the basis. It also checks
// the equations of those inside, which does not rely on the inverse.
func (s *simplex) priceFeatures() (edges []edge, err error) {
	features := slices.Concat(s.features, s.doubtfulFeatures())
	correlations, terms, err := s.correlate(features)
	if err != nil {
		return nil, err
	}
	for f, j := range features {
		slopes := s.Penalties[j]
		if !numeric.Finite(terms[f]) {
			return nil, ErrPrecision
		}
		if f < len(s.features) {
			if correlations[f].Sub(twofold.Of(slopes.at(s.weights[f].Value()))).Abs() > tie*terms[f] {
				return nil, errWorn
			}
		} else if v := correlations[f].Outside(slopes.Low, slopes.High); math.Abs(v) > carried*terms[f]+negligibleExcess*math.Abs(slopes.at(v)) {
			size := 1.0
			if j < s.X.Features {
				size = s.X.FeatureNorms()[j] / math.Sqrt(float64(s.X.Samples))
			}
			edges = append(edges, edge{row: noKink, feature: j, sign: math.Copysign(1, v), descent: math.Abs(v), score: math.Abs(v) / size})
		}
	}
	return edges, nil
}

// doubtfulFeatures returns the features outside the basis that a product in float64 does not
// show to be within their limits. Its error is at most n·ε·‖xⱼ‖‖π‖.
func (s *simplex) doubtfulFeatures() (features []int) {
	const cheaper = 8 // than a twofold product
	pi, correlations := make([]float64, s.X.Samples), make([]float64, s.X.Features)
	for i, dual := range s.sampleDuals {
		pi[i] = dual.Value()
	}
	s.X.MulTransVec(correlations, pi)
	s.budget -= s.passCost(len(s.Penalties)) / cheaper
	inside := make([]bool, len(s.Penalties))
	for _, j := range s.features {
		inside[j] = true
	}
	rounding := float64(len(pi)) * numeric.Epsilon * floats.Norm(pi, 2)
	for j, slopes := range s.Penalties {
		within := j < len(correlations) && min(slopes.High-correlations[j], correlations[j]-slopes.Low) > rounding*s.X.FeatureNorms()[j]
		if !within && !inside[j] {
			features = append(features, j)
		}
	}
	return features
}
