package pc

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/normal"
)

// A StepRule chooses the length of the predictor in Algorithms 1 and 2.
type StepRule int

const (
	// LongestStep goes as far as the iterate stays in N₂(0.5), up to 0.99.
	// That is never less than PaperStep, so the bound on the iterations holds.
	LongestStep StepRule = iota
	// PaperStep is α = min(½, √(μ / 16‖Δx∘Δs‖₂)).
	PaperStep
)

// PathOptions configures Algorithms 1 and 2. The zero value is the default.
//
// The solver's tolerance δ is the paper's: ε/2⁷ on ‖v‖₂ in Algorithm 1, and
// min(√ε/2⁶, εC₀/(2√n·log(μ₀/ε))) on the residual and the error in Algorithm 2.
// Float64 sets a floor: no solve is asked for a v below 1e-14·‖x∘s‖₂, nor for a
// residual below 1e-14·‖p‖₂.
type PathOptions struct {
	Rule StepRule

	// Epsilon is the ε of a caller who iterates while μ > 2ε. Wherever μ is
	// smaller, or Epsilon is zero, the current μ stands for it. That is all that
	// the lemmas ask, and it saves inner steps in the early iterations.
	Epsilon float64

	// Delta, if positive, replaces δ. The lemmas may then not apply, and iterates
	// that leave the neighbourhoods are accepted.
	Delta float64
}

// toleranceFloor is some fifty roundings.
const toleranceFloor = 1e-14

func (o PathOptions) validate() error {
	if o.Rule != LongestStep && o.Rule != PaperStep {
		return fmt.Errorf("pc: unknown step rule %d", o.Rule)
	}
	if !(o.Epsilon >= 0 && o.Delta >= 0 && numeric.Finite(o.Epsilon+o.Delta)) {
		return fmt.Errorf("pc: Epsilon is %v and Delta is %v; want finite numbers that are not negative", o.Epsilon, o.Delta)
	}
	return nil
}

// epsilon returns ε in the units of the working iterate.
func (w *path) epsilon() float64 {
	if w.Epsilon == 0 {
		return w.mu
	}
	return min(w.Epsilon*w.at.tau*w.at.tau, w.mu)
}

// solveNormal solves AD²Aᵀ·dy = p to the given fraction of δ. It reports whether it
// has left S⁻¹v in u.
func (w *path) solveNormal(dy []float64, fraction float64) (adjusted bool, err error) {
	var effort normal.Effort
	if w.adjusts {
		effort, err = w.solver.SolveV(dy, w.u, w.p, w.adjustedTolerance(fraction))
	} else {
		effort, err = w.solver.Solve(dy, w.p, w.inexactTolerance(fraction))
	}
	w.innerSteps += effort.Steps
	return effort.Adjusted && w.adjusts, err
}

// adjustedTolerance is that of Theorem 2.
func (w *path) adjustedTolerance(fraction float64) normal.Tolerance {
	delta := cmp.Or(w.Delta, w.epsilon()/(1<<7))
	return normal.Tolerance{
		Limit: max(fraction*delta, toleranceFloor*math.Sqrt(w.pairs)*w.mu), Scale: w.vPerU, Euclidean: true,
		Residual: w.allowedError(),
	}
}

// allowedError is how far Algorithm 1 lets AΔx differ from r_p: by rounding, or in the
// embedding by far less than the fraction θ of the first residual that is still left.
func (w *path) allowedError() float64 {
	const unseen = 1e-4
	relative := toleranceFloor
	if w.embedding != nil {
		relative = max(unseen*min(w.embedding.theta, unseen), toleranceFloor)
	}
	return relative * w.at.tau * (1 + w.sizeOfB)
}

// inexactTolerance is that of Theorem 1. Its first term keeps the iterates
// centred, and its second keeps the sum of all residuals below ε.
func (w *path) inexactTolerance(fraction float64) float64 {
	floor := toleranceFloor * floats.Norm(w.p, 2)
	if w.Delta > 0 {
		return max(fraction*w.Delta, floor)
	}
	epsilon := w.epsilon()
	iterations := math.Sqrt(w.pairs) * max(math.Log(w.mu0/epsilon), 1) / c0
	return min(fraction*math.Sqrt(epsilon)/(1<<6), max(fraction*epsilon/(2*iterations), floor))
}
