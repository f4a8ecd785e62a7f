package sketchlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// ErrNotProven is wrapped by the error of [Check] when a claim does not hold.
var ErrNotProven = errors.New("not proven")

// Check recomputes a claim about p, from Solve or from anywhere else, and returns
// no error if it holds. It reads only what the claim's Status depends on:
//
//	Optimal     X, Duals and Objective, and Activities and ReducedCosts unless nil or NaN
//	Infeasible  Certificate.Rows
//	Unbounded   X and Certificate.Columns
//
// No other status proves anything. The report has the recomputed measures, also
// when the error is [ErrNotProven], and NaN for those that do not apply. Of opts,
// which may be nil, only Tolerance and MaxMemory matter.
func Check(ctx context.Context, p Problem, claim *Result, opts *Options) (Report, error) {
	run, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return Report{}, fmt.Errorf("sketchlp: %w", err)
	}
	defer run.End()
	if claim == nil {
		return Report{}, errors.New("sketchlp: the claim is nil")
	}
	ctx = memory.WithBudget(ctx, run.MaxMemory)
	lp, err := p.model(ctx)
	if err != nil {
		return Report{}, err
	}
	units, err := scale.Fit(ctx, lp)
	if err != nil {
		return Report{}, fmt.Errorf("sketchlp: %w", err)
	}
	a := audit{
		ctx: ctx, lp: lp, checker: verify.New(ctx, lp, units), sense: p.sense(), tolerance: run.Tolerance,
		row: axis{"row", len(lp.RowLower), p.RowNames}, col: axis{"column", len(lp.C), p.ColumnNames},
		measures: verify.Unmeasured(math.NaN()),
	}
	if err = a.claim(claim); err != nil && ctx.Err() != nil {
		return Report{}, fmt.Errorf("sketchlp: %w", ctx.Err()) // a pass may have been given up
	}
	report := Report(run.Report(claim.Status))
	report.setMeasures(a.measures, p.sense())
	if err != nil {
		return report, fmt.Errorf("sketchlp: %w: %w", ErrNotProven, err)
	}
	return report, nil
}

// An audit is the check of one claim.
type audit struct {
	ctx              context.Context
	lp               *model.LP
	checker          *verify.Checker
	sense, tolerance float64
	row, col         axis
	measures         verify.Measures
}

func (a *audit) claim(claim *Result) error {
	certificate := cmp.Or(claim.Certificate, &Certificate{})
	switch claim.Status {
	case Optimal:
		return a.optimal(claim)
	case Infeasible:
		return a.infeasible(certificate.Rows)
	case Unbounded:
		return a.unbounded(claim.X, certificate.Columns)
	}
	return fmt.Errorf("the status %q claims no answer", claim.Status)
}

func (a *audit) optimal(claim *Result) error {
	if err := cmp.Or(
		a.col.checkValues("X", claim.X, 0), a.row.checkValues("Duals", claim.Duals, 0),
		a.row.checkLength("Activities", len(claim.Activities), claim.Activities == nil),
		a.col.checkLength("ReducedCosts", len(claim.ReducedCosts), claim.ReducedCosts == nil),
	); err != nil {
		return err
	}
	point := model.Point{X: claim.X, Y: scaled(a.sense, slices.Clone(claim.Duals))}
	m, images := a.checker.Measure(point)
	a.measures = m
	if err := cmp.Or(a.within("primal residual", m.PrimalResidual), a.within("dual residual", m.DualResidual), a.within("gap", m.Gap)); err != nil {
		return err
	}
	switch i, j := a.checker.Misreported(point, images, claim.Activities, scaled(a.sense, slices.Clone(claim.ReducedCosts)), a.tolerance); {
	case !m.HasObjective(a.sense*claim.Objective, a.tolerance):
		return fmt.Errorf("the objective is %v, not %v", a.sense*m.Objective, claim.Objective)
	case i >= 0:
		return fmt.Errorf("the activity of %s is %v, not %v", a.row.describe(i), images.Activities[i], claim.Activities[i])
	case j >= 0:
		return fmt.Errorf("the reduced cost of %s is %v, not %v", a.col.describe(j), a.sense*images.ReducedCosts[j]+0, claim.ReducedCosts[j])
	}
	return nil
}

func (a *audit) within(measure string, value float64) error {
	if !(value <= a.tolerance) {
		return fmt.Errorf("the %s is %.3g, above the tolerance of %g", measure, value, a.tolerance)
	}
	return nil
}

func (a *audit) infeasible(y []float64) error {
	if row, col := verify.Crossed(a.lp); row >= 0 || col >= 0 {
		return nil
	}
	if err := a.row.checkValues("Certificate.Rows", y, 0); err != nil {
		return err
	}
	proof, _ := verify.Farkas(a.ctx, a.lp, y)
	return explain(proof, "needs a bound that is missing", "leads to no contradiction")
}

func (a *audit) unbounded(x, d []float64) error {
	if err := cmp.Or(a.col.checkValues("X", x, 0), a.col.checkValues("Certificate.Columns", d, 0)); err != nil {
		return err
	}
	m := a.checker.Point(model.Point{X: x, Y: make([]float64, a.row.count)})
	a.measures.PrimalResidual, a.measures.MaxViolation = m.PrimalResidual, m.MaxViolation
	proof, _ := verify.Improving(a.ctx, a.lp, d)
	return cmp.Or(a.within("primal residual", a.measures.PrimalResidual), explain(proof, "runs into a bound", "does not improve the objective"))
}

func explain(proof verify.Proof, defect, noMargin string) error {
	switch {
	case proof.Holds():
		return nil
	case proof.Exact():
		return fmt.Errorf("the ray %s: its relative margin is %.3g", noMargin, proof.Margin)
	}
	return fmt.Errorf("the ray %s: its relative defect is %.3g", defect, proof.Defect)
}
