package sketchlp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// ErrTooLarge is wrapped by the error of a call that would exceed Options.MaxMemory.
var ErrTooLarge = memory.ErrTooLarge

// Solve solves p. An error means bad input or a failure, and comes with no result.
// A problem with no optimum, a limit and a cancelled context are not errors: see
// the result's Status. opts may be nil.
func Solve(ctx context.Context, p Problem, opts *Options) (*Result, error) {
	run, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	defer run.End()
	lp, err := p.model(run.Team.Context())
	if status, _ := engine.StatusOf(err); status != "" {
		return unstarted(lp, p.sense(), run.Report(status)), nil
	} else if err != nil {
		return nil, err
	}
	answer, err := general.Solve(run, lp, p.sense())
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	return newResult(run, answer, p.sense()), nil
}

// newResult takes over the storage of the answer.
func newResult(run *engine.Run, answer *general.Answer, sense float64) *Result {
	result := &Result{
		X: answer.X, ReducedCosts: scaled(sense, answer.ReducedCosts),
		Activities: answer.Activities, Duals: scaled(sense, answer.Y),
	}
	result.Report = Report(run.Report(answer.Status))
	result.setMeasures(answer.Measures, sense)
	infinity := math.Inf(int(sense))
	if answer.Vertex() {
		result.Basis = newBasis(answer.Basis)
	}
	switch answer.Status {
	case Stalled:
		result.Reason = answer.Shortfall(run.Tolerance)
	case Infeasible:
		result.Objective, result.DualObjective, result.Gap = infinity, infinity, math.NaN()
		result.Certificate = &Certificate{Rows: answer.Ray, Columns: answer.RayImage}
	case Unbounded:
		result.Objective, result.DualObjective, result.Gap = -infinity, -infinity, math.NaN()
		result.Certificate = &Certificate{Rows: answer.RayImage, Columns: answer.Ray}
	}
	return result
}

// unstarted returns the point nearest zero, for a solve that stopped while it was
// converting A. Whatever needs A is NaN.
func unstarted(lp *model.LP, sense float64, report engine.Report) *Result {
	rows, cols := lp.Dims()
	p, nan := model.Point{X: make([]float64, cols), Y: make([]float64, rows)}, math.NaN()
	lp.Project(p)
	result := &Result{Report: Report(report), X: p.X, Duals: p.Y, ReducedCosts: scaled(sense, lp.C), Activities: slices.Repeat([]float64{nan}, rows)}
	result.setMeasures(verify.Unmeasured(lp.Objective(p.X)), sense)
	return result
}

func (r *Report) setMeasures(m verify.Measures, sense float64) {
	r.Objective, r.DualObjective = sense*m.Objective+0, sense*m.DualObjective+0
	r.PrimalResidual, r.DualResidual, r.Gap, r.MaxViolation = m.PrimalResidual, m.DualResidual, m.Gap, m.MaxViolation
}

// scaled multiplies v in place, and returns it. Adding 0 turns −0 into 0.
func scaled(factor float64, v []float64) []float64 {
	for k := range v {
		v[k] = factor*v[k] + 0
	}
	return v
}
