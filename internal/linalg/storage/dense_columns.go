package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// chunkColumns keeps a chunk's work well above that of adding up its partial
	// sum, and the runs read from a matrix stored by rows long.
	chunkColumns, chunkColumnsByRows = 32, 512
	// panelEntries is the size of a panel that stays in cache between the two
	// halves of a fused product, and minPanel the width of a worthwhile run.
	panelEntries, minPanel = 64 << 10, 256
	// With more than manyRows rows, a range of the columns of a matrix stored by rows has too many
	// short runs to prefetch. Its products then take whole rows, although they cannot be fused.
	manyRows = 1024
)

// denseColumns is a dense matrix, stored by columns or by rows. It has the methods of
// [Columns] that are the same in both precisions.
type denseColumns[T numeric.Float] struct {
	arena           *memory.Arena
	team            *kernels.Team
	entries         array[T] // Cᵀ if byColumns, else C
	byColumns       bool
	rows, cols      int
	bounds          []int
	products        *shard.Products  // nil if transposed is set
	transposed      *denseColumns[T] // Cᵀ, by its columns
	dots, weighted  []float64
	norms, rowNorms []float64
}

func newDenseColumns[T numeric.Float](arena *memory.Arena, team *kernels.Team, entries array[T], byColumns bool) *denseColumns[T] {
	d := &denseColumns[T]{arena: arena, team: team, entries: entries, byColumns: byColumns, rows: entries.rows, cols: entries.cols}
	narrowest := chunkColumnsByRows
	if byColumns {
		d.rows, d.cols, narrowest = entries.cols, entries.rows, chunkColumns
	}
	d.bounds = shard.Even(d.cols, shard.Count(d.rows*d.cols, max(cost.DenseGrain, narrowest*d.rows)))
	if !byColumns && d.rows > manyRows {
		d.transposed = d.transpose()
		return d
	}
	d.products = shard.NewProductsIn(arena, team, d.rows, d.rows*d.cols, d.bounds, func(low, high int) shard.Block {
		if byColumns {
			return &columnBlock[T]{d.entries.block(low, 0, high-low, d.rows), &d.dots, low}
		}
		return &rowBlock[T]{d.entries.block(0, low, d.rows, high-low), &d.dots, &d.weighted, low, memory.Take[float64](arena, d.rows)}
	})
	return d
}

// transpose returns Cᵀ, on the same entries.
func (d *denseColumns[T]) transpose() *denseColumns[T] {
	return newDenseColumns(d.arena, d.team, d.entries, !d.byColumns)
}

// A columnBlock is a range of the columns of a C that is stored by columns.
type columnBlock[T numeric.Float] struct {
	array[T]
	dots  *[]float64 // of all columns
	first int
}

func (b *columnBlock[T]) MulVec(dst, x []float64)         { b.multiply(dst, x) }
func (b *columnBlock[T]) AddMulTransVec(dst, x []float64) { b.combine(dst, x) }

func (b *columnBlock[T]) AddNormal(dst, weight, q []float64) {
	b.kernels.addNormal(dst, (*b.dots)[b.first:][:len(weight)], b.array, weight, q)
}

// A rowBlock is a range of the columns of a C that is stored by rows.
type rowBlock[T numeric.Float] struct {
	array[T]
	dots, weighted *[]float64 // of all columns
	first          int
	sum            []float64
}

func (b *rowBlock[T]) MulVec(dst, x []float64) {
	clear(dst)
	b.combine(dst, x)
}

func (b *rowBlock[T]) AddMulTransVec(dst, x []float64) {
	b.multiply(b.sum, x)
	kernels.Axpy(1, b.sum, dst)
}

func (b *rowBlock[T]) AddNormal(dst, weight, q []float64) {
	width := max(panelEntries/max(b.rows, 1), minPanel)
	for low := 0; low < b.cols; low += width {
		high := min(low+width, b.cols)
		panel, dots := rowBlock[T]{array: b.block(0, low, b.rows, high-low), sum: b.sum}, (*b.dots)[b.first:][low:high]
		panel.MulVec(dots, q)
		panel.AddMulTransVec(dst, floats.MulTo((*b.weighted)[b.first:][:high-low], dots, weight[low:high]))
	}
}

func (d *denseColumns[T]) Dims() (rows, cols int) { return d.rows, d.cols }

func (d *denseColumns[T]) MulVec(dst, x []float64) {
	if d.transposed != nil {
		d.transposed.MulTransVec(dst, x)
	} else {
		d.products.Combine(dst, x)
	}
}

func (d *denseColumns[T]) MulTransVec(dst, y []float64) {
	if d.transposed != nil {
		d.transposed.MulVec(dst, y)
	} else {
		d.products.Dots(dst, y)
	}
}

func (d *denseColumns[T]) MulNormal(dst, weight, q []float64) []float64 {
	if d.dots == nil {
		d.dots = memory.Take[float64](d.arena, d.cols)
		if !d.byColumns {
			d.weighted = memory.Take[float64](d.arena, d.cols)
		}
	}
	if d.transposed == nil {
		d.products.Fused(dst, weight, q)
		return d.dots
	}
	d.MulTransVec(d.dots, q)
	d.MulVec(dst, floats.MulTo(d.weighted, weight, d.dots))
	return d.dots
}

// claimChosen allows for two dense copies, since the next is made while the last is in use.
func claimChosen(team *kernels.Team, rows, cols int) error {
	return memory.Claim(team.Context(), "the chosen columns", 2*8*float64(rows)*float64(cols))
}

// Select returns float64, whatever is stored.
func (d *denseColumns[T]) Select(columns []int) (Columns, error) { return d.selectIn(nil, columns) }

// selectIn keeps the layout, so that it reads and writes in order.
func (d *denseColumns[T]) selectIn(arena *memory.Arena, columns []int) (Columns, error) {
	if err := claimChosen(d.team, d.rows, len(columns)); err != nil {
		return nil, err
	}
	out := blas64.General{Rows: d.rows, Cols: len(columns), Data: memory.Take[float64](arena, d.rows*len(columns))}
	if d.byColumns {
		out.Rows, out.Cols = out.Cols, out.Rows
	}
	out.Stride = out.Cols
	bounds := shard.Even(out.Rows, shard.Count(out.Rows*out.Cols, cost.DenseGrain))
	if err := shard.Polled(d.team, bounds, func(poller *poll.Poller, low, high int) {
		for i := low; i < high && !poller.Stop(out.Cols); i++ {
			if d.byColumns {
				d.entries.kernels.widen(numeric.Row(out, i), d.entries.row(columns[i]))
				continue
			}
			dst, src := numeric.Row(out, i), d.entries.row(i)
			for k, j := range columns {
				dst[k] = float64(src[j])
			}
		}
	}); err != nil {
		return nil, err
	}
	return newDense(arena, d.team, out, d.byColumns), d.team.Err()
}
