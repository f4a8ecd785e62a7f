package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// A small residual in xⱼᵀπ = 0 proves little if the features are ill-conditioned: the π that meets
// the equations may lie far outside its bounds. So the check computes that π, as a correction
// from residuals in twofold precision, and tests it.

// dualSlack is the multiple of the tolerance by which a corrected dual may leave its interval.
const dualSlack = 100

// checksDuals reports whether the duals need the check. An operator's columns are not at hand.
func (s *solver) checksDuals() bool {
	return !s.auxiliary && (!s.constrained() || !s.byProducts() && s.X.Ranks.Count(len(s.unpenalised())) > 0)
}

func (s *solver) unpenalised() (features []int) {
	for j := range s.Penalty {
		if s.free(j) {
			features = append(features, j)
		}
	}
	return features
}

// checkInteriorDuals checks an answer whose duals were not solved for on a face. Its equations
// are those of the unpenalised features, and any dual may move.
func (s *solver) checkInteriorDuals(a *answer) (err error) {
	if a.checked || !s.checksDuals() {
		return nil
	}
	var z *projector
	samples, features := numeric.Indices(s.X.Samples), s.unpenalised()
	if width := s.X.Ranks.Count(len(features)); (width > 0 || s.Intercept) && numeric.MaxAbs(a.dual.duals) > 0 {
		if z, err = s.newProjector(samples, features, width); err != nil {
			return err
		}
	}
	s.X.MulTransVec(s.correlations, a.dual.duals)
	return s.checkDuals(a, z, samples, features, make([]float64, len(features)))
}

// checkDuals finds a flaw in the answer unless a change in the duals of the samples gives
// Xᵀπ = wanted on the features, and keeps π and the other xⱼᵀπ within their bounds. The projector is for
// those samples and features, or nil if nothing may change. The correlations must be those of the duals.
func (s *solver) checkDuals(a *answer, z *projector, samples, features []int, wanted []float64) error {
	if z == nil {
		return s.checkDualsBy(a, nil, samples, features, wanted)
	}
	return s.checkDualsBy(a, z.dualChange, samples, features, wanted)
}

// checkDualsBy takes, in place of a projector, what gives the change in π for a change in Xᵀπ and Σπ.
func (s *solver) checkDualsBy(a *answer, dualChange func([]float64) ([]float64, error), samples, features []int, wanted []float64) error {
	a.checked = true
	if numeric.MaxAbs(a.dual.duals) == 0 {
		return nil
	}
	duals := twofold.Vector(a.dual.duals)
	residual, terms, err := s.dualResidual(duals, features, wanted)
	if err != nil {
		return err
	}
	moved, outside := 0.0, make([]float64, len(duals))
	if dualChange != nil {
		change, err := dualChange(slices.Clone(residual))
		if err != nil {
			return err
		}
		moved = floats.Norm(change, 2)
		s.subtractCorrelations(residual, features, samples, change)
		for k, i := range samples {
			duals[i] = duals[i].Add(twofold.Of(change[k]))
			if !s.constrained() {
				outside[i] = duals[i].Outside(s.Low[i], s.High[i])
			}
		}
	}
	met := s.meetsEquations(residual, terms, features, a.dual.duals, moved)
	inside, err := s.staysInside(a, outside, features)
	if err != nil {
		return err
	}
	within, err := s.staysWithinLimits(duals, rounding*floats.Norm(a.dual.duals, 2)+moved, features)
	if s.X.Ranks.Any(!inside || !within) || !met {
		a.flaw, a.exact, s.suspect = vagueDuals, false, true
	}
	return err
}

// dualResidual returns wanted − Xᵀπ on the features, followed by −Σπ, and the terms of those sums.
func (s *solver) dualResidual(duals []twofold.Float, features []int, wanted []float64) (residual, terms []float64, err error) {
	sums, terms, err := s.X.MulTransTwofold(features, duals)
	for k, sum := range sums {
		residual = append(residual, twofold.Of(wanted[k]).Sub(sum).Value())
	}
	if s.holdsIntercept() {
		sum, size := twofold.Sum(duals)
		residual, terms = append(residual, -sum.Value()), append(terms, size)
	}
	return residual, terms, err
}

