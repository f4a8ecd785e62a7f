// Package general solves a linear program in general form. It scales and presolves the
// problem, solves that by an interior point method and crossover or by the simplex method, and
// takes only what verifies on the original for an answer.
package general

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// An Answer is the best point found, and what has been verified about the LP.
type Answer struct {
	Status engine.Status
	model.Point
	verify.Measures
	verify.Images
	// Basis is set if the point is optimal and its basic solution.
	Basis model.Basis
	// Ray is a Farkas ray if the LP is infeasible, and an improving ray from the
	// feasible point X if it is unbounded. RayImage is what verify returns for it.
	Ray, RayImage []float64
}

// Vertex reports whether the answer is an optimal basic solution.
func (a *Answer) Vertex() bool { return a.Basis.Columns != nil }

// Shortfall says why a stalled answer is not optimal.
func (a *Answer) Shortfall(tolerance float64) string {
	measure := "gap"
	switch worst := a.Worst(); {
	case math.IsInf(worst, 0) || math.IsNaN(worst):
		return "the data span more than float64 can hold"
	case worst == a.PrimalResidual:
		measure = "primal residual"
	case worst == a.DualResidual:
		measure = "dual residual"
	}
	return fmt.Sprintf("float64 cannot bring the %s from %.1e to the tolerance of %g, nor prove that there is no optimum", measure, a.Worst(), tolerance)
}

// A solver is one LP under way.
type solver struct {
	*Warm
	run      *engine.Run
	ctx      context.Context
	sense    float64
	original *model.LP
	scaled   *model.LP
	checker  *verify.Checker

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
	if s.best.Status = status; s.best.Vertex() {
		w.Basis = s.best.Basis
	}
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
		status, err = engine.Stalled, nil // the simplex method does not fit, so the best point stands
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
	if budget := s.simplexBudget(r.lp); budget > 0 {
		if status, err := s.bySimplex(r, budget); status != engine.Stalled && !errors.Is(err, memory.ErrTooLarge) {
			return status, err
		}
	}
	return s.byInteriorPoint(r)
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

// scale sets the units, the checker and the scaled LP. It keeps the units that it has for the same matrix.
func (s *solver) scale() error {
	if s.matrix != s.original.Columns {
		units, err := scale.Fit(s.ctx, s.original)
		if err != nil {
			return err
		}
		s.matrix, s.units = nil, units
	}
	s.checker = verify.New(s.ctx, s.original, s.units)
	return s.applyUnits()
}

func (s *solver) applyUnits() (err error) {
	if s.matrix != s.original.Columns {
		if s.scaledMatrix, err = s.units.Matrix(s.ctx, s.original.Columns); err != nil {
			return cmp.Or(s.run.Team.Err(), pc.ErrStalled) // the data span more than float64 can scale
		}
	}
	s.matrix, s.scaled = s.original.Columns, s.units.WithMatrix(s.original, s.scaledMatrix)
	// Bounds that cross by mere rounding are made to meet.
	for i, upper := range s.scaled.RowUpper {
		s.scaled.RowLower[i] = min(s.scaled.RowLower[i], upper)
	}
	for j, upper := range s.scaled.Upper {
		s.scaled.Lower[j] = min(s.scaled.Lower[j], upper)
	}
	return s.run.Team.Err()
}

// strictError returns the worst measure without the gap's allowance for rounding. A point with
// huge entries gets a large allowance, so that counts only at a vertex or when all else has failed.
func (a *Answer) strictError() float64 { return max(a.Worst(), a.BareGap) }

func (s *solver) strictlyOptimal() bool {
	return s.best.X != nil && s.best.strictError() <= s.run.Tolerance
}

// passes reports whether a is optimal, with the allowance for rounding.
func (s *solver) passes(a *Answer) bool { return a.X != nil && a.Worst() <= s.run.Tolerance }

// improves reports whether a is better than the best point so far.
func (s *solver) improves(a *Answer) bool {
	if s.passes(a) && s.passes(&s.best) {
		return a.strictError() < s.best.strictError() && !s.best.Vertex()
	}
	return s.best.X == nil || a.Worst() < s.best.Worst() || math.IsNaN(s.best.Worst())
}

// measure measures a point of the scaled LP on the original. It takes over the point's storage.
func (s *solver) measure(p model.Point) Answer {
	s.units.Undo(p)
	s.original.Project(p)
	a := Answer{Point: p}
	a.Measures, a.Images = s.checker.Measure(p)
	return a
}

// evaluate is measure, and also keeps the point if it is the best so far.
func (s *solver) evaluate(p model.Point) float64 {
	a := s.measure(p)
	if s.improves(&a) {
		s.best.Point, s.best.Measures, s.best.Images = a.Point, a.Measures, a.Images
	}
	return a.strictError()
}
