package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

// A projector solves with a block Z, or with Zᵀ, through the Gram matrix of its
// shorter side: by least squares or with least change, as the shape demands.
//
// Among ranks, a wide Z stays split by features. A tall one is smaller than the
// normal matrix, and every rank gathers all of it.
type projector struct {
	block      *block
	short      *storage.Matrix // Z or Zᵀ, whichever has fewer rows
	transposed bool
	gram       normal.Solver
	gatheredBy *collective.Group // nil unless Z was gathered
}

// newProjector takes this rank's features, of width on all ranks.
func (s *solver) newProjector(samples, features []int, width int) (z *projector, err error) {
	if s.Intercept {
		width++
	}
	z = &projector{transposed: width <= len(samples)}
	if !z.transposed || !s.X.split() {
		return z, z.factor(s.X, samples, features, s.holdsIntercept())
	}
	support, err := s.X.gather(samples, features)
	if err != nil {
		return nil, err
	}
	z.gatheredBy = s.X.ranks
	return z, z.gatheredBy.Alone(func() error {
		return z.factor(support, upTo(support.samples), upTo(support.features), s.Intercept)
	})
}

// gather returns the given samples of the given features of all ranks.
func (d *Design) gather(samples, features []int) (*Design, error) {
	chosen, err := d.columns.Select(features)
	if err != nil {
		return nil, err
	}
	own, err := chosen.Sparse()
	if err != nil {
		return nil, err
	}
	first, width := d.ranks.Offset(len(features))
	entries, at := make([]float64, max(width, 1)*len(samples)), positions(d.samples, samples)
	for k := range features {
		index, value := own.Row(k)
		for n, i := range index {
			if at[i] >= 0 {
				entries[(first+k)*len(samples)+int(at[i])] = value[n]
			}
		}
	}
	d.ranks.Sum(entries)
	// A dense matrix cannot be empty, so an empty support has a spare feature.
	columns, err := storage.NewColumns(d.team, mat.NewDense(max(width, 1), len(samples), entries).T())
	return &Design{team: d.team, samples: len(samples), features: width, total: width, columns: columns}, err
}

func (z *projector) factor(x *Design, samples, features []int, intercept bool) (err error) {
	if z.block, err = x.block(samples, features, intercept); err != nil {
		return err
	}
	matrix := z.block.matrix
	if z.transposed {
		matrix = matrix.T()
	}
	if z.short, err = storage.New(x.team, matrix); err != nil {
		return err
	}
	_, cols := z.short.Dims()
	z.gram, err = factorGram(z.short, filled(cols, 1))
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
	var miss float64
	err = z.overFeatures(w, func(w []float64) (err error) {
		z.block.coefficients(w)
		miss, err = z.project(w, targets, false)
		for k, coefficient := range w {
			if math.Abs(coefficient) < dust*size {
				w[k] = 0
			}
		}
		z.block.weights(w)
		return err
	})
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
		floats.SubTo(miss, b, miss)
		if round == projections {
			return floats.Norm(miss, math.Inf(1)), z.short.Team().Err()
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
