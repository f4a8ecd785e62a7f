package sketchlp

import (
	"time"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A Status says how a solve ended. Its value is the name used in JSON.
type Status = engine.Status

const (
	// Optimal means that the residuals and the gap, recomputed on the caller's
	// own data, are within the tolerance.
	Optimal = engine.Optimal
	// Infeasible comes with a verified Farkas ray.
	Infeasible = engine.Infeasible
	// Unbounded comes with a feasible point and a verified improving ray.
	Unbounded = engine.Unbounded
	// TimeLimit means that Options.TimeLimit or the context's deadline passed.
	TimeLimit = engine.TimeLimit
	// IterationLimit means that Options.MaxIterations was reached.
	IterationLimit = engine.IterationLimit
	// Interrupted means that the context was cancelled.
	Interrupted = engine.Interrupted
	// Stalled means that float64 allowed no more progress.
	Stalled = engine.Stalled
)

// A Report says how a solve went. A solve that stops early reports on the best
// point that it found. If the problem is so large that measuring the point would
// delay a cancellation or a time limit, the measures are NaN.
type Report struct {
	Status Status
	// Reason says why a solve has stalled, and is otherwise empty.
	Reason string

	// Objective and DualObjective are infinite if the status is Infeasible or Unbounded.
	Objective, DualObjective float64
	// PrimalResidual, DualResidual and Gap are relative, on the caller's own data.
	PrimalResidual, DualResidual, Gap float64
	// MaxViolation is the largest absolute violation of a row or a bound.
	MaxViolation float64

	// Iterations counts the interior point steps, and InnerIterations their CG or L-BFGS steps.
	Iterations, InnerIterations int
	// Pivots counts the changes of basis in the simplex method and in crossover.
	Pivots int
	// LinearSolver names the last step solver used, and Kernels the SIMD level. It is
	// "matrix-free" if basis pursuit on an operator needed none.
	LinearSolver, Kernels string
	// Elapsed runs from the call to the verified answer.
	Elapsed time.Duration
}

// A Result is the answer to a Problem.
type Result struct {
	Report

	// X holds the variables, and ReducedCosts is C − AᵀDuals.
	X, ReducedCosts []float64
	// Activities is AX. Duals holds the rate at which the objective changes with
	// each row's bound. Activities and ReducedCosts are NaN if the measures are.
	Activities, Duals []float64

	// Basis is set if the answer is optimal and a vertex, and is otherwise nil.
	Basis *Basis

	// Certificate is set if the status is Infeasible or Unbounded.
	Certificate *Certificate
}

// A Certificate proves that a problem has no optimum. Rows and columns that take
// no part in it have zeros.
//
// If the problem is infeasible, Rows is a Farkas ray y and Columns is z = −Aᵀy, so
// yᵀAx + zᵀx = 0 for every x. A positive entry selects a lower bound and a negative
// one an upper bound, and those bounds make the sum positive. Both are zero if some
// lower bound simply exceeds its upper bound.
//
// If the problem is unbounded, Columns is a direction d and Rows is Ad. The
// objective improves along d, and X + t·d is feasible for all t ≥ 0.
type Certificate struct {
	Rows, Columns []float64
}
