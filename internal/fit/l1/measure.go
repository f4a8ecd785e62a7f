package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// nearZero is the fraction of its natural size below which an objective counts as
// zero, so that a perfect fit has a gap too.
const nearZero = 1e-6

// naturalObjective is the loss at w = 0, or for constraints the price of a vector
// as long as t from the cheapest feature that has a price. It is 0 where the
// optimum cannot be zero unless t is.
func (s *solver) naturalObjective() float64 {
	if !s.constrained() {
		return s.loss(s.Target)
	}
	if s.Noise == 0 && !s.X.Ranks.Any(slices.Contains(s.Penalty, 0)) {
		return 0
	}
	longest := 0.0 // the most length for a unit of penalty
	for j, norm := range s.X.FeatureNorms() {
		if s.Penalty[j] > 0 {
			longest = max(longest, norm/s.Penalty[j])
		}
	}
	return floats.Norm(s.Target, 2) / positiveOrOne(s.X.Ranks.Greatest(longest))
}

// A primalPoint is a w and b, measured on all the data.
type primalPoint struct {
	weights             []float64
	intercept           float64
	objective, residual float64
	// polished says that the weights were solved for on a face.
	polished bool
	// farLoss and reachedFar are the results of [solver.farLoss].
	farLoss    float64
	reachedFar bool
}

// A dualPoint is a π, measured on all the data.
type dualPoint struct {
	duals           []float64
	bound, residual float64
	// excess is the factor by which the duals must shrink to be feasible. The bound allows for it.
	excess float64
	// length and sum are ‖π‖ and Σπ.
	length, sum float64
}

// An answer is a pair of them, with its verdict.
type answer struct {
	primal primalPoint
	dual   dualPoint
	gap    float64

	flaw flaw
	// exact says that each optimality condition holds on the face, and rough that
	// some do so only by a rounding error that is not negligible.
	exact, rough bool
	// checked says that the duals have been through [solver.checkDuals].
	checked bool
}

func (a *answer) optimal() bool { return a.flaw == "" }

func (a *answer) worst() float64 {
	if worst := max(a.primal.residual, a.dual.residual, a.gap); worst >= 0 {
		return worst
	}
	return math.Inf(1)
}

// pair judges two points. They must be the last that were measured.
func (s *solver) pair(primal primalPoint, dual dualPoint) *answer {
	if primal.objective <= s.leastObjective {
		// π = 0 is feasible, and proves a perfect fit optimal.
		if gap := max(primal.objective-s.roundingLoss(primal), 0) / s.leastObjective; gap <= s.run.Tolerance {
			clear(s.correlations)
			return s.judged(&answer{primal: primal, dual: dualPoint{duals: make([]float64, len(dual.duals)), excess: 1}, gap: gap})
		}
	}
	size := max(math.Abs(primal.objective), math.Abs(dual.bound), s.leastObjective)
	return s.judged(&answer{primal: primal, dual: dual, gap: math.Abs(primal.objective-dual.bound) / size})
}

// roundingLoss bounds the loss that comes of rounding each term of Xw once.
func (s *solver) roundingLoss(at primalPoint) float64 {
	return numeric.Epsilon * s.termsBound(at.weights) * floats.Distance(s.High, s.Low, 2)
}

// termsBound returns Σ‖xⱼ‖|wⱼ|, which bounds the length of |X||w|.
func (s *solver) termsBound(weights []float64) (sum float64) {
	for j, norm := range s.X.FeatureNorms() {
		sum += norm * math.Abs(weights[j])
	}
	return s.X.Ranks.Total(sum)
}

// computeResiduals sets residuals = t − Xw − b.
func (s *solver) computeResiduals(weights []float64, intercept float64) {
	s.X.MulVec(s.residuals, weights)
	shard.Each(s.run.Team, len(s.Target), func(first, end int) {
		residuals := s.residuals[first:end]
		for i, t := range s.Target[first:end] {
			residuals[i] = t - residuals[i] - intercept
		}
	})
}