// subtractCorrelations updates a residual for a change in the duals of the samples, which is so small that float64 will do.
func (s *solver) subtractCorrelations(residual []float64, features, samples []int, change []float64) {
	all, correlations := make([]float64, s.X.Samples), make([]float64, s.X.Features)
	for k, i := range samples {
		all[i] = change[k]
	}
	s.X.MulTransVec(correlations, all)
	for k, j := range features {
		residual[k] -= correlations[j]
	}
	if s.holdsIntercept() {
		residual[len(features)] -= floats.Sum(change)
	}
}

// meetsEquations allows a residual what independent roundings of the entries of X add up to, which no
// change can remove if features repeat others. It also allows the error of a change of the given length.
func (s *solver) meetsEquations(residual, terms []float64, features []int, duals []float64, moved float64) bool {
	const changeError = 1024 * numeric.Epsilon
	count, met := floats.Count(func(dual float64) bool { return dual != 0 }, duals), true
	for k, r := range residual {
		allowed, norm := rounding*terms[k]/math.Sqrt(float64(count)), math.Sqrt(float64(len(duals)))
		if k < len(features) {
			allowed, norm = allowed+s.run.Tolerance*s.Penalty[features[k]], s.X.FeatureNorms()[features[k]]
		}
		allowed += changeError * moved * norm
		met = met && math.Abs(r) <= allowed && numeric.Finite(allowed)
	}
	return !s.X.Ranks.Any(!met)
}

// staysInside takes the distances of the duals outside their intervals. They must be small, and so must their effect.
func (s *solver) staysInside(a *answer, outside []float64, features []int) (bool, error) {
	if numeric.MaxAbs(outside) == 0 {
		return true, nil
	}
	slack, scale := dualSlack*s.run.Tolerance, s.dualScale(a.dual.duals)
	for i, distance := range outside {
		if !(math.Abs(distance) <= slack*min(s.High[i]-s.Low[i], scale)) {
			return false, nil
		}
	}
	return s.barelyCorrelates(outside, features, slack, scale)
}

// barelyCorrelates reports whether a change of π moves each xⱼᵀπ by no more than a fraction of λⱼ, or of
// a typical entry times the scale of the duals. On a sample with huge entries, even a tiny change does not.
func (s *solver) barelyCorrelates(change []float64, features []int, fraction, scale float64) (bool, error) {
	effects, _, err := s.X.MulTransTwofold(features, twofold.Vector(change))
	if err != nil {
		return false, err
	}
	typical, err := s.X.TypicalEntries(features)
	for k, effect := range effects {
		if !(effect.Abs() <= fraction*max(scale*typical[k], s.Penalty[features[k]])) {
			return false, err
		}
	}
	return true, err
}

// doubtfulFeatures returns those of the other features whose correlations, being off by up to doubt·‖xⱼ‖, may hide a violation.
func (s *solver) doubtfulFeatures(doubt float64, solved []int) (features []int) {
	limit, norms := 1+dualSlack*s.run.Tolerance, s.X.FeatureNorms()
	for j, lambda := range s.Penalty {
		if s.correlation(j)+doubt*norms[j] <= limit*lambda || lambda == 0 {
			continue
		}
		if _, isSolved := slices.BinarySearch(solved, j); !isSolved {
			features = append(features, j)
		}
	}
	return features
}

// staysWithinLimits recomputes xⱼᵀπ for the doubtful features.
func (s *solver) staysWithinLimits(duals []twofold.Float, doubt float64, solved []int) (bool, error) {
	limit, features := 1+dualSlack*s.run.Tolerance, s.doubtfulFeatures(doubt, solved)
	sums, _, err := s.X.MulTransTwofold(features, duals)
	for k, j := range features {
		if low, high := s.limits(j); !(limit*low <= sums[k].Value() && sums[k].Value() <= limit*high) {
			return false, err
		}
	}
	return true, err
}
