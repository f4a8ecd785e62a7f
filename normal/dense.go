package normal

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/operator"
)

// pivotFloor is the fraction of its diagonal entry below which a pivot is rounding
// noise. Its row then depends on earlier ones, and is dropped.
const pivotFloor = 1e-15

// cholesky is a dense symmetric matrix that is added up and then factored in place.
type cholesky struct {
	team           *kernels.Team
	blocks         *kernels.Blocks
	lower          blas64.General
	floor          []float64
	regularization float64 // the fraction by which the diagonal is raised
}

func newCholesky(team *kernels.Team, order int) *cholesky {
	return &cholesky{team: team, blocks: kernels.NewBlocks(team), lower: memory.UnsetMatrix(order, order), floor: make([]float64, order)}
}

// reset makes c the zero matrix of a new order, in the memory that it has if that is enough.
func (c *cholesky) reset(team *kernels.Team, order int) error {
	if order*order > cap(c.lower.Data) {
		c.lower.Data = nil // frees it first
		*c = *newCholesky(team, order+order/16)
	}
	c.lower = blas64.General{Rows: order, Cols: order, Stride: order, Data: c.lower.Data[:order*order]}
	c.floor = c.floor[:order]
	return shard.Clear(team, c.lower.Data)
}

// SetRow, AddGram and AddGramTrans implement storage.Triangle.
func (c *cholesky) SetRow(i int, row []float64) { copy(numeric.Row(c.lower, i), row) }

func (c *cholesky) AddGram(a blas64.General, weight []float64) error {
	return c.blocks.AddGram(numeric.Block(c.lower, 0, 0, a.Rows, a.Rows), a, weight)
}

func (c *cholesky) AddGramTrans(a blas64.General, weight []float64) error {
	return c.blocks.AddGramTrans(numeric.Block(c.lower, 0, 0, a.Cols, a.Cols), a, weight)
}

// setGram sets the matrix to C·diag(weight)·Cᵀ, summed over the ranks.
func (c *cholesky) setGram(columns storage.Columns, weight []float64) error {
	if err := shard.Clear(c.team, c.lower.Data); err != nil {
		return err
	}
	if len(weight) > 0 {
		if err := columns.AddGram(c.blocks, c.lower, weight); err != nil {
			return err
		}
	}
	sumLower(c.team, c.lower)
	return nil
}

// sumLower adds up a lower triangle over the ranks, packed in place to halve the traffic.
func sumLower(team *kernels.Team, a blas64.General) {
	if _, ranks := team.Rank(); ranks == 1 {
		return
	}
	packed := func(i int) []float64 { return a.Data[i*(i+1)/2:][:i+1] }
	for i := range a.Rows {
		copy(packed(i), a.Data[i*a.Stride:])
	}
	team.Sum(a.Data[:a.Rows*(a.Rows+1)/2])
	for i := a.Rows - 1; i >= 0; i-- {
		row := a.Data[i*a.Stride:][:a.Cols]
		clear(row[copy(row, packed(i)):])
	}
}

// finish adds the diagonal and factors.
func (c *cholesky) finish(diagonal []float64) (dropped int, err error) {
	for i, d := range diagonal {
		entry := &c.lower.Data[i*c.lower.Stride+i]
		*entry += d
		if !numeric.Finite(*entry) {
			return 0, ErrNotFinite
		}
		*entry += c.regularization * *entry
		c.floor[i] = pivotFloor * *entry
	}
	return c.blocks.Cholesky(c.lower, c.floor)
}

func (c *cholesky) solve(x []float64) {
	dense.ForwardSubstitute(c.team, c.lower, x)
	dense.BackSubstitute(c.team, c.lower, x)
}

// denseFactorization is the Cholesky factorisation of M as a dense matrix.
type denseFactorization struct {
	*cholesky
	columns storage.Columns
}

// NewDense returns the solver that forms A·D²·Aᵀ as a dense matrix and factors it.
func NewDense(a *operator.Matrix) (Solver, error) {
	return construct(a, func(a *storage.Matrix) (Solver, error) { return newDense(a) })
}

func newDense(a *storage.Matrix) (costedSolver, error) {
	work := measure(a)
	if err := memory.Claim(a.Team().Context(), normalMatrix, work.denseBytes()); err != nil {
		return nil, err
	}
	s := newSystem(a)
	return newDirect("cholesky", s, denseFactorization{newCholesky(s.team, s.rows), s.stored}, work.dense()), nil
}

func (f denseFactorization) factor(weight, diagonal []float64, regularization float64) (dropped int, err error) {
	f.regularization = regularization
	if err := f.setGram(f.columns, weight); err != nil {
		return 0, err
	}
	return f.finish(diagonal)
}
