// Package general solves a linear program in general form. It scales and
// presolves the problem, has the engine solve a standard form of it, and takes
// only what verifies on the original for an answer.
package general

import (
	"context"
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
)

// An Answer is the best point found, and what has been verified about the LP.
type Answer struct {
	Status engine.Status
	model.Point
	verify.Measures
	verify.Images
	// Ray is a Farkas ray if the LP is infeasible, and an improving ray from the
	// feasible point X if it is unbounded. RayImage is what verify returns for it.
	Ray, RayImage []float64
}

// A solver is one LP under way.
type solver struct {
	run      *engine.Run
	ctx      context.Context
	sense    float64
	original *model.LP
	units    *scale.Scaling
	scaled   *model.LP
	checker  *verify.Checker

	failedAttempts int

	best     Answer
	feasible *Answer // the least infeasible point within the tolerance
	// improving is a verified ray that waits for a feasible point, and change its image.
	improving, change []float64
}

// Solve minimises lp. The objectives in the run's progress reports are
// multiplied by sense.
func Solve(run *engine.Run, lp *model.LP, sense float64) (*Answer, error) {
	s := &solver{run: run, ctx: run.Team.Context(), sense: sense, original: lp}
	status, err := s.solve()
	if err != nil {
		if status, err = engine.StatusOf(err); err != nil {
			return nil, err
		}
	}
	if s.best.X == nil {
		if s.checker == nil {
			s.units = scale.Identity(lp)
			s.checker = verify.New(s.ctx, lp, s.units)
		}
		rows, cols := lp.Dims()
		run.WithGrace(func() { s.evaluate(model.Point{X: memory.Make[float64](cols), Y: memory.Make[float64](rows)}) })
	}
	s.best.Status = status
	return &s.best, nil
}

func (s *solver) solve() (status engine.Status, err error) {
	if row, col := verify.Crossed(s.original); row >= 0 || col >= 0 {
		s.best.Ray, s.best.RayImage = make([]float64, len(s.original.RowLower)), make([]float64, len(s.original.C))
		return engine.Infeasible, nil
	}
	if s.units, err = scale.Fit(s.ctx, s.original); err != nil {
		return "", err
	}
	s.checker = verify.New(s.ctx, s.original, s.units)
	if err := s.run.Team.Err(); err != nil {
		return "", err
	}
	attempts, err := s.attempts()
	if err != nil {
		return engine.Stalled, s.run.Team.Err() // or else the data span more than float64 can scale
	}
	attempts, infeasible, err := s.withLowRank(attempts)
	if infeasible || err != nil {
		return engine.Infeasible, err
	}
	for k, a := range attempts {
		status, last, err := s.try(a, s.evaluate, s.sense/s.units.Cost)
		if err == nil && s.best.X != nil && s.best.strictError() <= s.run.Tolerance {
			return engine.Optimal, nil
		}
		if status == engine.Stalled || status == engine.IterationLimit && s.run.MaxIterations == 0 {
			status = engine.Stalled
			if !s.passes(&s.best) {
				status, err = s.diagnose(a, last)
			}
		}
		if errors.Is(err, memory.ErrTooLarge) && k > 0 {
			continue // keep the best point of the earlier attempts
		}
		if status != engine.Stalled {
			return status, err
		}
		s.failedAttempts++
		s.run.Retries++
		if s.run.Linear == normal.Auto {
			s.run.Linear = normal.Cholesky // the more accurate, should auto have sketched
		}
	}
	if err := s.run.Team.Err(); err != nil || !s.passes(&s.best) {
		return engine.Stalled, err
	}
	return engine.Optimal, nil
}

// strictError returns the worst measure without the gap's allowance for rounding. A
// point with huge entries gets a large allowance, so that counts only after the last attempt.
func (a *Answer) strictError() float64 { return max(a.Worst(), a.BareGap) }

// passes reports whether a is optimal, with the allowance for rounding.
func (s *solver) passes(a *Answer) bool { return a.X != nil && a.Worst() <= s.run.Tolerance }

// improves reports whether a is better than the best point so far.
func (s *solver) improves(a *Answer) bool {
	if s.passes(a) && s.passes(&s.best) {
		return a.strictError() < s.best.strictError()
	}
	return s.best.X == nil || a.Worst() < s.best.Worst() || math.IsNaN(s.best.Worst())
}

// evaluate measures a point of the scaled LP on the original, and keeps it if it is
// the best so far. It takes over the point's storage.
func (s *solver) evaluate(p model.Point) float64 {
	s.units.Undo(p)
	s.original.Project(p)
	a := Answer{Point: p}
	a.Measures, a.Images = s.checker.Measure(p)
	if s.improves(&a) {
		s.best.Point, s.best.Measures, s.best.Images = a.Point, a.Measures, a.Images
	}
	if a.PrimalResidual <= s.run.Tolerance && (s.feasible == nil || a.PrimalResidual < s.feasible.PrimalResidual) {
		s.feasible = &a
	}
	return a.strictError()
}
