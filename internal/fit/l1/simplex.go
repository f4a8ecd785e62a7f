package l1

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
	"github.com/sketchlp/sketchlp/internal/fit/vertex"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// The simplex method's budget, in twofold products of a few nanoseconds each, depends on what is at
	// stake: the status, a vertex that rounding may have misplaced, or only exact zeros.
	statusBudget, suspectBudget, zerosBudget = 1 << 34, 1 << 31, 1 << 27
	// looseTolerance is the tolerance from which the caller has chosen speed over a vertex.
	looseTolerance = 1e-6
	// mostDrift is the fraction of the spread of the targets, or of the residuals, by which rounding the weights may move the fit.
	mostDrift = 1e-3
	// barrier is the slope that stands for a constraint, in units of a natural dual.
	barrier = 0x1p60
)

// simplexBudget returns 0 if the best answer needs no finish.
func (s *solver) simplexBudget() float64 {
	switch best := s.best; {
	case s.auxiliary || s.simplexFailure != nil:
		return 0
	case best.flaw != "":
		return statusBudget
	case best.exact && !best.rough || s.run.Tolerance >= looseTolerance:
		return 0
	case best.rough || s.suspect:
		return suspectBudget
	}
	return zerosBudget
}

// errDrift and errViolated mean that the optimal vertex is no answer.
var (
	errDrift    = errors.New(string(vagueModel))
	errViolated = errors.New("the simplex method finds no point that meets the constraints")
)

// finishBySimplex sets finished, or else simplexFailure. The start has this rank's weights, and then b, in the given units.
func (s *solver) finishBySimplex(start []float64, budget float64) error {
	err := s.run.Ranks.Together(func() (err error) {
		s.finished, err = s.solveBySimplex(start, budget)
		for _, failure := range []error{vertex.ErrBudget, vertex.ErrPrecision, errDrift, errViolated} {
			if errors.Is(err, failure) {
				s.simplexFailure, err = err, nil
			}
		}
		return err
	})
	if err != nil && s.run.Ranks.Any(errors.Is(err, memory.ErrTooLarge)) {
		s.finished, s.simplexFailure, err = nil, vertex.ErrBudget, nil
	}
	return err
}

// solveBySimplex works on the problem as given. Ranks gather it, and all take the same pivots.
func (s *solver) solveBySimplex(start []float64, budget float64) (solution *Solution, err error) {
	p, ranks := *s.given, s.X.Ranks
	if s.X.Distributed() || s.byProducts() {
		if ranks.Total(s.X.WrittenEntries()) > mostWrittenOut {
			return nil, vertex.ErrBudget
		}
		if p.X, err = s.X.Gather(numeric.Indices(s.X.Features)); err != nil {
			return nil, err
		}
		p.Penalty, _ = ranks.Gather(p.Penalty)
		start, _ = ranks.Gather(start)
	}
	if err := ranks.Alone(func() (err error) {
		solution, err = p.optimalVertex(s.run, start, budget)
		return err
	}); err != nil {
		return nil, err
	}
	solution.Weights = slices.Clip(solution.Weights[s.X.First:][:s.X.Features])
	return solution, nil
}

// likelyWeights returns the weights on the likely support, and b.
func (s *solver) likelyWeights() (weights []float64, intercept float64) {
	if s.best.primal.polished && s.best.flaw != wideGap {
		return slices.Clone(s.best.primal.weights), s.best.primal.intercept
	}
	weights = make([]float64, s.X.Features)
	for _, it := range s.guessFace(min(s.lastGap, polishFrom)).features {
		weights[it.index] = it.value()
	}
	return weights, s.intercept
}

// simplexStart returns the likely weights, and then b, in the given units.
func (s *solver) simplexStart() []float64 {
	weights, intercept := s.likelyWeights()
	floats.Scale(s.targetScale, weights)
	if s.holdsIntercept() {
		weights = append(weights, intercept*s.targetScale+s.targetShift)
	}
	return weights
}

