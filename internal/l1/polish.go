package l1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

const (
	// projections is one solve and one round of refinement, which wins back what
	// the Gram matrix loses to rounding.
	projections = 2
	// solvedShare is the share of the targets' size within which a face's
	// equations count as solved. Further off, the face was guessed wrongly.
	solvedShare = 1e-9
	// dust is the share of the targets' size below which a feature's contribution is rounding.
	dust = 1e-13
)

// A face is a guess at the optimal face: the features with nonzero weights and
// the samples with duals inside their intervals, whose residuals are then fixed.
type face struct {
	features, samples []*item
}

// guessFace splits the items at the geometric mean of the two sizes that their
// relative room tends to: the relative gap on one side, and one on the other.
func (s *solver) guessFace(gap float64) face {
	var f face
	cut := math.Sqrt(gap)
	for k := range s.features {
		if it := &s.features[k]; s.free(it.index) || it.room() < cut*s.featureScale(it.index) {
			f.features = append(f.features, it)
		}
	}
	largest := s.largestDual()
	for k := range s.samples {
		it := &s.samples[k]
		switch {
		case !s.constrained() && it.room() < cut*s.sampleScale(it.index, largest):
		case s.Noise > 0 && it.room() > cut*s.Noise:
		default:
			f.samples = append(f.samples, it)
		}
	}
	return f
}

// polish projects the iterate on to a face, and measures the result on all the
// data. It returns nil if the face's equations have no solution.
func (s *solver) polish(f face) (*answer, error) {
	weights, duals := make([]float64, len(s.weights)), s.restingDuals(f)
	samples, features := make([]int, len(f.samples)), make([]int, len(f.features))
	w, targets := make([]float64, len(features), len(features)+1), make([]float64, len(samples))
	for k, it := range f.features {
		features[k], w[k] = it.index, s.weights[it.index]
	}
	for k, it := range f.samples {
		samples[k], targets[k] = it.index, s.Target[it.index]-math.Copysign(s.Noise, it.dual)
	}
	if s.Intercept {
		w = append(w, s.intercept)
	}
	var z *projector
	if len(samples) > 0 && len(w) > 0 {
		var err error
		if z, err = s.newProjector(samples, features); err != nil {
			return nil, err
		}
		if solved, err := z.fit(w, targets, s.sizeOfTarget); !solved {
			return nil, err
		}
	}
	for k, j := range features {
		weights[j] = w[k]
	}
	intercept := 0.0
	if s.Intercept {
		intercept = w[len(features)]
	}
	primal := s.measurePrimal(weights, intercept)
	primal.exact = true
	if z != nil {
		if err := s.projectDuals(z, f, duals); err != nil {
			return nil, err
		}
	}
	return s.pair(primal, s.measureDual(duals, primal)), nil
}

// restingDuals returns π with every sample off the face at the end of its interval.
func (s *solver) restingDuals(f face) []float64 {
	duals := slices.Clone(s.duals)
	for k := range s.samples {
		duals[s.samples[k].index] = s.restingDual(&s.samples[k])
	}
	for _, it := range f.samples {
		duals[it.index] = it.dual
	}
	return duals
}

func (s *solver) restingDual(it *item) float64 {
	switch {
	case s.constrained():
		return 0
	case it.headroom < it.legroom:
		return s.High[it.index]
	}
	return s.Low[it.index]
}

// projectDuals moves the face's duals the least that gives xⱼᵀπ = ±λⱼ on its features.
func (s *solver) projectDuals(z *projector, f face, duals []float64) error {
	s.X.MulTransVec(s.correlations, duals)
	miss := make([]float64, len(f.features), len(f.features)+1)
	for k, it := range f.features {
		miss[k] = math.Copysign(s.Penalty[it.index], it.legroom-it.headroom) - s.correlations[it.index]
	}
	if s.Intercept {
		miss = append(miss, -floats.Sum(duals))
	}
	z.block.correlations(miss)
	change := make([]float64, len(f.samples))
	_, err := z.project(change, miss, true)
	for k, it := range f.samples {
		duals[it.index] += change[k]
	}
	return err
}

// A projector solves with a block Z, or with Zᵀ, through the Gram matrix of its
// shorter side: by least squares or with least change, as the shape demands.
type projector struct {
	block      *block
	short      *operator.Matrix // Z or Zᵀ, whichever has fewer rows
	transposed bool
	gram       normal.Solver
}

func (s *solver) newProjector(samples, features []int) (*projector, error) {
	block, err := s.X.block(samples, features, s.Intercept)
	if err != nil {
		return nil, err
	}
	z, matrix := &projector{block: block, transposed: len(block.scale) <= len(samples)}, block.matrix
	if z.transposed {
		matrix = matrix.T()
	}
	if z.short, err = operator.New(s.session.Team, matrix); err != nil {
		return nil, err
	}
	_, cols := z.short.Dims()
	z.gram = normal.NewDense(z.short)
	return z, z.gram.Update(filled(cols, 1))
}

// fit changes w, whose last entry is b if there is one, so that Xw + b = targets.
func (z *projector) fit(w, targets []float64, size float64) (solved bool, err error) {
	z.block.coefficients(w)
	miss, err := z.project(w, targets, false)
	for k, coefficient := range w {
		if math.Abs(coefficient) < dust*size {
			w[k] = 0
		}
	}
	z.block.weights(w)
	return err == nil && miss <= solvedShare*size, err
}

// project changes x towards Zx = b, or Zᵀx = b, and returns the largest miss.
func (z *projector) project(x, b []float64, transposed bool) (float64, error) {
	forward, back, wide := z.short.MulVec, z.short.MulTransVec, transposed == z.transposed
	if !wide {
		forward, back = back, forward
	}
	rows, _ := z.short.Dims()
	miss, change, short := make([]float64, len(b)), make([]float64, len(x)), make([]float64, rows)
	for round := 0; ; round++ {
		forward(miss, x)
		if floats.SubTo(miss, b, miss); round == projections {
			return floats.Norm(miss, math.Inf(1)), nil
		}
		var err error
		if wide {
			_, err = z.gram.SolveV(short, nil, miss, normal.Tolerance{})
			back(change, short)
		} else {
			back(short, miss)
			_, err = z.gram.SolveV(change, nil, short, normal.Tolerance{})
		}
		if err != nil {
			return 0, err
		}
		floats.Add(x, change)
	}
}
