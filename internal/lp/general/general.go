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
	job      *engine.Job
	ctx      context.Context
	sense    float64
	original *model.LP
	units    *scale.Scaling
	scaled   *model.LP
	checker  *verify.Checker

	failedRoutes int

	best     Answer
	feasible *Answer // the least infeasible point within the tolerance
	// improving is a verified ray that waits for a feasible point, and change its image.
	improving, change []float64
}

// Solve minimises lp. The objectives in the job's progress reports are
// multiplied by sense.
func Solve(job *engine.Job, lp *model.LP, sense float64) (*Answer, error) {
	s := &solver{job: job, ctx: job.Team.Context(), sense: sense, original: lp}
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
		job.Conclude(func() { s.judge(model.Point{X: memory.Make[float64](cols), Y: memory.Make[float64](rows)}) })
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
	if err := s.job.Team.Err(); err != nil {
		return "", err
	}
	routes, err := s.routes()
	if err != nil {
		return engine.Stalled, s.job.Team.Err() // or else the data span more than float64 can scale
	}
	routes, infeasible, err := s.withLowRank(routes)
	if infeasible || err != nil {
		return engine.Infeasible, err
	}
	for k, r := range routes {
		status, last, err := s.run(r, s.judge, s.sense/s.units.Cost)
		if err == nil && s.best.X != nil && s.best.strictly() <= s.job.Tolerance {
			return engine.Optimal, nil
		}
		if status == engine.Stalled || status == engine.IterationLimit && s.job.MaxIterations == 0 {
			status = engine.Stalled
			if !s.passes(&s.best) {
				status, err = s.diagnose(r, last)
			}
		}
		if errors.Is(err, memory.ErrTooLarge) && k > 0 {
			continue // a second opinion is not worth the best point
		}
		if status != engine.Stalled {
			return status, err
		}
		s.failedRoutes++
		if s.job.Linear == normal.Auto {
			s.job.Linear = normal.Cholesky // the more accurate, should auto have sketched
		}
	}
	if err := s.job.Team.Err(); err != nil || !s.passes(&s.best) {
		return engine.Stalled, err
	}
	return engine.Optimal, nil
}

// strictly returns the worst measure without the gap's allowance for rounding. A
// point that has strayed far out earns a large one, so it is the last resort.
func (a *Answer) strictly() float64 { return max(a.Worst(), a.BareGap) }

// passes reports whether a is optimal, with the allowance for rounding.
func (s *solver) passes(a *Answer) bool { return a.X != nil && a.Worst() <= s.job.Tolerance }

// improves reports whether a is better than the best point so far.
func (s *solver) improves(a *Answer) bool {
	if s.passes(a) && s.passes(&s.best) {
		return a.strictly() < s.best.strictly()
	}
	return s.best.X == nil || a.Worst() < s.best.Worst() || math.IsNaN(s.best.Worst())
}

// judge measures a point of the scaled LP on the original, and keeps it if it is
// the best so far. It takes over the point's storage.
func (s *solver) judge(p model.Point) float64 {
	s.units.Undo(p)
	s.original.Project(p)
	a := Answer{Point: p}
	a.Measures, a.Images = s.checker.Measure(p)
	if s.improves(&a) {
		s.best.Point, s.best.Measures, s.best.Images = a.Point, a.Measures, a.Images
	}
	if a.PrimalResidual <= s.job.Tolerance && (s.feasible == nil || a.PrimalResidual < s.feasible.PrimalResidual) {
		s.feasible = &a
	}
	return a.strictly()
}
