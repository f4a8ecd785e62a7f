package l1

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

const (
	// largestDenseGram is the order up to which a dense Gram matrix costs too little to look for a sparse factor.
	largestDenseGram = 4096
	// gramAccuracy is the relative residual to which a solve with a larger one is refined.
	gramAccuracy = 1e-10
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
	solveGram  func(x []float64) error // in place
	gatheredBy *collective.Group       // nil unless Z was gathered
	// clashes says that the last fit was too far off for rounding or a poor start to explain.
	clashes bool
}

// faceBuffers is what one projector after another uses, and what is remembered of their faces.
type faceBuffers struct {
	factor dense.Cholesky
	// gram is for the Newton steps of the pilot.
	gram dense.Cholesky

	// last is the projector of the face factored, or nil. The equations of the face clashed have no solution.
	last              *projector
	factored, clashed faceIndices
}

// faceIndices names a face by its samples, of which it has some, and this rank's features.
type faceIndices struct{ samples, features []int }

func (f *faceIndices) set(samples, features []int) {
	f.samples, f.features = append(f.samples[:0], samples...), append(f.features[:0], features...)
}

// names reports whether f is the given face on all ranks.
func (f *faceIndices) names(ranks *collective.Group, samples, features []int) bool {
	return !ranks.Any(!slices.Equal(f.samples, samples) || !slices.Equal(f.features, features))
}

// newProjector takes this rank's features, of width on all ranks. The projector lasts until one
// is made for another face.
func (s *solver) newProjector(samples, features []int, width int) (_ *projector, err error) {
	buffers := &s.face
	if buffers.factored.names(s.X.Ranks, samples, features) {
		return buffers.last, nil
	}
	buffers.factored.set(nil, nil)
	if buffers.last, err = s.factorFace(samples, features, width); err != nil {
		return nil, err
	}
	buffers.factored.set(samples, features)
	return buffers.last, nil
}

func (s *solver) factorFace(samples, features []int, width int) (z *projector, err error) {
	if s.Intercept {
		width++
	}
	z = &projector{transposed: width <= len(samples)}
	if !z.transposed || !s.X.Distributed() {
		return z, z.factor(s.run, &s.face.factor, s.X, samples, features, s.holdsIntercept())
	}
	support, err := s.X.Gather(features)
	if err != nil {
		return nil, err
	}
	z.gatheredBy = s.X.Ranks
	return z, z.gatheredBy.Alone(func() error {
		return z.factor(s.run, &s.face.factor, support, samples, numeric.Indices(support.Features), s.Intercept)
	})
}

func (z *projector) factor(run *engine.Run, gram *dense.Cholesky, x *design.Matrix, samples, features []int, intercept bool) (err error) {
	arena, team := &run.Arenas.Face, run.Team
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
	rows, cols := z.short.Dims()
	if rows > largestDenseGram && !x.Distributed() {
		z.solveGram, err = gramSolver(z.short)
		return err
	}
	z.solveGram = func(x []float64) error { gram.Solve(x); return nil }
	return factorGram(gram, z.short, numeric.Filled(cols, 1))
}

// gramSolver factors AAᵀ as a sparse matrix if that is cheaper, as it is for the indicators of a category with many levels.
func gramSolver(a *storage.Matrix) (func(x []float64) error, error) {
	solver, err := normal.New((*operator.Matrix)(a), normal.Options{Kind: normal.Cholesky, Updates: 1})
	if err != nil {
		return nil, err
	}
	_, cols := a.Dims()
	return func(x []float64) error {
		_, err := solver.Solve(x, slices.Clone(x), gramAccuracy*floats.Norm(x, 2))
		return err
	}, solver.Update(numeric.Filled(cols, 1))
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
		start := numeric.MaxAbs(w)
		residual, err = z.project(w, targets, false)
		z.clashes = err == nil && residual > clashTolerance*max(size, start)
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
		var err error
		if wide {
			err = z.solveGram(residual)
			back(change, residual)
		} else {
			back(change, residual)
			err = z.solveGram(change)
		}
		if err := cmp.Or(err, z.short.Team().Err()); err != nil {
			return 0, err
		}
		floats.Add(x, change)
	}
}
