package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// checkVertexDuals is [solver.checkDuals] for the basis of the pivots, which solves for the change in the duals.
func (s *solver) checkVertexDuals(a *answer) error {
	samples, basic := s.pivots.Basis()
	free := s.unpenalised()
	features := slices.Concat(basic, free)
	if s.Intercept {
		features = append(features, s.X.Features)
	}
	slices.Sort(features)
	features = slices.Compact(features)
	square := len(features) == len(basic)
	if s.Intercept {
		features = features[:len(features)-1]
	}
	if square && s.dualsAreClear(a, samples, basic, features) {
		a.checked = true
		return nil
	}
	wanted := make([]float64, len(features))
	for k, j := range features {
		wanted[k] = math.Copysign(s.Penalty[j], s.correlations[j])
	}
	return s.checkDualsBy(a, func(residual []float64) ([]float64, error) {
		ordered := make([]float64, len(basic))
		for f, j := range basic {
			k, _ := slices.BinarySearch(features, j) // the intercept comes last
			ordered[f] = residual[k]
		}
		return s.pivots.DualChange(ordered), nil
	}, samples, features, wanted)
}

// dualsAreClear reports whether the check must pass, whatever rounding has done to the correlations. It bounds
// the change in the duals by |B⁻ᵀ| times the most that the residual of each equation can be. That spares a
// well-conditioned basis the sums in twofold precision. solved lists the basis's features of X in increasing order.
func (s *solver) dualsAreClear(a *answer, samples, basic, solved []int) bool {
	duals, norms, root := a.dual.duals, s.X.FeatureNorms(), math.Sqrt(float64(s.X.Samples))
	doubt := max(rounding, root*numeric.Epsilon) * a.dual.length
	residuals := make([]float64, len(basic))
	for f, j := range basic {
		if j == s.X.Features {
			residuals[f] = math.Abs(a.dual.sum) + doubt*root
		} else {
			residuals[f] = math.Abs(s.Penalty[j]-math.Abs(s.correlations[j])) + doubt*norms[j]
		}
	}
	changes, slack := s.pivots.DualChangeBound(residuals), dualSlack*s.run.Tolerance
	outside, scale := 0.0, a.dual.length/root // which is at most the largest dual
	for e, i := range samples {
		distance := changes[e] - min(s.High[i]-duals[i], duals[i]-s.Low[i])
		if distance <= 0 {
			continue
		}
		if !(distance <= slack*min(s.High[i]-s.Low[i], s.typicalWidth(), scale)) {
			return false
		}
		outside += distance * distance
	}
	for _, j := range solved {
		if !(math.Sqrt(outside)*norms[j] <= slack*s.Penalty[j]) {
			return false
		}
	}
	return len(s.doubtfulFeatures(doubt+floats.Norm(changes, 2), solved)) == 0
}
