package l1

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
)

// rayTolerance bounds |aⱼᵀy|/(‖aⱼ‖‖y‖) in a certificate, whatever the caller's
// tolerance: a feasible x would have to cancel more digits than it can spare.
const rayTolerance = 1e-11

// diagnose follows constraints on which a solve has stalled. It looks for a proof that no
// w meets them, and then tries the simplex method and the general solver. If nothing helps it returns stalled.
func diagnose(run *engine.Run, p Problem, stalled *Solution) (_ *Solution, err error) {
	run.Retries++
	var nearest *Solution
	if !(stalled.PrimalResidual <= run.Tolerance) {
		err = run.Ranks.Together(func() (err error) {
			nearest, err = leastViolation(run, p)
			return err
		})
		if err != nil {
			stalled.Status, err = engine.StatusOf(err)
			return stalled, err
		}
		if proof := proveInfeasible(run, p, nearest); proof != nil {
			return proof, nil
		}
		if engine.StoppedEarly(nearest.Status) {
			stalled.Status = nearest.Status
			return stalled, nil
		}
		s := newSolver(run, p, false)
		if err := s.finishBySimplex(stalled.Weights, statusBudget); err != nil {
			stalled.Status, err = engine.StatusOf(err)
			return stalled, err
		}
		if s.finished != nil {
			return s.solution(engine.Optimal)
		}
		stalled.Reason = reason(wideGap, s.simplexFailure)
	}
	optimal, ray, err := solveInGeneralForm(run, p)
	if optimal != nil {
		return optimal, nil
	}
	if ray != nil && nearest != nil {
		nearest.Duals = ray
		if proof := proveInfeasible(run, p, nearest); proof != nil {
			return proof, nil
		}
	}
	if err = cmp.Or(err, run.StopError()); err != nil {
		stalled.Status, err = engine.StatusOf(err)
	}
	return stalled, err
}

// leastViolation minimises ‖e‖₁ subject to ‖Ax + e − b‖∞ ≤ δ. That is a basis
// pursuit too, with no penalty on x, and its duals are a ray if ‖e‖₁ > 0.
func leastViolation(run *engine.Run, p Problem) (*Solution, error) {
	rows, cols := p.X.Samples, p.X.Features
	slacks := rows
	if p.NonNegative {
		slacks *= 2
	}
	if !run.Ranks.Last() {
		slacks = 0
	}
	widened, err := withSlacks(run.Team, p.X.Columns, slacks)
	if err != nil {
		return nil, err
	}
	p.X = design.FromColumns(run.Team, run.Ranks, widened)
	p.Penalty = append(make([]float64, cols), numeric.Filled(slacks, 1)...)
	p.auxiliary = true
	return solveWithRetries(run, p)
}

// withSlacks returns [A, I] or [A, I, −I], stored in one piece if A is stored.
func withSlacks(team *kernels.Team, a storage.Columns, slacks int) (storage.Columns, error) {
	if slacks == 0 {
		return a, nil
	}
	rows, _ := a.Dims()
	signed := make([]storage.Unit, slacks)
	for k := range signed {
		signed[k] = storage.Unit{Row: k % rows, Sign: float64(1 - 2*(k/rows))}
	}
	units, err := storage.SparseUnits(rows, signed)
	if err != nil {
		return nil, err
	}
	if inFile, transposed := mapped.Of(a.View()); inFile != nil && !transposed {
		widened, err := inFile.Append(team.Context(), units)
		if err != nil {
			return nil, fmt.Errorf("cannot look for a proof that there is no solution: %w", err)
		}
		return storage.NewColumns(team, widened)
	}
	identity, err := storage.NewColumns(team, units.T())
	if err != nil {
		return nil, err
	}
	joined := storage.Join(team, a, identity)
	if a.View() == nil {
		return storage.FromProducts(team, joined)
	}
	columns, err := joined.Sparse()
	if err != nil {
		return nil, err
	}
	return storage.NewColumns(team, columns.T())
}

// proveInfeasible returns an infeasible solution if the duals of nearest are a Farkas ray, and
// otherwise nil. The proof must show that every x violates some constraint by more
// than the tolerance.
func proveInfeasible(run *engine.Run, p Problem, nearest *Solution) *Solution {
	a := p.X.Columns
	rows, cols := a.Dims()
	x, y := nearest.Weights[:cols:cols], nearest.Duals
	correlations, fitted := make([]float64, cols), make([]float64, rows)
	a.MulTransVec(correlations, y)
	residual, allowance, length := 0.0, 0.0, floats.Norm(y, 2)
	for j, g := range correlations {
		if !p.NonNegative {
			g = math.Abs(g)
		}
		if !(g <= 0) {
			residual, allowance = max(residual, cosine(g, math.Sqrt(a.SquaredNorms()[j]), length)), allowance+g*math.Abs(x[j])
		}
	}
	residual, allowance = run.Ranks.Greatest(residual), run.Ranks.Total(allowance)
	size, total := floats.Norm(p.Target, math.Inf(1)), floats.Norm(y, 1)
	violation := (floats.Dot(p.Target, y)-allowance)/total - p.Noise
	if !(residual <= rayTolerance && violation > run.Tolerance*size) {
		return nil
	}
	a.MulVec(fitted, x)
	run.Ranks.Sum(fitted)
	if run.StopError() != nil {
		return nil // a product may have been abandoned
	}
	report := run.Report(engine.Infeasible)
	report.Objective, report.DualObjective, report.Gap = math.NaN(), math.NaN(), math.NaN()
	report.MaxViolation = floats.Distance(fitted, p.Target, math.Inf(1)) - p.Noise
	report.PrimalResidual = report.MaxViolation / size
	report.DualResidual = residual
	return &Solution{Report: report, Weights: x, Duals: y}
}
