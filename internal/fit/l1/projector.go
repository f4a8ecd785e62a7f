package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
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
	gram       *dense.Cholesky
	gatheredBy *collective.Group // nil unless Z was gathered
}

// faceBuffers is the memory that one projector after another uses.
type faceBuffers struct {
	arena memory.Arena
	gram  dense.Cholesky
}

// newProjector takes this rank's features, of width on all ranks. The projector lasts until the next is made.
func (s *solver) newProjector(samples, features []int, width int) (z *projector, err error) {
	if s.Intercept {
		width++
	}
	z = &projector{transposed: width <= len(samples)}
	if !z.transposed || !s.X.Distributed() {
		return z, z.factor(s.run.Team, &s.face, s.X, samples, features, s.holdsIntercept())
	}
	support, err := s.X.Gather(features)
	if err != nil {
		return nil, err
	}
	z.gatheredBy = s.X.Ranks
	return z, z.gatheredBy.Alone(func() error {
		return z.factor(s.run.Team, &s.face, support, samples, numeric.Indices(support.Features), s.Intercept)
	})
}

func (z *projector) factor(team *kernels.Team, buffers *faceBuffers, x *design.Matrix, samples, features []int, intercept bool) (err error) {
	arena := &buffers.arena
	arena.Reset()
	if z.block, err = x.BlockIn(arena, samples, features, intercept); err != nil {
		return err
	}
	matrix := z.block.Matrix
	if z.transposed {
		matrix = matrix.T()
	}
	stored, err := storage.NewColumnsIn(arena, team, matrix)
	if err != nil {
		return err
	}
	if z.short, err = storage.ComposeIn(arena, team, stored, nil, nil); err != nil {
		return err
	}
	_, cols := z.short.Dims()
	z.gram = &buffers.gram
	return factorGram(z.gram, z.short, numeric.Filled(cols, 1))
}

// factorGram makes gram the factor of A·diag(d2)·Aᵀ.
func factorGram(gram *dense.Cholesky, a *storage.Matrix, d2 []float64) error {
	stored, _, _ := a.Parts()
	rows, cols := stored.Dims()
	if err := memory.Claim(a.Team().Context(), dense.NormalMatrix, 8*float64(rows)*float64(rows)); err != nil {
		return err
	}
	weight, diagonal := memory.Take[float64](a.Arena(), cols), memory.Take[float64](a.Arena(), rows)
	a.Fold(weight, diagonal, d2)
	gram.Resize(a.Team(), rows)
	gram.Regularization = dense.LeastRegularization
	if err := gram.SetGram(stored, weight); err != nil {
		return err
	}
	_, err := gram.Factor(diagonal)
	return err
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
	residual, change := make([]float64, len(b)), make([]float64, len(x))
	for round := 0; ; round++ {
		forward(residual, x)
		floats.SubTo(residual, b, residual)
		if round == projections {
			return floats.Norm(residual, math.Inf(1)), z.short.Team().Err()
		}
		if wide {
			z.gram.Solve(residual)
			back(change, residual)
		} else {
			back(change, residual)
			z.gram.Solve(change)
		}
		if err := z.short.Team().Err(); err != nil {
			return 0, err
		}
		floats.Add(x, change)
	}
}
