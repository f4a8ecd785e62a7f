package ml

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

// rayTolerance bounds |aⱼᵀy|/(‖aⱼ‖‖y‖) in a certificate, whatever the caller's
// tolerance: a feasible x would have to cancel more digits than it can spare.
const rayTolerance = 1e-11

// leastViolation minimises ‖e‖₁ subject to ‖Ax + e − b‖∞ ≤ δ. That is a basis
// pursuit too, with no penalty on x, and its duals are a ray if ‖e‖₁ > 0.
func (c *call) leastViolation(a storage.Columns, p l1.Problem) (*l1.Solution, error) {
	rows, cols := a.Dims()
	slacks := rows
	if p.NonNegative {
		slacks *= 2
	}
	if !c.Ranks.Last() {
		slacks = 0
	}
	widened, err := c.withSlacks(a, slacks)
	if err != nil {
		return nil, err
	}
	p.X = l1.ShareOf(c.Team, c.Ranks, widened)
	p.Penalty = append(make([]float64, cols), slices.Repeat([]float64{1}, slacks)...)
	return l1.Solve(c.Job, p)
}

// withSlacks returns [A, I] or [A, I, −I], stored in one piece if A is stored.
func (c *call) withSlacks(a storage.Columns, slacks int) (storage.Columns, error) {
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
		widened, err := inFile.Append(c.Team.Context(), units)
		if err != nil {
			return nil, fmt.Errorf("cannot look for a proof that there is no solution: %w", err)
		}
		return storage.NewColumns(c.Team, widened)
	}
	identity, err := storage.NewColumns(c.Team, units.T())
	if err != nil {
		return nil, err
	}
	joined := storage.Join(c.Team, a, identity)
	if a.View() == nil {
		return storage.FromProducts(c.Team, joined)
	}
	columns, err := joined.Sparse()
	if err != nil {
		return nil, err
	}
	return storage.NewColumns(c.Team, columns.T())
}

// infeasible returns the verdict on p if the duals of nearest prove it, and
// otherwise nil. The proof must show that every x misses some constraint by more
// than the tolerance.
func (c *call) infeasible(a storage.Columns, p l1.Problem, nearest *l1.Solution) *Signal {
	rows, cols := a.Dims()
	x, y := nearest.Weights[:cols:cols], nearest.Duals
	correlations, fitted := make([]float64, cols), make([]float64, rows)
	a.MulTransVec(correlations, y)
	residual, doubt, length := 0.0, 0.0, floats.Norm(y, 2)
	for j, g := range correlations {
		if !p.NonNegative {
			g = math.Abs(g)
		}
		if !(g <= 0) {
			residual, doubt = max(residual, l1.Cosine(g, math.Sqrt(a.SquaredNorms()[j]), length)), doubt+g*math.Abs(x[j])
		}
	}
	residual, doubt = c.Ranks.Greatest(residual), c.Ranks.Total(doubt)
	size, total := floats.Norm(p.Target, math.Inf(1)), floats.Norm(y, 1)
	leastMiss := (floats.Dot(p.Target, y)-doubt)/total - p.Noise
	if !(residual <= rayTolerance && leastMiss > c.Tolerance*size) {
		return nil
	}
	a.MulVec(fitted, x)
	c.Ranks.Sum(fitted)
	if c.Stop() != nil {
		return nil // a product may have been given up
	}
	report := sketchlp.Report(c.Report(sketchlp.Infeasible))
	report.Objective, report.DualObjective, report.Gap = math.NaN(), math.NaN(), math.NaN()
	report.PrimalResidual = (floats.Distance(fitted, p.Target, math.Inf(1)) - p.Noise) / size
	report.DualResidual = residual
	return &Signal{Summary: Summary{Report: report}, X: x, Certificate: y}
}
