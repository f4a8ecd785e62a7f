package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

// A projector solves with a block Z, or with Zᵀ, through the Gram matrix of its
// shorter side: by least squares or with least change, as the shape demands.
//
// Among ranks, a wide Z stays split by features. A tall one is smaller than the
// normal matrix, and every rank gathers all of it.
type projector struct {
	block      *design.Block
	short      *storage.Matrix // Z or Zᵀ, whichever has fewer rows
	transposed bool
	gram       normal.Solver
	gatheredBy *collective.Group // nil unless Z was gathered
}

// newProjector takes this rank's features, of width on all ranks. The projector lasts until the next is made.
func (s *solver) newProjector(samples, features []int, width int) (z *projector, err error) {
	if s.Intercept {
		width++
	}
	z = &projector{transposed: width <= len(samples)}
	if !z.transposed || !s.X.Distributed() {
		return z, z.factor(s.run.Team, &s.faceBuffer, s.X, samples, features, s.holdsIntercept())
	}
	support, err := s.X.Gather(features)
	if err != nil {
		return nil, err
	}
	z.gatheredBy = s.X.Ranks
	return z, z.gatheredBy.Alone(func() error {
		return z.factor(s.run.Team, &s.faceBuffer, support, samples, numeric.Indices(support.Features), s.Intercept)
	})
}

func (z *projector) factor(team *kernels.Team, buffer *design.Buffer, x *design.Matrix, samples, features []int, intercept bool) (err error) {
	if z.block, err = x.BlockIn(buffer, samples, features, intercept); err != nil {
		return err
	}
	matrix := z.block.Matrix
	if z.transposed {
		matrix = matrix.T()
	}
	if z.short, err = storage.New(team, matrix); err != nil {
		return err
	}
	_, cols := z.short.Dims()
	z.gram, err = factorGram(z.short, numeric.Filled(cols, 1))
	return err
}

// factorGram returns a solver for A·diag(weight)·Aᵀ.
func factorGram(a *storage.Matrix, weight []float64) (normal.Solver, error) {
	gram, err := normal.NewDense((*operator.Matrix)(a))
	if err != nil {
		return nil, err
	}
	return gram, gram.Update(weight)
}

// overFeatures lets work change a vector over Z's features, of which own is this rank's part.
func (z *projector) overFeatures(own []float64, work func([]float64) error) error {
	all, offset := z.gatheredBy.Gather(own)
	err := z.gatheredBy.Alone(func() error { return work(all) })
	copy(own, all[offset:])
	return err
}

// fit changes w, whose last entry is b if there is one, so that Xw + b = targets.
func (z *projector) fit(w, targets []float64, size float64) (solved bool, err error) {
	var residual float64
	err = z.overFeatures(w, func(w []float64) (err error) {
		z.block.FromWeights(w)
		residual, err = z.project(w, targets, false)
		for k, coefficient := range w {
			if math.Abs(coefficient) < negligibleTerm*size {
				w[k] = 0
			}
		}
		z.block.ToWeights(w)
		return err
	})
	return err == nil && residual <= faceTolerance*size, err
}

// dualChange returns the least change of π that changes Xᵀπ, and then Σπ, as given.
func (z *projector) dualChange(correlations []float64) ([]float64, error) {
	samples, _ := z.block.Matrix.Dims()
	change := make([]float64, samples)
	return change, z.overFeatures(correlations, func(correlations []float64) error {
		z.block.FromCorrelations(correlations)
		_, err := z.project(change, correlations, true)
		return err
	})
}

// project changes x towards Zx = b, or Zᵀx = b, and returns the largest residual.
func (z *projector) project(x, b []float64, transposed bool) (float64, error) {
	forward, back, wide := z.short.MulVec, z.short.MulTransVec, transposed == z.transposed
	if !wide {
		forward, back = back, forward
	}
	rows, _ := z.short.Dims()
	residual, change, short := make([]float64, len(b)), make([]float64, len(x)), make([]float64, rows)
	for round := 0; ; round++ {
		forward(residual, x)
		floats.SubTo(residual, b, residual)
		if round == projections {
			return floats.Norm(residual, math.Inf(1)), z.short.Team().Err()
		}
		var err error
		if wide {
			_, err = z.gram.SolveV(short, nil, residual, normal.Tolerance{})
			back(change, short)
		} else {
			back(short, residual)
			_, err = z.gram.SolveV(change, nil, short, normal.Tolerance{})
		}
		if err != nil {
			return 0, err
		}
		floats.Add(x, change)
	}
}
