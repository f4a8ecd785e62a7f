package general

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/certificate"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
)

// proveInfeasible reports whether y, in scaled units, leads to a Farkas ray of the
// original.
func (s *solver) proveInfeasible(y []float64) bool {
	y = certificate.Farkas(s.run.Team, s.scaled, y)
	return y != nil && s.isFarkasRay(y)
}

// isFarkasRay is proveInfeasible for a ray that needs no cleaning. It takes over y.
func (s *solver) isFarkasRay(y []float64) bool {
	s.units.Undo(model.Point{Y: y})
	proof, z := verify.Farkas(s.ctx, s.original, normalized(y))
	if !proof.Holds() || s.passes(&s.best) && s.isSlight(proof, y, z) {
		return false
	}
	s.best.Ray, s.best.RayImage, s.best.Basis = y, z, model.Basis{}
	return true
}

// isSlight reports whether a conflict could be resolved by a slight violation of any one of its rows
// or bounds, as when thirds are written with ten digits. Then a point within the tolerance is the
// better answer. Otherwise such a point only hides a large violation behind a large entry.
func (s *solver) isSlight(proof verify.Proof, y, z []float64) bool {
	const slightViolation = 1e4 // in tolerances
	return !slices.ContainsFunc(slices.Concat(y, z), func(multiplier float64) bool {
		return multiplier != 0 && proof.Excess > slightViolation*s.run.Tolerance*math.Abs(multiplier)
	})
}

// proveImproving reports whether d, in scaled units, leads to an improving ray of
// the original.
func (s *solver) proveImproving(d []float64) bool {
	d = certificate.Improving(s.run.Team, s.scaled, d)
	return d != nil && s.isImprovingRay(d)
}

// isImprovingRay is proveImproving for a ray that needs no cleaning. It takes over d.
func (s *solver) isImprovingRay(d []float64) bool {
	s.units.Undo(model.Point{X: d})
	if proof, change := verify.Improving(s.ctx, s.original, normalized(d)); proof.Holds() {
		s.improving, s.change = d, change
	}
	return s.improving != nil
}

// normalized scales a ray, in place, so that its largest entry is ±1.
func normalized(v []float64) []float64 {
	largest := numeric.MaxAbs(v)
	for k := range v {
		v[k] /= largest
	}
	return v
}
