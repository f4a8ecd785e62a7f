// Package general solves a linear program in general form. It scales and presolves the
// problem, solves that by an interior point method and crossover or by the simplex method, and
// takes only what verifies on the original for an answer.
package general

import (
	"context"
	"errors"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A solver is one LP under way.
type solver struct {
	*Warm
	run      *engine.Run
	ctx      context.Context
	sense    float64
	original *model.LP
	scaled   *model.LP
	checker  *verify.Checker

	// budget limits the work of each solve of the scaled LP, unless it is 0.
	budget float64
	// wantsRay says that the LP is known to be infeasible, so that no point is an answer.
	wantsRay bool

	best Answer
	// improving is a verified ray, and change its image. With a feasible point it shows that there is no optimum.
	improving, change []float64
	feasible          *Answer
}

// Solve minimises lp. The objectives in the run's progress reports are
// multiplied by sense.
func Solve(run *engine.Run, lp *model.LP, sense float64) (*Answer, error) {
	return new(Warm).Solve(run, lp, sense)
}

// Solve is the package's [Solve], from the start that w has. It leaves its last basis as the next.
func (w *Warm) Solve(run *engine.Run, lp *model.LP, sense float64) (*Answer, error) {
	s := w.newSolver(run, lp, sense)
	status, err := s.solve()
	if err != nil {
		if status, err = engine.StatusOf(err); err != nil {
			return nil, err
		}
	}
	if s.best.X == nil {
		if s.checker == nil {
			w.matrix, w.units = nil, scale.Identity(lp)
			s.checker = verify.New(s.ctx, lp, s.units)
		}
		rows, cols := lp.Dims()
		run.WithGrace(func() { s.evaluate(model.Point{X: memory.Make[float64](cols), Y: memory.Make[float64](rows)}) })
	}
	s.best.Status = status
	return &s.best, nil
}

func (w *Warm) newSolver(run *engine.Run, lp *model.LP, sense float64) *solver {
	return &solver{Warm: w, run: run, ctx: run.Team.Context(), sense: sense, original: lp}
}

func (s *solver) solve() (engine.Status, error) {
	if row, col := verify.Crossed(s.original); row >= 0 || col >= 0 {
		s.best.Ray, s.best.RayImage = make([]float64, len(s.original.RowLower)), make([]float64, len(s.original.C))
		return engine.Infeasible, nil
	}
	if s.hasStart() {
		if err := s.scale(); err != nil {
			return "", err
		}
		if status, err := s.resume(); status != engine.Stalled || err != nil {
			return status, err
		}
		s.run.Retries++
		s.best = Answer{}
	}
	s.matrix = nil // the bounds and costs may call for other units
	if err := s.scale(); err != nil {
		return "", err
	}
	status, err := s.afresh()
	if status == engine.Stalled && err == nil && !s.passes(&s.best) {
		status, err = s.literally()
	}
	if errors.Is(err, memory.ErrTooLarge) && s.best.X != nil {
		status, s.best.lacked, err = engine.Stalled, err, nil // the best point stands
	}
	if status == engine.Stalled && err == nil && s.passes(&s.best) {
		status = engine.Optimal
	}
	return status, err
}

// afresh chooses a method for the scaled LP.
func (s *solver) afresh() (engine.Status, error) {
	r, err := s.reduce()
	switch {
	case err != nil:
		return "", err
	case r.lp == nil:
		return engine.Infeasible, nil
	case s.run.Method == engine.Simplex || r.contradictory:
		return s.bySimplex(r, 0)
	}
	if s.races(r) {
		return s.byInteriorPoint(r, true)
	}
	if budget := s.simplexBudget(r.lp); budget > 0 {
		if status, err := s.bySimplex(r, budget); status != engine.Stalled && !errors.Is(err, memory.ErrTooLarge) {
			return status, err
		}
	}
	return s.byInteriorPoint(r, false)
}

// callersObjective converts the linear part of the objective of an LP in scaled units.
func (s *solver) callersObjective(lp *model.LP, linear float64) float64 {
	return s.sense / s.units.Cost * (linear + lp.Offset)
}

// literally is the last resort. It pivots without presolve, in units that take no entry for noise.
func (s *solver) literally() (engine.Status, error) {
	s.run.Retries++
	units, err := scale.FitLiterally(s.ctx, s.original)
	if err != nil {
		return "", err
	}
	s.matrix, s.units = nil, units
	if err := s.applyUnits(); err != nil {
		return "", err
	}
	return s.postsolve(reduced{}, model.Point{}, model.Basis{})
}
