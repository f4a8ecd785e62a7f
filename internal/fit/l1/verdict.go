package l1

import (
	"math"
	"sync"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// A small gap is not enough: one outlier or offset can inflate the objective until any model has
// one. An answer with a small gap is therefore judged by its optimality conditions as well.

const (
	// rounding is the fraction of its terms that a sum may be off by.
	rounding = 4 * numeric.Epsilon
	// mostTypical is the multiple of a typical size at which any one size is cut off.
	mostTypical = 64
	// clearSign is the fraction of the tolerance, times a typical residual, below which a residual has no sign.
	clearSign = 0.1
)

// A flaw is why an answer is not optimal, as a clause. It is empty if there is none.
type flaw string

const (
	wideGap     flaw = "rounding keeps the gap or a residual above the tolerance"
	reachedFar  flaw = "the fit depends on targets far beyond the others"
	wrongSigns  flaw = "the signs of the residuals or the weights do not match the duals"
	violatedRow flaw = "a constraint is violated by more than the tolerance of its own size"
	vagueDuals  flaw = "the features are too ill-conditioned, or the samples too unequal, for float64 to determine the duals"
	vagueModel  flaw = "the optimal weights cancel more digits than float64 can hold"
)

// judged sets the verdict of an answer. The correlations must be those of its duals.
func (s *solver) judged(a *answer) *answer {
	switch {
	case a.worst() > s.run.Tolerance:
		a.flaw = wideGap
	case a.primal.reachedFar:
		a.flaw = reachedFar
	case s.auxiliary:
		a.exact = a.primal.polished
	case s.constrained():
		s.judgeConstraints(a)
	default:
		s.judgeLoss(a)
	}
	a.exact = a.exact && a.flaw == ""
	s.suspect = s.suspect || a.primal.polished && a.flaw != wideGap && !a.exact
	return a
}

// support returns this rank's features with a weight, and size(|wⱼ|) for each.
func support(weights []float64, size func(float64) float64) (features []int, sizes []float64) {
	for j, w := range weights {
		if w != 0 {
			features, sizes = append(features, j), append(sizes, size(math.Abs(w)))
		}
	}
	return features, sizes
}

// mulAbs returns |X|·size(|w|). An abandoned pass leaves NaN, which fails every test.
func (s *solver) mulAbs(weights []float64, size func(float64) float64) []float64 {
	features, sizes := support(weights, size)
	product := make([]float64, s.X.Samples)
	_ = s.X.MulAbs(product, features, sizes)
	return product
}

// atBound is the relative distance within which a dual counts as lying at its bound. The
// products, whose sum is within the tolerance, split it between their two factors.
func (s *solver) atBound() float64 { return math.Sqrt(s.run.Tolerance) }

// judgeLoss sums the complementary products, max(highᵢ·rᵢ, lowᵢ·rᵢ) − πᵢrᵢ and λⱼ|wⱼ| − wⱼxⱼᵀπ. A far
// sample whose dual is at its bound adds nothing to them, and little to the size that they are measured by.
func (s *solver) judgeLoss(a *answer) {
	noise := s.residualNoise(a.primal)
	signless := sync.OnceValue(func() float64 { return clearSign * s.run.Tolerance * s.typicalResidual(noise) })
	products, penalty, matched := s.featureProducts(a, 0)
	mostWidth, mostResidual := mostTypical*s.typicalWidth(), mostTypical*s.spread
	var loss, natural, mostNoise, noisyLoss, dualScale float64
	residuals := s.residuals
	low, high, duals, targets := s.Low[:len(residuals)], s.High[:len(residuals)], a.dual.duals[:len(residuals)], s.Target[:len(residuals)]
	for i, r := range residuals {
		slope, width, size, rounded := numeric.BySign(r, low[i], high[i]), high[i]-low[i], math.Abs(r), noise.of(i)
		weight := atMost(width, mostWidth)
		loss += atMost(math.Abs(slope), weight) * atMost(size, mostResidual)
		natural += weight * atMost(math.Abs(targets[i]-s.center), mostResidual)
		if size <= 2*rounded {
			mostNoise, noisyLoss = max(mostNoise, rounded), noisyLoss+width*min(size, rounded)
		}
		if size <= rounded || slope == duals[i] {
			continue
		}
		slack, beyond := math.Abs(slope-duals[i]), size-rounded
		products += slack * beyond
		if matched && !(beyond <= signless()) {
			if dualScale == 0 {
				dualScale = s.dualScale(duals)
			}
			matched = slack <= s.atBound()*min(width, dualScale)
		}
	}
	if natural == 0 {
		natural = mostWidth * s.spread
	}
	allowed := s.run.Tolerance * max(min(loss+penalty, natural), nearZero*natural)
	if !(products <= allowed) {
		a.flaw = wrongSigns
	} else if noise.typical() > mostDrift*s.spread+4*rounding*math.Abs(s.center) {
		a.flaw = vagueModel
	}
	a.exact, a.rough = a.primal.polished && matched, noise.each != nil && mostNoise > signless() || noisyLoss > allowed
}

// atMost is min for a size that is seldom above its limit, where a branch is the quicker. It keeps a NaN.
func atMost(size, limit float64) float64 {
	if size > limit {
		return limit
	}
	return size
}

// typicalResidual returns the median size of the residuals that are well above their noise, or the spread of the targets if that is less.
func (s *solver) typicalResidual(noise residualNoise) float64 {
	typical := design.Median(len(s.residuals), func(i int) (float64, bool) {
		r := math.Abs(s.residuals[i])
		return r, r > mostTypical*noise.of(i)
	})
	if typical == 0 || typical > s.spread {
		return s.spread
	}
	return typical
}

// residualNoise is the rounding of each residual, or else a negligible bound on all.
type residualNoise struct {
	each  []float64
	bound float64
}

func (n residualNoise) of(i int) float64 {
	if n.each == nil {
		return n.bound
	}
	return n.each[i]
}

func (n residualNoise) typical() float64 {
	if n.each == nil {
		return n.bound
	}
	return design.Typical(len(n.each), n.of)
}

// residualNoise returns the rounding of |t| + |X||w| + |b|. The bound Σ‖xⱼ‖|wⱼ| saves a pass where
// even that is negligible beside most residuals.
func (s *solver) residualNoise(at primalPoint) residualNoise {
	bound := rounding * (s.sizeOfTarget + s.termsBound(at.weights) + math.Abs(at.intercept))
	distinct, larger := bound/(clearSign*min(s.run.Tolerance, looseTolerance)), 0
	for _, r := range s.residuals {
		larger += numeric.Exceeds(r, distinct)
	}
	if distinct <= s.spread && 2*larger > len(s.residuals) {
		return residualNoise{bound: bound}
	}
	noise := s.mulAbs(at.weights, math.Abs)
	for i, t := range s.Target {
		noise[i] = rounding * (noise[i] + math.Abs(t) + math.Abs(at.intercept))
	}
	return residualNoise{each: noise}
}

// typicalWidth returns that of the duals' intervals.
func (s *solver) typicalWidth() float64 {
	if s.width == 0 {
		s.width = design.Typical(len(s.Low), func(i int) float64 { return s.High[i] - s.Low[i] })
	}
	return s.width
}

// dualScale is the size of an ordinary dual. On separable data all are far smaller than their intervals.
func (s *solver) dualScale(duals []float64) float64 {
	largest := numeric.MaxAbs(duals)
	if s.constrained() {
		return largest
	}
	if width := s.typicalWidth(); largest == 0 || largest > width {
		return width
	}
	return largest
}

// featureProducts sums λⱼ|wⱼ| − wⱼxⱼᵀπ and λⱼ|wⱼ| over the penalised features, and reports
// whether every one with a weight above signless has xⱼᵀπ at the limit of that sign.
func (s *solver) featureProducts(a *answer, signless float64) (products, penalty float64, matched bool) {
	atBound, unmatched := s.atBound(), false
	for j, w := range a.primal.weights {
		if lambda := s.Penalty[j]; w != 0 && lambda > 0 {
			slack := max(lambda-math.Copysign(1, w)*s.correlations[j], 0)
			products, penalty = products+slack*math.Abs(w), penalty+lambda*math.Abs(w)
			unmatched = unmatched || math.Abs(w) > signless && !(slack <= atBound*lambda)
		}
	}
	ranks := s.X.Ranks
	return ranks.Total(products), ranks.Total(penalty), !ranks.Any(unmatched)
}

// byProducts reports whether some rank knows X only by its products.
func (s *solver) byProducts() bool { return s.X.Ranks.Any(s.X.Columns.View() == nil) }
