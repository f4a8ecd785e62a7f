package sketchlp

import (
	"time"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// Options configures a solve. Nil, and the zero value of each field, is the default.
type Options struct {
	// Method is an interior point driver, or the simplex method.
	Method Method
	// StepRule sets the length of the predictor in Adjusted and Inexact.
	StepRule pc.StepRule
	// Linear is the step solver, and Sketch configures it if it sketches.
	Linear Linear
	Sketch normal.SketchOptions
	// StepSolver, if set, makes the step solver in place of Linear. It may be
	// called more than once, with the matrix of each standard form that is solved.
	StepSolver func(*operator.Matrix) (normal.Solver, error)
	// NoWorkingSet keeps every row and column in every iteration. Otherwise a
	// problem may be solved on promising subsets and checked on the whole.
	NoWorkingSet bool
	// NoCrossover lets [Solve] end at an interior solution. Otherwise it goes on to a vertex. A large
	// problem may end at one all the same, if pivoting finishes first; InteriorFirst rules that out.
	NoCrossover bool
	// InteriorFirst keeps Solve, and the fits of package ml, from pivoting in place of Mehrotra's
	// method where that looks quicker. So does any choice of a step solver, and MaxIterations.
	// For a fit, so do NoWorkingSet and ranks.
	InteriorFirst bool
	// Rank, if known, is the rank of the equality rows given to [Solve]. It spares
	// the estimate, and a wrong value costs only time.
	Rank int

	// Tolerance bounds the relative residuals and gap of an optimal answer. It
	// defaults to 1e-8.
	Tolerance float64
	// TimeLimit defaults to none.
	TimeLimit time.Duration
	// MaxIterations bounds the interior point steps, or the pivots if Method is Simplex. It
	// defaults to a limit that only a failing solve meets. If it is set, the folds, classes
	// and levels of a fit take their turns in order.
	MaxIterations int

	// MaxMemory bounds the estimated bytes that the call allocates. A call that would
	// exceed it returns [ErrTooLarge] first. The default is that of format.Limits.Memory.
	MaxMemory int64

	// Threads caps the goroutines at work, and defaults to GOMAXPROCS. It has
	// no effect on the answer.
	Threads int
	// Seed names the random sketches.
	Seed uint64

	// Progress is called after every interior point iteration, on the caller's goroutine. A call
	// that only pivots has none. The iterations of fits that run at once are numbered as they come.
	Progress func(Iteration)
	// PivotProgress is called there a few times a second while Solve or a fit pivots, with the
	// pivots so far, the objective and the sum of the violations in scaled units.
	PivotProgress func(pivots int, objective, infeasibility float64)
	// Phase is called there when Solve begins a phase, with a few words to show a user, such as "presolving".
	Phase func(name string)
}

// A Method is an algorithm.
type Method = engine.Method

const (
	// Mehrotra is Mehrotra's predictor-corrector method with Gondzio's correctors.
	Mehrotra = engine.Mehrotra
	// Adjusted is Algorithm 1 of Dexter, Chowdhury, Avron and Drineas.
	Adjusted = engine.Adjusted
	// Inexact is their Algorithm 2.
	Inexact = engine.Inexact
	// Simplex is the dual and primal simplex method alone. Package ml does not take it.
	Simplex = engine.Simplex
)

// A Linear is a way to solve the normal equations of a step.
type Linear = normal.Kind

const (
	// Auto chooses by estimated cost.
	Auto = normal.Auto
	// Sketch is CG, preconditioned by a sparse sketch.
	Sketch = normal.Sketch
	// Cholesky is a dense or sparse factorisation.
	Cholesky = normal.Cholesky
	// Woodbury preconditions CG with the heavy columns and a diagonal for the rest. It
	// forms no matrix with a row for each row of A, unless CG turns out slow.
	Woodbury = normal.Woodbury
)

// An Iteration describes one iteration. Its objectives are in the caller's
// terms, and its other measures are those of the standard form being solved.
type Iteration = pc.Iteration
