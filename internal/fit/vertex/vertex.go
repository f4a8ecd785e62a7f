// Package vertex finishes a fit by the simplex method, in twofold precision. It minimises
//
//	Σₖ max(highₖ·rₖ, lowₖ·rₖ) + Σⱼ max(highⱼ·wⱼ, lowⱼ·wⱼ),   rₖ = targetₖ − xₖᵀw,
//
// where each kink k belongs to a sample. At a vertex, as many residuals are zero as there are
// features in the basis. Every vertex is feasible, and a step passes all the kinks that it
// pays to pass, as in the method of Barrodale and Roberts.
//
// A vertex is optimal by the signs of its residuals, and each sum is compared only with its own
// terms. So outliers, offsets and ill-conditioning need no cases of their own: they use
// up some of the 16 spare digits.
package vertex

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
	"github.com/sketchlp/sketchlp/kernels"
)

// These are fractions of the terms of a sum.
const (
	// roundoff bounds the error of a twofold sum, and carried also that of a solve before it.
	roundoff, carried = 0x1p-96, 0x1p-84
	// perturbation moves the targets apart so that no ties make the method cycle.
	perturbation = 0x1p-70
	// tie is a residual that counts as zero in the answer: 1/256 of a float64's ulp.
	tie = 0x1p-60
	// dependent is what remains of a combination of features that is zero but for the rounding
	// of the data, once an interpolation has magnified that.
	dependent = 0x1p-40
)

// A solve without an answer ends in one of these, unless it is cancelled or runs out of memory.
var (
	ErrBudget    = errors.New("the problem is too large for the simplex method to decide")
	ErrPrecision = errors.New("twice the precision of float64 cannot decide either")
)

// Slopes are those of a convex function on either side of its kink, and the bounds of its dual.
type Slopes struct{ Low, High float64 }

// at returns the slope at v, where zero counts as negative.
func (s Slopes) at(v float64) float64 {
	if v > 0 {
		return s.High
	}
	return s.Low
}

// A Kink is a term of the loss.
type Kink struct {
	Slopes
	Sample int
	Target twofold.Float
}

// A Problem has a stored X, on one rank.
type Problem struct {
	X     *design.Matrix
	Kinks []Kink
	// Penalties has the slopes of each feature. If there is one more, it is that of a
	// last feature of ones: the intercept.
	Penalties []Slopes
}

// A Solution is an optimal vertex.
type Solution struct {
	// Weights are the vertex's own, rounded. Duals has the sum of each sample's kinks.
	Weights, Duals []float64
	// Loss and Penalty are those of the vertex before rounding.
	Loss, Penalty float64
	// Drift is the typical change that rounding the weights makes in Xw, and Residual the median size of a residual.
	Drift, Residual float64
	Pivots          int
}

// A simplex is a solve under way.
type simplex struct {
	Problem
	basis
	team   *kernels.Team
	budget float64 // the twofold products that are left
	pivots int

	// targets are those of the kinks, perturbed by strength times the terms of their residuals,
	// which were typically of the size level.
	targets         []twofold.Float
	strength, level float64
	random          *rand.Rand

	// The vertex has weights for the basis's features, and a residual and a dual for each kink.
	weights          []twofold.Float
	residuals, duals []float64
	// product and terms hold Xv and |X||v| for the last v, and sampleDuals holds π.
	product, sampleDuals []twofold.Float
	terms                []float64
}

