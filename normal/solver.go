package normal

import (
	"errors"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/operator"
)

// A Solver solves systems with M = A·D²·Aᵀ for one matrix A and changing D.
// M may be singular, provided that p is in its range. A solver that cannot reach
// a tolerance in float64 returns its best answer and no error: the driver
// measures the outcome. Errors are for cancellation and failure.
type Solver interface {
	// Update sets the positive diagonal D². The solver may keep d2, which stays
	// unchanged until the next Update.
	Update(d2 []float64) error

	// Solve is the paper's Solve. It sets dy so that both ‖M·dy − p‖₂ and the
	// error of dy in the M-norm are at most delta.
	Solve(dy, p []float64, delta float64) (Effort, error)

	// SolveV is the paper's SolveV. It sets dy, and u = S⁻¹v, so that
	//
	//	A·u = M·dy − p
	//
	// to rounding, or to the residual that tol allows, with u as small as tol asks.
	// If the Effort is not Adjusted, u stands for zero and is not written.
	SolveV(dy, u, p []float64, tol Tolerance) (Effort, error)

	// Name identifies the solver in reports.
	Name() string
}

// A Tolerance says when SolveV may stop.
type Tolerance struct {
	// Limit bounds the entries of Scale∘u, or its length if Euclidean. With
	// Scale = s that is v itself, and with Scale = 1/x it is v relative to x∘s.
	Limit     float64
	Scale     []float64
	Euclidean bool

	// Residual, if positive, asks a solver that makes no adjustment to refine
	// dy until ‖M·dy − p‖∞ ≤ Residual. At zero it need not check its answer.
	Residual float64

	// Inexact, if positive while Residual is zero, lets a solver leave a residual r
	// that u does not take up, with a root mean square of at most Inexact once each
	// rᵢ is divided by the square root of the preconditioner's diagonal entry.
	Inexact float64
}

// An Effort describes one solve.
type Effort struct {
	// Steps counts the products with M.
	Steps int
	// Adjusted says that u was written.
	Adjusted bool
	// Inexact says that a residual was left, as the Tolerance allowed.
	Inexact bool
	// Image, if not nil, is Aᵀ·dy, which saves the driver a product. It is valid
	// until the next solve.
	Image []float64
}

// ErrNotFinite means that D² or the normal matrix overflowed.
var ErrNotFinite = dense.ErrOverflow

// construct checks a caller's matrix, and hands build the storage behind it.
func construct(a *operator.Matrix, build func(*storage.Matrix) (Solver, error)) (Solver, error) {
	stored := (*storage.Matrix)(a)
	if !stored.Composed() {
		return nil, errors.New("normal: the matrix is nil")
	}
	solver, err := build(stored)
	if err != nil {
		return nil, err
	}
	return solver, nil
}

// system is M = A·D²·Aᵀ in its folded form C·diag(weight)·Cᵀ + diag(diagonal).
type system struct {
	a          *storage.Matrix
	team       *kernels.Team
	stored     storage.Columns
	rows, cols int // of the stored columns, on this rank

	weight, diagonal []float64
	dots             []float64 // Cᵀq of the last Mul, or nil
}

func newSystem(a *storage.Matrix) system {
	stored, _, _ := a.Parts()
	rows, cols := stored.Dims()
	return system{a, a.Team(), stored, rows, cols, memory.TakeCleared[float64](a.Arena(), cols), memory.TakeCleared[float64](a.Arena(), rows), nil}
}

func (s *system) fold(d2 []float64) { s.a.Fold(s.weight, s.diagonal, d2) }

// squares returns the products of C∘C.
func (s *system) squares() (storage.Products, error) {
	squares, err := storage.Squares(s.team, s.stored)
	if _, overflowed := errors.AsType[*csr.EntryError](err); overflowed {
		return nil, ErrNotFinite
	}
	return squares, err
}

// Mul sets dst = Mq.
func (s *system) Mul(dst, q []float64) {
	s.dots = s.stored.MulNormal(dst, s.weight, q)
	s.team.Sum(dst)
	for i, d := range s.diagonal {
		dst[i] += d * q[i]
	}
}
