// Package l1 solves the one linear program behind the ℓ1-SVM, quantile
// regression and basis pursuit. With residuals r = t − Xw − b it is
//
//	min Σᵢ max(highᵢ·rᵢ, lowᵢ·rᵢ) + Σⱼ λⱼ|wⱼ|
//
// and its dual is
//
//	max tᵀπ   subject to   low ≤ π ≤ high,   |Xᵀπ| ≤ λ,   Σπ = 0.
//
// The solver first pivots, by package pivot or homotopy, and turns to the interior point method
// once that looks the quicker.
//
// The primal has a row for each sample and the dual a row for each feature. Both
// have the same central path, so that method takes whichever is shorter, on a
// working set of features and samples that it revises as it goes. It ends by
// solving exactly on the support, and checks the optimality conditions on all the
// data. Where float64 leaves them in doubt, package vertex finishes the job.
//
// Among ranks, whatever is indexed by feature is the rank's own range, and whatever
// is indexed by sample is the same on all. Every decision rests on sums over the
// ranks, so that all take it alike.
package l1

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A Problem is an instance of the package's linear program. The caller has
// checked the lengths and that the values are as described.
type Problem struct {
	X      *design.Matrix
	Target []float64

	// Low ≤ 0 ≤ High, with Low < High, are the finite slopes of each sample's
	// loss. If they are nil there is no loss, and instead |rᵢ| ≤ Noise must hold.
	Low, High []float64
	Noise     float64

	// Penalty holds λ ≥ 0 for each feature.
	Penalty []float64
	// Intercept says that there is a b, and NonNegative that w ≥ 0.
	Intercept, NonNegative bool

	// Guess, if set, is the solution of a similar problem on the same X. The first solve that
	// is given it takes over its basis and its memory, if the targets are the same too.
	Guess *Solution
	// Checkpoint, if set, keeps the iterate of Mehrotra's method, and may have one to go on from.
	Checkpoint *checkpoint.Store

	// auxiliary says that the caller checks the answer itself, so that a small gap is enough.
	auxiliary bool
}

// constrained reports whether the samples are constraints and not losses.
func (p *Problem) constrained() bool { return p.Low == nil }

// limits returns the interval in which the dual must keep feature j's xⱼᵀπ.
func (p *Problem) limits(j int) (low, high float64) {
	if p.NonNegative {
		return math.Inf(-1), p.Penalty[j]
	}
	return -p.Penalty[j], p.Penalty[j]
}

// free reports whether feature j's weight has no penalty and no sign.
func (p *Problem) free(j int) bool { return p.Penalty[j] == 0 && !p.NonNegative }

// A Solution is the best point found, with its measures on all the data.
type Solution struct {
	engine.Report

	Weights   []float64
	Intercept float64
	// Duals holds π. If the status is infeasible it is a Farkas ray: tᵀπ > Noise·‖π‖₁, and
	// Xᵀπ = 0, or Xᵀπ ≤ 0 if w ≥ 0. The weights then violate the constraints by the least sum.
	Duals []float64
	// Exact says that the weights were solved for on their support, so that all others
	// are exactly zero, and that they meet each optimality condition on that face.
	Exact bool

	// solver is kept for the one later solve that takes this as its guess.
	solver *solver
}
