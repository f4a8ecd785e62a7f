package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
)

const (
	// projections is one solve and one round of refinement, which wins back what
	// the Gram matrix loses to rounding.
	projections = 2
	// faceTolerance is the fraction of the targets' size within which a face's
	// equations count as solved. Further off, the face was guessed wrongly.
	faceTolerance = 1e-9
	// clashTolerance is the fraction beyond which no better iterate would solve them: a Gram
	// matrix loses only the directions that change Zw by less than 1e-7 of their length.
	clashTolerance = 1e-5
	// negligibleTerm is the fraction of the targets' size below which a feature's contribution is rounding.
	negligibleTerm = 1e-13
)

// A face is a guess at the optimal face: the features with nonzero weights and
// the samples with duals inside their intervals, whose residuals are then fixed.
type face struct {
	features, samples []*item
	width             int // the number of features on all ranks
}

// guessFace splits the items at the geometric mean of the two sizes that their
// relative slack tends to: the relative gap on one side, and one on the other.
func (s *solver) guessFace(gap float64) face {
	f := face{features: make([]*item, 0, min(len(s.features), len(s.samples)))}
	f.samples = make([]*item, 0, cap(f.features))
	cut := math.Sqrt(gap)
	for k := range s.features {
		if it := &s.features[k]; s.free(it.index) || it.slack() < cut*s.featureScale(it.index) {
			f.features = append(f.features, it)
		}
	}
	f.width = s.X.Ranks.Count(len(f.features))
	largest := s.largestDual()
	for k := range s.samples {
		it := &s.samples[k]
		switch {
		case !s.constrained() && it.slack() < cut*s.sampleScale(it.index, largest):
		case s.Noise > 0 && it.slack() > cut*s.Noise:
		default:
			f.samples = append(f.samples, it)
		}
	}
	return f
}

// vertex returns the face with only as many samples as unknowns: those furthest
// inside their intervals. Among many samples some residuals are too small for the
// iterate to tell from zero, and they make the guessed face's equations clash.
func (s *solver) vertex(f face, unknowns int) face {
	slacks := make([]float64, len(f.samples))
	for k, it := range f.samples {
		slacks[k] = it.slack() / (s.High[it.index] - s.Low[it.index])
	}
	var samples []*item
	for _, k := range topk.Largest(numeric.Indices(len(slacks)), slacks, unknowns) {
		samples = append(samples, f.samples[k])
	}
	f.samples = samples
	return f
}

// polish projects the iterate on to a face, and measures the result on all the
// data. It returns nil if the face's equations have no solution.
func (s *solver) polish(f face) (*answer, error) {
	samples, features := make([]int, len(f.samples)), make([]int, len(f.features))
	w, targets := make([]float64, len(features), len(features)+1), make([]float64, len(samples))
	for k, it := range f.features {
		features[k], w[k] = it.index, s.weights[it.index]
	}
	for k, it := range f.samples {
		samples[k], targets[k] = it.index, s.Target[it.index]-math.Copysign(s.Noise, it.dual)
	}
	if s.holdsIntercept() {
		w = append(w, s.intercept)
	}
	var z *projector
	if len(samples) > 0 && (f.width > 0 || s.Intercept) {
		var err error
		if z, err = s.solveFace(w, targets, samples, features, f.width); z == nil {
			return nil, err
		}
	}
	weights := make([]float64, len(s.weights))
	for k, j := range features {
		weights[j] = w[k]
	}
	intercept := 0.0
	if s.holdsIntercept() {
		intercept = w[len(features)]
	}
	primal := s.measurePrimal(weights, s.X.Ranks.Total(intercept))
	primal.polished = true
	duals := s.boundDuals(f)
	if z != nil {
		if err := s.projectDuals(z, f, duals); err != nil {
			return nil, err
		}
	}
	polished := s.pair(primal, s.measureDual(duals, primal))
	if polished.exact && s.checksDuals() {
		if err := s.checkDuals(polished, z, samples, features, s.faceLimits(f)); err != nil {
			return nil, err
		}
	}
	return polished, s.run.StopError()
}

// solveFace changes w to meet the targets of a face, and returns its projector, or nil if there is no such w.
func (s *solver) solveFace(w, targets []float64, samples, features []int, width int) (*projector, error) {
	if s.face.clashed.names(s.X.Ranks, samples, features) {
		return nil, nil
	}
	z, err := s.newProjector(samples, features, width)
	if err != nil {
		return nil, err
	}
	solved, err := z.fit(w, targets, s.sizeOfTarget)
	if solved {
		return z, nil
	}
	if z.clashes && s.Noise == 0 { // with noise, the targets change with the signs of the duals
		s.face.clashed.set(samples, features)
	}
	return nil, err
}

// withInteriorDuals pairs a polished point with the iterate's duals, since projecting those can take them
// out of their intervals on a degenerate face. It is exact only if those off the face might as well be at their bounds.
func (s *solver) withInteriorDuals(primal primalPoint, f face) (a *answer, err error) {
	if a = s.pair(primal, s.measureDual(slices.Clone(s.duals), primal)); !a.exact || s.constrained() || numeric.MaxAbs(a.dual.duals) == 0 {
		return a, nil
	}
	distances := s.boundDuals(f)
	floats.Sub(distances, a.dual.duals)
	features, _ := support(primal.weights, math.Abs)
	small, err := s.barelyCorrelates(distances, features, s.atBound(), s.dualScale(a.dual.duals))
	if s.X.Ranks.Any(!small) {
		a.exact, s.suspect = false, true
	}
	return a, err
}

// boundDuals returns π with every sample off the face at the end of its interval.
func (s *solver) boundDuals(f face) []float64 {
	duals := slices.Clone(s.duals)
	for k := range s.samples {
		duals[s.samples[k].index] = s.boundDual(&s.samples[k])
	}
	for _, it := range f.samples {
		duals[it.index] = it.dual
	}
	return duals
}

func (s *solver) boundDual(it *item) float64 {
	switch {
	case s.constrained():
		return 0
	case it.upperSlack < it.lowerSlack:
		return s.High[it.index]
	}
	return s.Low[it.index]
}

// faceLimits returns the ±λⱼ that each of the face's features is near.
func (s *solver) faceLimits(f face) []float64 {
	limits := make([]float64, len(f.features), len(f.features)+1)
	for k, it := range f.features {
		limits[k] = math.Copysign(s.Penalty[it.index], it.lowerSlack-it.upperSlack)
	}
	return limits
}

// projectDuals moves the face's duals the least that gives xⱼᵀπ = ±λⱼ on its features.
func (s *solver) projectDuals(z *projector, f face, duals []float64) error {
	s.X.MulTransVec(s.correlations, duals)
	residual := s.faceLimits(f)
	for k, it := range f.features {
		residual[k] -= s.correlations[it.index]
	}
	if s.holdsIntercept() {
		residual = append(residual, -floats.Sum(duals))
	}
	change, err := z.dualChange(residual)
	for k, it := range f.samples {
		duals[it.index] += change[k]
	}
	return err
}
