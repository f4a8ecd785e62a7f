package general

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/certificate"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// The error of an auxiliary problem's point only says whether it ends the search.
	decided, undecided = 0.0, 1.0
	// clearlyFeasible is the fraction of the tolerance below which a residual ends the
	// search for a Farkas ray. A problem may be infeasible by less than the tolerance.
	clearlyFeasible = 1e-3
	// noDescent is the fall in the scaled cost, across the unit box, below which the
	// search for an improving ray ends.
	noDescent = 1e-11
)

// diagnose looks for a certificate after an attempt has failed: first along its last
// iterate, then by solving auxiliary problems. It returns Stalled if it finds none.
func (s *solver) diagnose(a attempt, last model.Point) (engine.Status, error) {
	if err := s.run.Team.Err(); err != nil {
		return "", err
	}
	if s.feasible == nil && last.Y != nil && s.proveInfeasible(last.Y) {
		return engine.Infeasible, nil
	}
	if s.feasible == nil {
		status, err := s.seekFeasible(a)
		if s.best.Ray != nil {
			return engine.Infeasible, nil
		}
		if stopped(status) || s.feasible == nil {
			return unproven(status), err
		}
	}
	if s.improving == nil && (last.X == nil || !s.proveImproving(last.X)) {
		status, err := s.seekImproving(a)
		if s.improving == nil {
			return unproven(status), err
		}
	}
	return s.unbounded(), nil
}

// unbounded makes the feasible point and the improving ray the answer.
func (s *solver) unbounded() engine.Status {
	s.best = *s.feasible
	s.best.Ray, s.best.RayImage = s.improving, s.change
	return engine.Unbounded
}

func stopped(status engine.Status) bool { return status != engine.Optimal && status != engine.Stalled }

// unproven returns the status of the LP after an auxiliary problem gave no proof.
func unproven(status engine.Status) engine.Status {
	if stopped(status) {
		return status
	}
	return engine.Stalled
}

// seekFeasible looks for a feasible point or a Farkas ray, on the elastic problem.
func (s *solver) seekFeasible(a attempt) (status engine.Status, err error) {
	if a.lp, err = certificate.Elastic(s.ctx, a.lp); err != nil {
		return "", err
	}
	var proofs backoff
	rows, cols := s.original.Dims()
	outcome, err := s.try(a, func(p model.Point) float64 {
		s.evaluate(model.Point{X: p.X[:cols], Y: make([]float64, rows)})
		if s.feasible != nil && s.feasible.PrimalResidual <= clearlyFeasible*s.run.Tolerance || proofs.due() && s.proveInfeasible(p.Y) {
			return decided
		}
		return undecided
	})
	if outcome.status == engine.Stalled && outcome.last.Y != nil {
		s.proveInfeasible(outcome.last.Y)
	}
	return outcome.status, err
}

// seekImproving looks for an improving ray, on the recession cone.
func (s *solver) seekImproving(a attempt) (engine.Status, error) {
	a.lp = certificate.Recession(a.lp)
	var proofs backoff
	outcome, err := s.try(a, func(p model.Point) float64 {
		if proofs.due() && s.proveImproving(p.X) {
			return decided
		}
		a.lp.Project(p)
		descent := 0.0 // the most that the duals allow
		for j, z := range a.lp.ReducedCosts(s.ctx, p.Y) {
			descent -= z * model.BoundOf(z, a.lp.Lower[j], a.lp.Upper[j])
		}
		if descent <= noDescent && s.ctx.Err() == nil {
			return decided
		}
		return undecided
	})
	if outcome.status == engine.Stalled && outcome.last.X != nil {
		s.proveImproving(outcome.last.X)
	}
	return outcome.status, err
}

// A backoff is due at the first, second, fourth, eighth … call. A proof that fails
// costs many factorisations, and the next iterate is seldom much better.
type backoff int

func (calls *backoff) due() bool {
	*calls++
	return *calls&(*calls-1) == 0
}

// proveInfeasible reports whether y, in scaled units, leads to a Farkas ray of the
// original.
func (s *solver) proveInfeasible(y []float64) bool {
	y = certificate.Farkas(s.run.Team, s.scaled, y)
	return y != nil && s.isFarkasRay(y)
}

// isFarkasRay is proveInfeasible for a ray that needs no cleaning. It takes over y.
func (s *solver) isFarkasRay(y []float64) bool {
	s.units.Undo(model.Point{Y: y})
	if proof, z := verify.Farkas(s.ctx, s.original, normalized(y)); proof.Holds() {
		s.best.Ray, s.best.RayImage = y, z
	}
	return s.best.Ray != nil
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
	largest := max(slices.Max(v), -slices.Min(v))
	for k := range v {
		v[k] /= largest
	}
	return v
}