// measurePrimal evaluates the objective from its definition. With a loss, every
// w is feasible. With constraints, the residual is their violation over ‖t‖∞.
func (s *solver) measurePrimal(weights []float64, intercept float64) primalPoint {
	p := primalPoint{weights: memory.Clone(weights), intercept: intercept}
	for j, w := range p.weights {
		if w < 0 && s.NonNegative {
			p.weights[j] = 0
		}
		p.objective += s.Penalty[j] * math.Abs(p.weights[j])
	}
	p.objective = s.X.Ranks.Total(p.objective)
	s.computeResiduals(p.weights, intercept)
	if s.constrained() {
		p.residual = max(0, floats.Norm(s.residuals, math.Inf(1))-s.Noise) / s.sizeOfTarget
		return p
	}
	p.objective += s.loss(s.residuals)
	p.farLoss, p.reachedFar = s.farLoss()
	return p
}

func (s *solver) loss(residuals []float64) float64 {
	return shard.Sum(s.run.Team, len(residuals), func(first, end int) (sum float64) {
		low, high := s.Low[first:end], s.High[first:end]
		for i, r := range residuals[first:end] {
			sum += numeric.BySign(r, low[i], high[i]) * r
		}
		return sum
	})
}

// measureDual clips π, and finds how far it must shrink so that its
// objective is a true lower bound. Only the constraints with λ = 0 cannot be met
// that way. The residual is their violation over ‖xⱼ‖‖π‖, and the bound is
// lowered by what they could be worth at the given primal point. It takes over duals.
func (s *solver) measureDual(duals []float64, at primalPoint) dualPoint {
	d := dualPoint{duals: duals}
	shard.Each(s.run.Team, len(s.Low), func(first, end int) {
		duals, low, high := duals[first:end], s.Low[first:end], s.High[first:end]
		for i, dual := range duals {
			if dual < low[i] || dual > high[i] {
				duals[i] = min(max(dual, low[i]), high[i])
			}
		}
	})
	d.length, d.sum = math.Sqrt(kernels.Dot(duals, duals)), floats.Sum(duals)
	s.X.MulTransVec(s.correlations, d.duals)
	excess, allowance := 1.0, 0.0
	residual := func(g, norm, weight float64) {
		if g != 0 {
			d.residual, allowance = max(d.residual, cosine(g, norm, d.length)), allowance+g*math.Abs(weight)
		}
	}
	for j, g := range s.correlations {
		g = math.Abs(g)
		if s.NonNegative {
			g = max(s.correlations[j], 0)
		}
		if lambda := s.Penalty[j]; lambda == 0 {
			residual(g, s.X.FeatureNorms()[j], at.weights[j])
		} else if g > excess*lambda {
			excess = g / lambda
		}
	}
	if math.IsNaN(d.residual) || len(s.correlations) > 0 && math.IsNaN(s.correlations[0]) {
		allowance, d.residual = math.NaN(), 0 // a pass was abandoned, and a sum tells all ranks
	}
	ranks := s.X.Ranks
	excess, allowance, d.residual = ranks.Greatest(excess), ranks.Total(allowance), ranks.Greatest(d.residual)
	if s.Intercept {
		residual(math.Abs(d.sum), math.Sqrt(float64(len(duals))), at.intercept)
	}
	if math.IsNaN(allowance) {
		d.residual = allowance
	}
	d.bound = kernels.Dot(s.Target, d.duals) - allowance
	if s.Noise > 0 {
		d.bound -= s.Noise * floats.Norm(d.duals, 1)
	}
	d.bound, d.excess = d.bound/excess, excess
	return d
}

// cosine returns the size of an inner product over the lengths of its two vectors.
// It is 1 if a length has overflowed, so that nothing passes for orthogonal by that.
func cosine(product, length, otherLength float64) float64 {
	if lengths := length * otherLength; !math.IsInf(lengths, 0) {
		return product / lengths
	}
	return 1
}

// measureIterate measures the current interior point.
func (s *solver) measureIterate() *answer {
	primal := s.measurePrimal(s.weights, s.intercept)
	return s.pair(primal, s.measureDual(memory.Clone(s.duals), primal))
}

// rank orders answers by their verdicts. Among optimal ones, zeros come before a smaller gap.
func (a *answer) rank() int {
	switch {
	case !a.optimal():
		return 0
	case a.exact:
		return 3
	case a.primal.polished:
		return 2
	}
	return 1
}

// keepIfBest keeps the answer if it is the best so far.
func (s *solver) keepIfBest(a *answer) {
	if s.best == nil || a.rank() > s.best.rank() || a.rank() == s.best.rank() && a.worst() < s.best.worst() {
		s.best = a
	}
}
