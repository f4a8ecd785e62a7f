package l1

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// fastStep is the step length from which the end is only a few iterations away.
	fastStep = 0.95
	// clearFace is the factor below the tolerance at which a large fit is first polished.
	clearFace = 4
)

// OnIterate revises the working set while anything outside it would improve the
// answer, and otherwise tries to finish.
func (s *solver) OnIterate(it engine.Iterate) (engine.Decision, error) {
	primal, dual := s.form.objectives(it.Iteration)
	size := max(math.Abs(primal), math.Abs(dual), s.leastObjective)
	if len(s.far) > 0 {
		size = min(size, s.nearObjective)
	}
	now := progress{
		mu:         it.Mu,
		size:       size,
		gap:        it.Mu * s.pairs() / (size * s.sampledFraction),
		innerSteps: it.InnerSteps,
		fresh:      it.Index == 0,
		fast:       min(it.PrimalStep, it.DualStep) > fastStep,
	}
	now.error = max(now.gap, math.Abs(primal-dual)/size)
	now.final = it.Stalled || now.error <= s.run.Tolerance
	if now.fresh && !now.final {
		return engine.Decision{}, nil
	}
	s.form.read(it.Point)
	s.lastGap = now.gap
	if s.Checkpoint != nil && s.sampledFraction == 1 && !it.Stalled {
		s.lastMu = it.Mu
		if s.Checkpoint.Due() {
			if err := s.save(); err != nil {
				return engine.Decision{}, err
			}
		}
	}
	changed, err := s.revise(now)
	if err != nil {
		return engine.Decision{}, err
	}
	if changed {
		next, err := s.subproblem()
		return engine.Decision{Next: next}, err
	}
	if optimal, err := s.finishSparse(now); optimal || err != nil {
		return engine.Decision{Optimal: optimal}, err
	}
	if now.error > polishFrom && !now.final || s.sampledFraction < 1 {
		return engine.Decision{}, nil
	}
	optimal, err := s.finish(now)
	return engine.Decision{Optimal: optimal}, err
}

// progress is how far the solve on the working set has come.
type progress struct {
	// size is the size of the objective.
	mu, size float64
	// gap is the relative sum of the complementary products, and error also
	// allows for infeasibility.
	gap, error float64
	// fresh marks a subproblem's start, fast a nearly full step, and final the tolerance or a stall.
	fresh, fast, final bool
	// innerSteps counts the steps of CG in the last iteration.
	innerSteps int
}

// finish polishes the iterate if its guess at the optimal face is promising, and reports whether the
// best answer is now one to stop at.
func (s *solver) finish(now progress) (bool, error) {
	f := s.guessFace(now.gap)
	shape := [2]int{f.width, len(f.samples)}
	if s.Intercept {
		shape[0]++
	}
	promising := shape == s.lastFace || shape[0] == shape[1] || s.constrained() && !s.large && 3*shape[0] < shape[1]
	s.lastFace = shape
	tolerance := s.run.Tolerance
	// A large polish costs more than a step, which would make the face far clearer.
	premature := s.tookWoodbury && now.error <= tolerance && now.error > tolerance/clearFace && s.extraIterations == 0
	if promising || now.final && !premature {
		polished, err := s.polish(f)
		if polished == nil && err == nil && now.final && !s.constrained() && shape[0] < shape[1] {
			polished, err = s.polish(s.vertex(f, shape[0]))
		}
		if err != nil {
			return false, err
		}
		if polished != nil {
			if now.final && !polished.exact {
				paired, err := s.withInteriorDuals(polished.primal, f)
				if err != nil {
					return false, err
				}
				s.keepIfBest(paired)
			}
			s.keepIfBest(polished)
			if s.best.exact {
				return true, nil
			}
		}
	}
	if !now.final {
		return false, nil
	}
	s.keepIfBest(s.measureIterate())
	s.extraIterations++
	return s.extraIterations > polishPatience && s.best.flaw != wideGap, nil
}
