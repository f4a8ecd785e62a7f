package dense

import (
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// ErrOverflow means that the normal matrix to be factored is not finite.
var ErrOverflow = errors.New("normal: the normal matrix is not finite")

// NormalMatrix names the memory of a dense factor in claims. One takes the place of another.
const NormalMatrix = "the normal matrix"

// LeastRegularization keeps every pivot above its rounding error.
const LeastRegularization = 2e-15

// A GramSource is a matrix C that adds C·diag(weight)·Cᵀ to the lower triangle of g.
type GramSource interface {
	AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error
}

// pivotFloor is the fraction of its diagonal entry below which a pivot is rounding
// noise. Its row then depends on earlier ones, and is dropped.
const pivotFloor = 1e-15

// A Cholesky is a dense symmetric matrix that is added up and then factored in place.
type Cholesky struct {
	team   *kernels.Team
	blocks *kernels.Blocks
	lower  blas64.General
	floor  []float64
	// Regularization is the fraction by which the diagonal is raised.
	Regularization float64
}

// NewCholesky returns a matrix of the given order, whose entries are yet to be set.
func NewCholesky(team *kernels.Team, order int) *Cholesky { return NewCholeskyIn(nil, team, order) }

// NewCholeskyIn is [NewCholesky] in an arena.
func NewCholeskyIn(arena *memory.Arena, team *kernels.Team, order int) *Cholesky {
	return &Cholesky{team: team, blocks: kernels.NewBlocks(team), lower: memory.TakeMatrix(arena, order, order), floor: memory.TakeCleared[float64](arena, order)}
}

// Resize gives c, which may be the zero value, a new order and arbitrary entries. It keeps its memory if that is enough.
func (c *Cholesky) Resize(team *kernels.Team, order int) {
	if order*order > cap(c.lower.Data) || c.blocks == nil {
		c.lower.Data = nil    // frees it first
		const mostSpare = 256 // rows for later growth, which the caller has not claimed
		*c = *NewCholesky(team, order+min(order/4, mostSpare))
	}
	c.lower = blas64.General{Rows: order, Cols: order, Stride: max(order, 1), Data: c.lower.Data[:order*order]}
	c.floor = c.floor[:order]
}

// Clear sets the matrix to zero.
func (c *Cholesky) Clear() error { return shard.Clear(c.team, c.lower.Data) }

// SetRow, AddGram and AddGramTrans implement storage.Triangle.
func (c *Cholesky) SetRow(i int, row []float64) { copy(numeric.Row(c.lower, i), row) }

func (c *Cholesky) AddGram(a blas64.General, weight []float64) error {
	return c.blocks.AddGram(numeric.Block(c.lower, 0, 0, a.Rows, a.Rows), a, weight)
}

func (c *Cholesky) AddGramTrans(a blas64.General, weight []float64) error {
	return c.blocks.AddGramTrans(numeric.Block(c.lower, 0, 0, a.Cols, a.Cols), a, weight)
}

// SetGram sets the matrix to C·diag(weight)·Cᵀ, summed over the ranks.
func (c *Cholesky) SetGram(columns GramSource, weight []float64) error {
	if err := c.Clear(); err != nil {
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

// Factor adds the diagonal, factors, and reports how many rows it dropped as dependent.
func (c *Cholesky) Factor(diagonal []float64) (dropped int, err error) {
	for i, d := range diagonal {
		entry := &c.lower.Data[i*c.lower.Stride+i]
		*entry += d
		if !numeric.Finite(*entry) {
			return 0, ErrOverflow
		}
		*entry += c.Regularization * *entry
		c.floor[i] = pivotFloor * *entry
	}
	return c.blocks.Cholesky(c.lower, c.floor)
}

// Solve overwrites x with the solution of the factored system.
func (c *Cholesky) Solve(x []float64) {
	ForwardSubstitute(c.team, c.lower, x)
	BackSubstitute(c.team, c.lower, x)
}

// Row returns row i of the lower triangle.
func (c *Cholesky) Row(i int) []float64 { return numeric.Row(c.lower, i)[:i+1] }

// droppedPivot is the least diagonal entry that marks a dropped row of the factor.
const droppedPivot = 1e63

// NullVector sets q to a random vector that the factored matrix maps to nearly zero, and
// returns the size of qᵀMq that rounding alone would explain.
func (c *Cholesky) NullVector(q []float64, random *rand.Rand) (noise float64) {
	for i := range q {
		q[i] = 0
		if pivot := c.lower.Data[i*c.lower.Stride+i]; pivot >= droppedPivot {
			q[i] = pivot * random.NormFloat64()
		}
	}
	BackSubstitute(c.team, c.lower, q)
	for i, floor := range c.floor {
		noise += floor * q[i] * q[i]
	}
	return noise
}
