package normal

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/operator"
)

// denseFactorization is the Cholesky factorisation of M as a dense matrix.
type denseFactorization struct {
	*dense.Cholesky
	columns storage.Columns
}

// NewDense returns the solver that forms A·D²·Aᵀ as a dense matrix and factors it.
func NewDense(a *operator.Matrix) (Solver, error) {
	return construct(a, func(a *storage.Matrix) (Solver, error) { return newDense(a) })
}

func newDense(a *storage.Matrix) (costedSolver, error) {
	work := measure(a)
	if err := memory.Claim(a.Team().Context(), dense.NormalMatrix, work.denseBytes()); err != nil {
		return nil, err
	}
	s := newSystem(a)
	return newDirect("cholesky", s, denseFactorization{dense.NewCholeskyIn(a.Arena(), s.team, s.rows), s.stored}, work.dense()), nil
}

func (f denseFactorization) factor(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	f.Regularization = regularization
	if err := f.SetGram(f.columns, weight); err != nil {
		return 0, err
	}
	return f.Factor(diagonal)
}

func (f denseFactorization) solve(x []float64) { f.Solve(x) }
