package l1

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// fastStep is the step length from which the end is only a few iterations away.
const fastStep = 0.95

// review looks at every iterate. It revises the working set while anything
// outside would improve the answer, and otherwise tries to finish.
func (s *solver) review(point *pc.Point, state pc.Iteration, stalled bool) (engine.Verdict, error) {
	primal, dual := s.form.objectives(state)
	size := max(math.Abs(primal), math.Abs(dual), s.leastObjective)
	now := progress{
		mu:    state.Mu,
		size:  size,
		gap:   state.Mu * s.pairs() / (size * s.sampledShare),
		fresh: state.Index == 0,
		fast:  min(state.PrimalStep, state.DualStep) > fastStep,
	}
	now.error = max(now.gap, math.Abs(primal-dual)/size)
	now.final = stalled || now.error <= s.job.Tolerance
	if now.fresh && !now.final {
		return engine.Verdict{}, nil
	}
	s.form.read(point)
	if s.Checkpoint != nil && s.sampledShare == 1 && !stalled {
		s.reviewedMu = state.Mu
		if s.Checkpoint.Due() {
			if err := s.save(); err != nil {
				return engine.Verdict{}, err
			}
		}
	}
	changed, err := s.revise(now)
	if err != nil {
		return engine.Verdict{}, err
	}
	if changed {
		next, err := s.task()
		return engine.Verdict{Next: next}, err
	}
	if now.error > polishFrom && !now.final || s.sampledShare < 1 {
		return engine.Verdict{}, nil
	}
	optimal, err := s.finish(now)
	return engine.Verdict{Optimal: optimal}, err
}

// progress is how far the solve on the working set has come.
type progress struct {
	// size is the size of the objective.
	mu, size float64
	// gap is the relative sum of the complementary products, and error also
	// allows for infeasibility.
	gap, error float64
	// fresh marks a task's start, fast a nearly full step, and final the tolerance or a stall.
	fresh, fast, final bool
}

// finish polishes the iterate if its face looks settled, and reports whether the
// best answer is now one to stop at.
func (s *solver) finish(now progress) (bool, error) {
	f := s.guessFace(now.gap)
	shape := [2]int{f.width, len(f.samples)}
	if s.Intercept {
		shape[0]++
	}
	promising := shape == s.lastFace || shape[0] == shape[1] || s.constrained() && 3*shape[0] < shape[1]
	s.lastFace = shape
	tolerance := s.job.Tolerance
	if promising || now.final {
		polished, err := s.polish(f)
		if polished == nil && err == nil && now.final && !s.constrained() && shape[0] < shape[1] {
			polished, err = s.polish(s.vertex(f, shape[0]))
		}
		if err != nil {
			return false, err
		}
		if polished != nil {
			if now.final && polished.worst() > tolerance {
				s.offer(s.pair(polished.primal, s.measureDual(slices.Clone(s.duals), polished.primal)))
			}
			s.offer(polished)
			if s.best.primal.exact && s.best.worst() <= tolerance {
				return true, nil
			}
		}
	}
	if !now.final {
		return false, nil
	}
	s.offer(s.measureIterate())
	s.overtime++
	return s.overtime > polishPatience && s.best.worst() <= tolerance, nil
}
