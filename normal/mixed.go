package normal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

const (
	// A float32 factor must save the time of mixedSteps steps of CG, and leastSaving nanoseconds.
	mixedSteps, leastSaving = 12, 5e6
	// It is too coarse once a solve takes more than coarseSteps.
	coarseSteps = 6
	// An inexact solve cuts the error by the factor inexactReduction. The driver's next
	// solve is a round of refinement, and it checks the last.
	inexactReduction = 1e-3
)

// mixed is the dense direct solver with its factor in float32, which takes half the time, and
// CG to make up the accuracy. Once M is too ill-conditioned for that, it turns to float64.
type mixed struct {
	*direct
	single *singleFactorization // nil once left
	work   workload
}

// singleSaving is the time that a float32 factor saves in an update of the dense solver.
func (w workload) singleSaving() float64 {
	if w.Dense {
		return (1 - cost.SinglePrecision) * w.dense().update
	}
	return (1 - cost.SinglePrecision) * w.cholesky()
}

func (w workload) repaysSingle() bool {
	return w.singleSaving() > max(mixedSteps*(w.Pass+w.square()), leastSaving)
}

func newMixed(a *storage.Matrix, work workload) (costedSolver, error) {
	if err := memory.Claim(a.Team().Context(), dense.NormalMatrix, work.mixedBytes()); err != nil {
		return nil, err
	}
	s := newSystem(a)
	squares, err := s.squares()
	if err != nil {
		return nil, err
	}
	f := &singleFactorization{single.NewCholesky(s.team), storage.NewGram(s.team, s.stored), squares, make([]float64, s.rows)}
	c := estimate{work.dense().update - work.singleSaving(), work.dense().solve + work.Pass}
	return &mixed{newDirect("cholesky", s, f, c), f, work}, nil
}

func (w workload) mixedBytes() float64 { return w.denseBytes() + single.Bytes(int(w.rows)) }

func (m *mixed) Update(d2 []float64) error {
	if m.single == nil {
		return m.direct.Update(d2)
	}
	m.fold(d2)
	if lost, err := m.single.factor(m.weight, m.diagonal, singleShift); err != nil || lost == 0 {
		return err
	}
	return m.promote()
}

// promote factors the present matrix in float64, as it will all later ones.
func (m *mixed) promote() error {
	m.single, m.factors = nil, nil // frees it first
	m.factors, m.estimate = denseFactorization{dense.NewCholeskyIn(m.a.Arena(), m.team, m.rows), m.stored}, m.work.dense()
	return m.factor()
}

func (m *mixed) Solve(dy, p []float64, delta float64) (Effort, error) {
	if m.single != nil {
		if err := m.promote(); err != nil {
			return Effort{}, err
		}
	}
	return m.direct.Solve(dy, p, delta)
}

func (m *mixed) SolveV(dy, u, p []float64, tol Tolerance) (Effort, error) {
	if m.single == nil {
		return m.direct.SolveV(dy, u, p, tol)
	}
	it := m.iteration
	it.Start(dy, p)
	first, allowed := it.ErrorNorm(), max(tol.Residual, roundingResidual*numeric.MaxAbs(p))
	for m.team.Err() == nil {
		r, z := it.Residual()
		if tol.Residual == 0 && tol.Inexact > 0 && it.ErrorNorm() <= inexactReduction*first {
			floats.Add(dy, z) // a step of length 1 needs no product
			return Effort{Steps: it.Steps()}, nil
		}
		if numeric.MaxAbs(r) <= allowed {
			return Effort{Steps: it.Steps()}, nil
		}
		if it.Steps() == coarseSteps || it.Step() != nil {
			break
		}
	}
	steps := it.Steps()
	if err := m.team.Err(); err != nil {
		return Effort{Steps: steps}, err
	}
	if err := m.promote(); err != nil {
		return Effort{Steps: steps}, err
	}
	effort, err := m.direct.SolveV(dy, u, p, tol)
	effort.Steps += steps
	return effort, err
}

// singleFactorization is the Cholesky factorisation of M in float32.
type singleFactorization struct {
	*single.Cholesky
	gram    *storage.Gram
	squares storage.Products
	scale   []float64
}

// factor reports one dropped row if any pivot was lost.
func (f *singleFactorization) factor(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	f.squares.MulVec(f.scale, weight)
	for i, d := range diagonal {
		f.scale[i] = 1 / math.Sqrt(f.scale[i]+d)
		if !(f.scale[i] > 0 && numeric.Finite(f.scale[i])) {
			return 1, nil
		}
	}
	if err := f.Reset(f.scale); err != nil {
		return 0, err
	}
	if err := f.gram.Set(f.Cholesky, weight); err != nil {
		return 0, err
	}
	if ok, err := f.Factor(diagonal, regularization); !ok {
		return 1, err
	}
	return 0, nil
}

func (f *singleFactorization) solve(x []float64) { f.Solve(x) }
