package normal

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
)

const (
	// maxRefinements bounds the CG steps spent on repairing a factorisation.
	maxRefinements = 20
	// refinementPatience is the number of steps allowed without a smaller residual.
	refinementPatience = 3
	// The dual regularisation raises the diagonal by a fraction that keeps every pivot above its
	// rounding error. Unlike a dropped pivot, that leaves an error which CG can repair. The
	// fraction grows by regularizationGrowth each time that a pivot is lost all the same.
	minRegularization, regularizationGrowth, maxRegularization = dense.LeastRegularization, 5, 1e-12
)

// A factorization solves with C·diag(weight)·Cᵀ + diag(diagonal), or with a
// matrix close to it.
type factorization interface {
	// factor raises the matrix's diagonal by the fraction regularization, and reports how many
	// rows it dropped as dependent.
	factor(weight, diagonal []float64, regularization float64) (dropped int, err error)
	// solve works in place.
	solve(x []float64)
}

// direct solves with a factorisation, and on request refines the answer by CG
// with that factorisation as the preconditioner.
type direct struct {
	system
	estimate
	name           string
	factors        factorization
	iteration      *cg.Iteration
	trial          []float64
	regularization float64
}

func newDirect(name string, s system, factors factorization, c estimate) *direct {
	d := &direct{system: s, estimate: c, name: name, factors: factors, trial: make([]float64, s.rows), regularization: minRegularization}
	d.iteration, _ = cg.New(cg.ConjugateGradient, d, s.rows, cg.Spectrum{}) // CG takes any spectrum
	return d
}

func (d *direct) Name() string { return d.name }

func (d *direct) Update(d2 []float64) error {
	d.fold(d2)
	return d.factor()
}

func (d *direct) factor() error {
	dropped, err := d.factors.factor(d.weight, d.diagonal, d.regularization)
	if dropped > 0 {
		d.regularization = min(regularizationGrowth*d.regularization, maxRegularization)
	}
	return err
}

func (d *direct) Precondition(dst, r []float64) {
	copy(dst, r)
	d.factors.solve(dst)
}

func (d *direct) Solve(dy, p []float64, delta float64) (Effort, error) {
	return d.refine(dy, p, delta, func(r []float64) float64 { return max(floats.Norm(r, 2), d.iteration.ErrorNorm()) })
}

func (d *direct) SolveV(dy, _, p []float64, tol Tolerance) (Effort, error) {
	if tol.Residual > 0 {
		return d.refine(dy, p, tol.Residual, numeric.MaxAbs)
	}
	d.Precondition(dy, p)
	return Effort{}, d.team.Err()
}

// refine leaves in dy the CG iterate whose residual has the least size.
func (d *direct) refine(dy, p []float64, limit float64, size func(r []float64) float64) (Effort, error) {
	it := d.iteration
	it.Start(d.trial, p)
	_, z := it.Residual()
	copy(dy, z)
	var best float64
	for bestStep := 0; it.Steps() < min(maxRefinements, bestStep+refinementPatience) && it.Step() == nil; {
		r, _ := it.Residual()
		if now := size(r); bestStep == 0 || now < best {
			best, bestStep = now, it.Steps()
			copy(dy, d.trial)
		}
		if best <= limit || d.team.Err() != nil {
			break
		}
	}
	return Effort{Steps: it.Steps()}, d.team.Err()
}
