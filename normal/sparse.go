package normal

import (
	"errors"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/operator"
)

// NewSparse returns the solver that factors A·D²·Aᵀ by a supernodal sparse
// Cholesky factorisation. Dense columns of A do not fill the factor. It needs
// the entries of A, and all of them on one rank.
func NewSparse(a *operator.Matrix) (Solver, error) { return construct(a, newSparse) }

func newSparse(a *storage.Matrix) (Solver, error) {
	if _, ranks := a.Team().Rank(); ranks > 1 {
		return nil, errors.New("normal: the sparse factorisation needs all columns on one rank")
	}
	p, err := planSparse(a, measure(a), supernodal.Unlimited)
	if err != nil {
		return nil, err
	}
	return p.build()
}

// planSparse analyses a. It returns supernodal.ErrOverBudget if that, or an update, would
// take too long.
func planSparse(a *storage.Matrix, work workload, budget supernodal.Budget) (plan, error) {
	stored, _, _ := a.Parts()
	columns, err := stored.Sparse()
	if err != nil {
		return plan{}, err
	}
	if work.augmented {
		return planAugmented(a, columns, work, budget)
	}
	analysis, err := supernodal.Analyze(a.Team(), columns, budget)
	if err != nil {
		return plan{}, err
	}
	c := estimate{analysis.FactorTime, work.driverCost() + analysis.SolveTime}
	return plan{c, 0, func() (costedSolver, error) {
		factor, err := supernodal.NewFactor(a.Team(), analysis)
		if err != nil {
			return nil, err
		}
		return newDirect("sparse-cholesky", newSystem(a), sparseFactorization{factor}, c), nil
	}}, nil
}

type sparseFactorization struct{ *supernodal.Factor }

func (f sparseFactorization) factor(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	f.Regularization = regularization
	return publicError(f.Factorize(weight, diagonal))
}

// publicError gives the results of a sparse factorisation this package's error for an overflow.
func publicError(dropped int, err error) (int, error) {
	if errors.Is(err, supernodal.ErrNotFinite) {
		err = ErrNotFinite
	}
	return dropped, err
}

func (f sparseFactorization) solve(x []float64) { f.Solve(x) }
