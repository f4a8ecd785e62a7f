package storage

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// joinedProducts is [left, right].
type joinedProducts struct {
	left, right Products
	split       int
	partial     []float64
}

func (c joinedProducts) Dims() (rows, cols int) {
	rows, cols = c.right.Dims()
	return rows, c.split + cols
}

func (c joinedProducts) MulVec(dst, x []float64) {
	c.left.MulVec(dst, x[:c.split])
	c.right.MulVec(c.partial, x[c.split:])
	kernels.Axpy(1, c.partial, dst)
}

func (c joinedProducts) MulTransVec(dst, y []float64) {
	c.left.MulTransVec(dst[:c.split], y)
	c.right.MulTransVec(dst[c.split:], y)
}

// joined is the same for Columns.
type joined struct {
	joinedProducts
	team        *kernels.Team
	left, right Columns
	dots, norms []float64
}

// Join returns [left, right] without copying either. They have the same rows.
func Join(team *kernels.Team, left, right Columns) Columns {
	rows, split := left.Dims()
	if other, _ := right.Dims(); other != rows {
		panic("joined columns differ in length")
	}
	return &joined{joinedProducts: joinedProducts{left, right, split, make([]float64, rows)}, team: team, left: left, right: right}
}

func (c *joined) View() mat.Matrix { return nil }

func (c *joined) MulNormal(dst, weight, q []float64) []float64 {
	left := c.left.MulNormal(dst, weight[:c.split], q)
	right := c.right.MulNormal(c.partial, weight[c.split:], q)
	kernels.Axpy(1, c.partial, dst)
	if left == nil || right == nil {
		return nil
	}
	c.dots = append(append(c.dots[:0], left...), right...)
	return c.dots
}

func (c *joined) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if err := c.left.AddGram(blocks, g, weight[:c.split]); err != nil {
		return err
	}
	return c.right.AddGram(blocks, g, weight[c.split:])
}

func (c *joined) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	if err := c.left.AddSketch(dst, w, first, scale[:c.split]); err != nil {
		return err
	}
	return c.right.AddSketch(dst, w, first+c.split, scale[c.split:])
}

func (c *joined) SquaredNorms() []float64 {
	if c.norms == nil {
		c.norms = slices.Concat(c.left.SquaredNorms(), c.right.SquaredNorms())
	}
	return c.norms
}

func (c *joined) Select(columns []int) (Columns, error) { return c.selectIn(nil, columns) }

func (c *joined) selectIn(arena *memory.Arena, columns []int) (Columns, error) {
	cut, _ := slices.BinarySearch(columns, c.split)
	left, err := SelectIn(arena, c.left, columns[:cut])
	if err != nil || cut == len(columns) {
		return left, err
	}
	shifted := make([]int, len(columns)-cut)
	for k, j := range columns[cut:] {
		shifted[k] = j - c.split
	}
	right, err := SelectIn(arena, c.right, shifted)
	if err != nil {
		return nil, err
	}
	return Join(c.team, left, right), nil
}

func (c *joined) Sparse() (*csr.Matrix, error) {
	left, err := c.left.Sparse()
	if err != nil {
		return nil, err
	}
	right, err := c.right.Sparse()
	if err != nil {
		return nil, err
	}
	return stack(c.team.Context(), layer{left, 1}, layer{right, 1})
}

func (c *joined) Cost() Cost {
	left, right := c.left.Cost(), c.right.Cost()
	larger := left
	if right.Pass > left.Pass {
		larger = right
	}
	return Cost{Pass: left.Pass + right.Pass, Gram: left.Gram + right.Gram, Sketch: left.Sketch + right.Sketch,
		Entries: left.Entries + right.Entries, Dense: larger.Dense}
}

// A layer is a multiple of a matrix.
type layer struct {
	*csr.Matrix
	factor float64
}

// stack returns the rows of one layer after another. They have the same width.
func stack(ctx context.Context, layers ...layer) (*csr.Matrix, error) {
	var rows, width, entries int
	for _, l := range layers {
		count, cols := l.Dims()
		rows, width, entries = rows+count, cols, entries+l.NNZ()
	}
	start, index, value := make([]int, 1, rows+1), memory.Reserve[int32](entries), memory.Reserve[float64](entries)
	poller := poll.New(ctx)
	for _, l := range layers {
		count, _ := l.Dims()
		for i := range count {
			columns, values := l.Row(i)
			index = append(index, columns...)
			if poller.Stop(len(columns)) {
				return nil, poller.Err()
			}
			for _, v := range values {
				value = append(value, l.factor*v)
			}
			start = append(start, len(value))
		}
	}
	return csr.NewContext(ctx, rows, width, start, index, value)
}
