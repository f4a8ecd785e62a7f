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
//	Optimal     X, Duals and Objective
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
	nan := math.NaN()
	a := audit{
		ctx: ctx, lp: lp, checker: verify.New(ctx, lp, units), sense: p.sense(), tolerance: run.Tolerance,
		row: axis{"row", len(lp.RowLower), p.RowNames}, col: axis{"column", len(lp.C), p.ColumnNames},
		measures: verify.Measures{Objective: nan, DualObjective: nan, PrimalResidual: nan, DualResidual: nan, Gap: nan},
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
	if err := cmp.Or(a.col.checkValues("X", claim.X, 0), a.row.checkValues("Duals", claim.Duals, 0)); err != nil {
		return err
	}
	m := a.checker.Point(model.Point{X: claim.X, Y: scaled(a.sense, slices.Clone(claim.Duals))})
	a.measures = m
	if err := cmp.Or(a.within("primal residual", m.PrimalResidual), a.within("dual residual", m.DualResidual), a.within("gap", m.Gap)); err != nil {
		return err
	}
	if !(math.Abs(a.sense*claim.Objective-m.Objective) <= a.tolerance*max(m.ObjectiveSize, math.Abs(m.Objective))) {
		return fmt.Errorf("the objective is %v, not %v", a.sense*m.Objective, claim.Objective)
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
	a.measures.PrimalResidual = a.checker.Feasibility(x)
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
