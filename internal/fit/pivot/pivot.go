// Package pivot minimises the loss and the penalty of an ℓ1 model by the simplex method,
//
//	Σᵢ max(highᵢ·rᵢ, lowᵢ·rᵢ) + Σⱼ λⱼ|wⱼ|,   r = t − Xw − b.
//
// A basis is the square B of some samples, whose residuals are zero, by as many features, which alone have
// weights. Every vertex is feasible, whatever the slopes and the penalties, so the optimum for one λ or τ
// is a start for the next. A step passes all the breakpoints that it pays to pass, as in the method of
// Barrodale and Roberts, along the steepest edge.
//
// The pivots come in rounds. A round works on a copy of the most promising features and of the samples
// near the fit, and the passes over all the data between two rounds choose those anew.
//
// The arithmetic is plain float64, and the caller checks the answer.
package pivot

import (
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Problem is what may change from one solve to the next. The slopes satisfy Low ≤ 0 ≤ High and Low < High.
type Problem struct {
	Low, High, Penalty []float64
}

// A solve without an answer ends in one of these, unless it is cancelled or runs out of memory.
var (
	ErrBudget  = errors.New("the pivots have used up their budget")
	ErrStalled = errors.New("rounding keeps the pivots from making progress")
)

// The targets are perturbed by the fraction firstPerturbation of their spread. That parts a million ties by
// more than their rounding, and seldom changes the optimal basis. [Solver.Sharpen] multiplies it by weaker.
const firstPerturbation, weaker = 1e-8, 1e-3

// A Solver solves one problem after another on the same data and targets, each from the vertex of the last.
// After an error other than [ErrBudget], only [Solver.Point] may be called.
type Solver struct {
	Problem
	x         *design.Matrix
	team      *kernels.Team
	poller    *poll.Poller
	intercept bool
	// given holds the targets, and targets the same moved apart by up to perturbation, so that no tie makes the method cycle.
	given, targets []float64
	perturbation   float64

	// The point on all the data, where the intercept is a last feature. dualLength is ‖π‖.
	weights, correlations []float64
	residuals, duals      []float64
	objective, dualLength float64
	// started says that there is a point, and moved that its residuals are out of date.
	started, moved bool

	// features and samples list the working set in increasing order, and chosen and banded the next one.
	features, samples []int
	chosen, banded    []int
	band              band
	tableau
	// rounds counts those of all solves, and firstPivot the pivots before this solve.
	rounds     uint64
	firstPivot int

	// A sweep takes Xw + b as fit + offset.
	fit    []float64
	offset float64
	chunks []chunk
	// The rest is storage.
	product, scores, featureScales []float64
	candidates                     []int
	everyFeature                   []int32

	// Pivots counts those of all solves.
	Pivots int
}

// Bytes bounds the memory of a solver's vectors over all the data. It claims the rest as it goes.
func Bytes(x *design.Matrix) float64 { return 8 * (6*float64(x.Samples) + 4*float64(x.Features)) }

// New returns a solver at w = 0, for an X that is stored and on one rank. It keeps the targets, whose typical distance apart is spread.
func New(team *kernels.Team, x *design.Matrix, targets []float64, spread float64, intercept bool) *Solver {
	s := &Solver{x: x, team: team, intercept: intercept, given: targets, perturbation: firstPerturbation * spread, moved: true}
	n, p := x.Samples, x.Features+1
	s.arena = memory.Lasting(team.Context())
	vectors := memory.TakeCleared[float64](s.arena, 5*n+2*p)
	take := func(length int) (v []float64) {
		v, vectors = vectors[:length:length], vectors[length:]
		return v
	}
	s.targets, s.residuals, s.duals, s.product, s.band.reach, s.weights, s.correlations = take(n), take(n), take(n), take(n), take(n), take(p), take(p)
	s.band.unseen = 1
	bounds, listed := shard.Even(n, shard.Count(n, cost.VectorGrain)), memory.Take[int32](s.arena, n)
	for k, end := range bounds[1:] {
		s.chunks = append(s.chunks, chunk{first: bounds[k], end: end, listed: listed[bounds[k]:bounds[k]:end]})
	}
	s.perturb()
	return s
}

// Order returns the number of features in the basis, with the intercept.
func (s *Solver) Order() int { return len(s.active) }

// Work returns the estimated time of the last solve, in nanoseconds.
func (s *Solver) Work() float64 { return s.work }

// Solve pivots to an optimal vertex of p. Before each round it asks whether to proceed.
func (s *Solver) Solve(p Problem, proceed func(Progress) bool) error {
	const mostFailures = 12
	s.Problem, s.work, s.poller = p, 0, poll.New(s.team.Context())
	s.band.restart()
	s.firstPivot = s.Pivots
	if !s.started && s.intercept {
		s.fitIntercept()
	}
	s.started = true
	for best, failures := math.Inf(1), 0; ; s.moved = true {
		if err := s.sweep(s.moved); err != nil {
			return err
		}
		s.moved = false
		short := s.chooseFeatures()
		if short.violated == 0 && s.basisIsOptimal() {
			return nil
		}
		if !proceed(s.progress(short)) {
			return ErrBudget
		}
		if s.objective < best {
			best = s.objective
		} else if failures++; failures > mostFailures {
			return ErrStalled
		} else {
			s.band.widen()
		}
		before := s.Pivots
		switch err := s.round(short.violated > 0); {
		case err == errWorn:
			s.forgetBasis()
		case err != nil:
			return err
		case s.Pivots == before && s.band.blocked == 0 && !short.leftOut:
			return nil // rounding explains every descent
		}
	}
}
