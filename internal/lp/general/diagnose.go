package general

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/certificate"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// A point of an auxiliary problem settles its question or does not.
	settled, unsettled = 0.0, 1.0
	// clearlyFeasible is the share of the tolerance below which a residual ends the
	// search for a Farkas ray. A problem may be infeasible by less than the tolerance.
	clearlyFeasible = 1e-3
	// noDescent is the fall in the scaled cost, across the unit box, below which the
	// search for an improving ray ends.
	noDescent = 1e-11
)

// diagnose looks for a certificate after a route has failed: first along its last
// iterate, then by solving auxiliary problems. It returns Stalled if it finds none.
func (s *solver) diagnose(r route, last model.Point) (engine.Status, error) {
	if err := s.job.Team.Err(); err != nil {
		return "", err
	}
	if s.feasible == nil && last.Y != nil && s.proveInfeasible(last.Y) {
		return engine.Infeasible, nil
	}
	if s.feasible == nil {
		status, err := s.seekFeasible(r)
		if s.best.Ray != nil {
			return engine.Infeasible, nil
		}
		if stopped(status) || s.feasible == nil {
			return unproven(status), err
		}
	}
	if s.improving == nil && (last.X == nil || !s.proveImproving(last.X)) {
		if status, err := s.seekImproving(r); s.improving == nil {
			return unproven(status), err
		}
	}
	s.best = *s.feasible
	s.best.Ray, s.best.RayImage = s.improving, s.change
	return engine.Unbounded, nil
}

func stopped(status engine.Status) bool { return status != engine.Optimal && status != engine.Stalled }

// unproven returns the status of the LP after an auxiliary problem gave no proof.
func unproven(status engine.Status) engine.Status {
	if stopped(status) {
		return status
	}
	return engine.Stalled
}

// seekFeasible looks for a feasible point or a Farkas ray.
func (s *solver) seekFeasible(r route) (engine.Status, error) {
	elastic, err := certificate.Elastic(s.ctx, r.lp)
	if err != nil {
		return "", err
	}
	rows, cols := r.lp.Dims()
	r.lp = elastic
	prove := sparingly(s.proveInfeasible)
	status, last, err := s.run(r, func(p model.Point) float64 {
		s.judge(model.Point{X: p.X[:cols], Y: make([]float64, rows)})
		if s.feasible != nil && s.feasible.PrimalResidual <= clearlyFeasible*s.job.Tolerance || prove(p.Y) {
			return settled
		}
		return unsettled
	}, 1)
	if status == engine.Stalled && last.Y != nil {
		s.proveInfeasible(last.Y)
	}
	return status, err
}

// seekImproving looks for an improving ray.
func (s *solver) seekImproving(r route) (engine.Status, error) {
	cone := certificate.Recession(r.lp)
	r.lp = cone
	prove := sparingly(s.proveImproving)
	status, last, err := s.run(r, func(p model.Point) float64 {
		if prove(p.X) {
			return settled
		}
		cone.Project(p)
		descent := 0.0 // the most that the duals allow
		for j, z := range cone.ReducedCosts(s.ctx, p.Y) {
			descent -= z * model.BoundOf(z, cone.Lower[j], cone.Upper[j])
		}
		if descent <= noDescent && s.ctx.Err() == nil {
			return settled
		}
		return unsettled
	}, 1)
	if status == engine.Stalled && last.X != nil {
		s.proveImproving(last.X)
	}
	return status, err
}

// sparingly passes on the first, second, fourth, eighth … call. A proof that fails
// costs many factorisations, and the next iterate is seldom much better.
func sparingly(prove func([]float64) bool) func([]float64) bool {
	calls := 0
	return func(v []float64) bool {
		calls++
		return calls&(calls-1) == 0 && prove(v)
	}
}

// proveInfeasible reports whether y, in scaled units, leads to a Farkas ray of the
// original.
func (s *solver) proveInfeasible(y []float64) bool {
	if y = certificate.Farkas(s.job.Team, s.scaled, y); y == nil {
		return false
	}
	s.units.Undo(model.Point{Y: y})
	if proof, z := verify.Farkas(s.ctx, s.original, normalized(y)); proof.Holds() {
		s.best.Ray, s.best.RayImage = y, z
	}
	return s.best.Ray != nil
}

// proveImproving reports whether d, in scaled units, leads to an improving ray of
// the original.
func (s *solver) proveImproving(d []float64) bool {
	if d = certificate.Improving(s.job.Team, s.scaled, d); d == nil {
		return false
	}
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