// optimalVertex solves p, whose X is stored and whole.
func (p *Problem) optimalVertex(run *engine.Run, start []float64, budget float64) (*Solution, error) {
	solve := p.lossVertex
	if p.constrained() {
		solve = p.constrainedVertex
	}
	v, err := solve(run, start, budget)
	if err != nil {
		return nil, err
	}
	out := &Solution{Weights: v.Weights[:p.X.Features], Duals: v.Duals, Exact: true}
	run.CountPivots(v.Pivots)
	out.Objective = v.Loss + v.Penalty
	out.DualObjective = out.Objective
	if p.Intercept {
		out.Intercept = v.Weights[p.X.Features]
	}
	if p.constrained() {
		fitted := make([]float64, p.X.Samples)
		p.X.MulVec(fitted, v.Weights)
		out.MaxViolation = max(0, floats.Distance(fitted, p.Target, math.Inf(1))-p.Noise)
		if out.PrimalResidual = out.MaxViolation / numeric.MaxAbs(p.Target); !(out.PrimalResidual <= run.Tolerance) {
			return nil, errDrift
		}
	}
	return out, run.Team.Err()
}

// vertexProblem returns p without its samples.
func (p *Problem) vertexProblem() vertex.Problem {
	out := vertex.Problem{X: p.X, Penalties: make([]vertex.Slopes, len(p.Penalty))}
	for j, lambda := range p.Penalty {
		out.Penalties[j] = vertex.Slopes{Low: -lambda, High: lambda}
	}
	if p.Intercept {
		out.Penalties = append(out.Penalties, vertex.Slopes{})
	}
	return out
}

func (p *Problem) lossVertex(run *engine.Run, start []float64, budget float64) (*vertex.Solution, error) {
	problem := p.vertexProblem()
	problem.Kinks = make([]vertex.Kink, len(p.Target))
	for i, t := range p.Target {
		problem.Kinks[i] = vertex.Kink{Slopes: vertex.Slopes{Low: p.Low[i], High: p.High[i]}, Sample: i, Target: twofold.Of(t)}
	}
	v, err := vertex.Solve(run.Team, problem, start, budget)
	if center, spread := design.Spread(p.Target); err == nil && v.Drift > mostDrift*max(spread, v.Residual)+rounding*math.Abs(center) {
		return nil, errDrift
	}
	return v, err
}

// constrainedVertex puts a steep loss on either side of each constraint, and on w < 0 if that is ruled out.
// A vertex that has none of those losses is optimal with the constraints.
func (p *Problem) constrainedVertex(run *engine.Run, start []float64, budget float64) (*vertex.Solution, error) {
	problem, all := p.vertexProblem(), numeric.Indices(p.X.Features)
	slopes, margins := make([]float64, p.X.Samples), make([]float64, p.X.Samples)
	entries, err := p.X.TypicalEntries(all)
	if err != nil {
		return nil, err
	}
	// In units of each feature's typical entry, a natural dual is the largest penalty over the size of its row.
	units, steep := make([]float64, len(all)), 0.0
	for j, entry := range entries {
		units[j], steep = 1/entry, max(steep, barrier*p.Penalty[j]/entry)
	}
	if err := p.X.MulAbs(slopes, all, units); err != nil {
		return nil, err
	}
	steep = positiveOrOne(steep)
	for i, size := range slopes {
		slopes[i] = steep / positiveOrOne(size)
	}
	for j := 0; p.NonNegative && j < len(all); j++ {
		problem.Penalties[j].Low = -2 * steep * float64(len(slopes)) * entries[j] // beyond any xⱼᵀπ
	}
	// Dependent rows may agree only to rounding. A second round allows them that.
	for round := range 2 {
		problem.Kinks = problem.Kinks[:0]
		for i, t := range p.Target {
			width := twofold.Of(p.Noise).Add(twofold.Of(margins[i]))
			problem.Kinks = append(problem.Kinks,
				vertex.Kink{Slopes: vertex.Slopes{High: slopes[i]}, Sample: i, Target: twofold.Of(t).Sub(width)},
				vertex.Kink{Slopes: vertex.Slopes{Low: -slopes[i]}, Sample: i, Target: twofold.Of(t).Add(width)})
		}
		v, err := vertex.Solve(run.Team, problem, start, budget)
		if err != nil {
			return nil, err
		}
		// A dual as steep as a barrier has lost the digits of the penalties.
		feasible := v.Loss == 0 && !(p.NonNegative && slices.Min(v.Weights) < 0)
		for i, dual := range v.Duals {
			feasible = feasible && math.Abs(dual) < slopes[i]*run.Tolerance
		}
		if feasible {
			return v, nil
		}
		start = v.Weights
		if round == 0 {
			features, sizes := support(start, func(w float64) float64 { return rounding * w })
			if err := p.X.MulAbs(margins, features, sizes); err != nil {
				return nil, err
			}
			floats.AddConst(design.Typical(len(margins), func(i int) float64 { return margins[i] }), margins)
		}
	}
	return nil, errViolated
}