// Solve starts at a vertex near the given weights, and may take about budget products of twofold numbers.
func Solve(team *kernels.Team, p Problem, start []float64, budget float64) (*Solution, error) {
	samples, kinks := p.X.Samples, len(p.Kinks)
	s := &simplex{
		Problem: p, team: team, budget: budget, strength: perturbation, random: rand.New(rand.NewPCG(0, 0)),
		targets: make([]twofold.Float, kinks), residuals: make([]float64, kinks), duals: make([]float64, kinks),
		product: make([]twofold.Float, samples), sampleDuals: make([]twofold.Float, samples), terms: make([]float64, samples),
	}
	if err := s.crash(start); err != nil {
		return nil, err
	}
	// A perturbation can be too strong for the data, and the updates can wear out the inverse.
	const rounds, weaker = 8, 0x1p-5
	for range rounds {
		solution, err := s.optimise()
		switch {
		case errors.Is(err, errWorn):
			err = s.rebuild(s.features, s.kinks)
		case errors.Is(err, errPerturbed):
			s.strength, err = s.strength*weaker, nil
		default:
			return solution, err
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ErrPrecision
}

var (
	errWorn      = errors.New("the inverse of the basis is inaccurate")
	errPerturbed = errors.New("the vertex is optimal only for the perturbed targets")
)

// optimise pivots to the optimum of the perturbed problem, and then removes the perturbation.
func (s *simplex) optimise() (*Solution, error) {
	s.level = 0
	for range 500 + 50*min(len(s.Kinks), len(s.Penalties)) {
		if err := s.locate(); err != nil {
			return nil, err
		}
		edges, decided, err := s.price()
		if err != nil {
			return nil, err
		}
		moved := false
		for k := 0; k < len(edges) && !moved; k++ {
			if moved, err = s.follow(edges[k]); err != nil {
				return nil, err
			}
		}
		switch {
		case moved:
			s.pivots++
		case decided:
			return s.solution()
		default:
			return nil, ErrPrecision
		}
	}
	return nil, ErrPrecision
}

// spend counts products, and returns the reason to stop if there is one.
func (s *simplex) spend(products float64) error {
	if s.budget -= products + float64(s.work); s.budget < 0 {
		return ErrBudget
	}
	s.work = 0
	return s.team.Err()
}

// locate computes the vertex of the basis. It perturbs the targets anew if the typical size
// of the terms has changed by far, as when the fit has left an outlier.
func (s *simplex) locate() error {
	const far = 0x1p10
	if s.level == 0 {
		s.perturb(0)
	}
	if err := s.interpolate(); err != nil {
		return err
	}
	level := max(design.Median(len(s.terms), func(i int) (float64, bool) { return s.terms[i], true }),
		design.Typical(len(s.Kinks), func(k int) float64 { return s.Kinks[k].Target.Value() }))
	level = cmp.Or(level, 1)
	if level < far*s.level && s.level < far*level {
		return nil
	}
	s.level = level
	s.perturb(s.strength)
	return s.interpolate()
}

// perturb moves each kink towards its steeper side, so that a pair that encloses a constraint moves apart.
func (s *simplex) perturb(strength float64) {
	for k, kink := range s.Kinks {
		size := strength * (1 + s.random.Float64()) * (s.level + s.terms[kink.Sample])
		s.targets[k] = kink.Target.Sub(twofold.Of(math.Copysign(size, kink.Low+kink.High)))
	}
}

// interpolate sets the weights that make the basis's residuals zero, and all the residuals.
func (s *simplex) interpolate() (err error) {
	targets := make([]twofold.Float, len(s.kinks))
	for q, k := range s.kinks {
		targets[q] = s.targets[k]
	}
	if s.weights, _, err = s.solve(targets, nil, false); err != nil {
		return err
	}
	err = s.multiply(s.features, s.weights)
	for k, kink := range s.Kinks {
		s.residuals[k] = s.targets[k].Sub(s.product[kink.Sample]).Value()
	}
	return err
}

// solution checks that the residuals and weights are on the sides that the duals say, with no perturbation.
func (s *simplex) solution() (*Solution, error) {
	perturbed := s.weights
	s.perturb(0)
	if err := s.interpolate(); err != nil {
		return nil, err
	}
	out := &Solution{Weights: make([]float64, len(s.Penalties)), Duals: make([]float64, s.X.Samples), Pivots: s.pivots}
	var loss twofold.Float
	// A row of tiny terms also gets the errors of ordinary rows, through the weights that they determine.
	floor := roundoff * design.Typical(len(s.terms), func(i int) float64 { return s.terms[i] })
	for k, kink := range s.Kinks {
		r, size := s.residuals[k], s.terms[kink.Sample]+kink.Target.Abs()
		switch {
		case !numeric.Finite(size):
			return nil, ErrPrecision
		case math.Abs(r) <= tie*size+floor:
		case s.duals[k] != kink.at(r):
			return nil, errPerturbed
		default:
			loss = loss.AddProduct(twofold.Of(r), twofold.Of(s.duals[k]))
		}
		out.Duals[kink.Sample] += s.duals[k]
	}
	remainders := make([]twofold.Float, len(s.weights))
	for f, j := range s.features {
		w, slope := s.weights[f].Value(), s.Penalties[j].at(perturbed[f].Value())
		if w != 0 && s.Penalties[j].at(w) != slope {
			return nil, errPerturbed
		}
		out.Weights[j], out.Penalty, remainders[f] = w, out.Penalty+slope*w, s.weights[f].Sub(twofold.Of(w))
	}
	err := s.multiply(s.features, remainders)
	out.Loss, out.Drift = loss.Value(), design.Typical(len(s.product), func(i int) float64 { return s.product[i].Value() })
	out.Residual = design.Median(len(s.Kinks), func(k int) (float64, bool) { return math.Abs(s.residuals[k]), true })
	return out, err
}
