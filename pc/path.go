package pc

import (
	"cmp"
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// An iteration starts in N₂(inner) and its predictor ends in N₂(outer), where
	// N₂(θ) holds the interior points with ‖x∘s − μ‖₂ ≤ θμ.
	inner, outer = 0.25, 0.5
	// farOff is the θ from which a corrector cannot be trusted to lead back.
	farOff = 1
	// c0 is C₀ = √0.14 − 1/256: an iteration cuts μ by about the fraction C₀/√n.
	c0 = 0.3702594886773941
	// spareCorrectors are for when rounding has spoilt the one that the lemmas need.
	spareCorrectors = 3
)

// NewAdjusted returns Algorithm 1 of Dexter, Chowdhury, Avron and Drineas, the
// error-adjusted predictor-corrector method. It calls the solver's SolveV, keeps
// Ax = b to rounding, and brings μ from μ₀ to 2ε in O(√n·log(μ₀/ε)) iterations.
//
// start is copied. It must be feasible and lie in N₂(0.25), and the problem then
// may have no free variable. If start is nil the method runs on the problem's
// homogeneous self-dual embedding, which has such a point; see the package's
// documentation.
func NewAdjusted(team *kernels.Team, problem Problem, solver normal.Solver, start *Point, options PathOptions) (Driver, error) {
	return newPath(true, team, problem, solver, start, options)
}

// NewInexact returns the paper's Algorithm 2, which is [NewAdjusted] with Solve
// in place of SolveV. It needs tighter solves, and ends with ‖Ax − b‖₂ ≤ ε.
func NewInexact(team *kernels.Team, problem Problem, solver normal.Solver, start *Point, options PathOptions) (Driver, error) {
	return newPath(false, team, problem, solver, start, options)
}

// path is Algorithms 1 and 2, which differ only in solveNormal. The paper's x and
// s are here the distances t to the finite bounds and their multipliers z.
type path struct {
	PathOptions
	adjusts bool    // Algorithm 1
	problem Problem // with no free variable
	solver  normal.Solver
	pairing
	embedding *embedding // nil if the caller gave a start

	at, delta  vector    // the working iterate and the direction
	rp, rd     []float64 // bτ − Ax and cτ − Aᵀy − s
	mu, mu0    float64
	centrality float64 // ‖x∘s − μ‖₂/μ, or +∞ outside the interior
	sizeOfB    float64

	// Storage of the Newton step. vPerU∘u is v, and stepError is r_p − AΔx.
	d2, vPerU, u, shift, zeros []float64
	p, stepError               []float64
	refinement                 vector

	adjustment float64 // the largest ‖v‖₂ of this iteration
	innerSteps int
	report     report
	failure    error
}

// iterate is the body of the paper's loop, with its letters.
func (w *path) iterate() (alpha float64, err error) {
	// Predictor, σ = 0.
	if err := w.direction(0); err != nil { // (a), (b)
		return 0, err
	}
	alpha = w.predictorLength() // (c)
	w.move(alpha, 0)            // (d)
	if !w.within(farOff) || !(alpha >= w.shortestStep()) {
		return 0, ErrStalled
	}

	// Corrector, σ = 1 and α = 1. One is enough in exact arithmetic.
	for range 1 + spareCorrectors {
		if err := w.direction(1); err != nil { // (e), (f)
			return 0, err
		}
		w.move(1, 1) // (g)
		if w.within(inner) {
			return alpha, nil
		}
		if !w.within(farOff) {
			break
		}
	}
	return 0, ErrStalled
}

// within reports whether the iterate is in N₂(θ). A caller's own δ voids the lemmas,
// and then any interior point will do.
func (w *path) within(theta float64) bool {
	return w.centrality <= theta || w.Delta > 0 && numeric.Finite(w.centrality)
}

// shortestStep is half the α that the lemmas promise. Below it they no longer
// describe the arithmetic.
func (w *path) shortestStep() float64 { return 0.1 / math.Sqrt(w.pairs) }

func (w *path) Point() *Point        { return &w.report.point }
func (w *path) Iteration() Iteration { return w.report.state }

func (w *path) Step() error {
	if w.failure != nil {
		return w.failure // the working iterate is part-way through an iteration
	}
	if w.exhausted() {
		return ErrStalled
	}
	w.adjustment, w.innerSteps = 0, 0
	alpha, err := w.iterate()
	if w.failure = cmp.Or(w.byPair.team.Err(), err); w.failure != nil {
		return w.failure
	}
	w.publish(Iteration{
		Index:      w.report.state.Index + 1, // (h)
		PrimalStep: alpha, DualStep: alpha, Adjustment: w.adjustment, InnerSteps: w.innerSteps,
	})
	return nil
}

// exhausted reports whether float64 can tell no later iterate from this one.
func (w *path) exhausted() bool {
	const leastTau, leastMu = 1e-14, 1e-24
	tau := w.at.tau
	return tau < leastTau || w.mu < leastMu*tau*tau*min(w.mu0, 1)
}

func newPath(adjusts bool, team *kernels.Team, problem Problem, solver normal.Solver, start *Point, options PathOptions) (Driver, error) {
	if err := errors.Join(problem.validate(), options.validate()); err != nil {
		return nil, err
	}
	if solver == nil {
		return nil, errors.New("pc: the step solver is nil")
	}
	const count = 40
	if err := claimVectors(team, &problem, count); err != nil {
		return nil, err
	}
	w := &path{PathOptions: options, adjusts: adjusts, sizeOfB: numeric.MaxAbs(problem.B)}
	free := freeVariables(&problem)
	w.problem, w.solver = splitFree(problem, solver, free)
	w.pairing = newPairing(team, &w.problem)
	w.report = newReport(w, &problem, free)
	rows, cols := w.problem.A.Dims()
	long, short := vectors(nil, team, cols, 6), vectors(nil, team, rows, 3)
	w.rd, w.d2, w.vPerU, w.u, w.shift, w.zeros = long(), long(), long(), long(), long(), long()
	w.rp, w.p, w.stepError = short(), short(), short()
	w.at, w.delta, w.refinement = w.newVector(), w.newVector(), w.newVector()
	if err := team.Err(); err != nil {
		return nil, err
	}
	if start == nil {
		w.embed()
	} else if err := w.adopt(start); err != nil {
		return nil, cmp.Or(team.Err(), err)
	}
	w.mu0 = w.mu
	w.publish(Iteration{})
	if state := w.report.state; !numeric.Finite(state.Mu + state.PrimalResidual + state.DualResidual) {
		return nil, cmp.Or(team.Err(), ErrStalled)
	}
	return w, nil
}
