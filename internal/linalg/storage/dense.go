package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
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

// dense is a dense matrix, stored by columns or by rows.
type dense struct {
	team                  *kernels.Team
	data                  blas64.General // Cᵀ if byColumns, else C
	byColumns             bool
	rows, cols            int
	bounds                []int
	products              *shard.Products // nil if transposed is set
	transposed            *dense          // Cᵀ, by its columns
	dots, weighted, norms []float64
}

func newDense(team *kernels.Team, data blas64.General, byColumns bool) *dense {
	d := &dense{team: team, data: data, byColumns: byColumns, rows: data.Rows, cols: data.Cols}
	narrowest := chunkColumnsByRows
	if byColumns {
		d.rows, d.cols, narrowest = data.Cols, data.Rows, chunkColumns
	}
	d.bounds = shard.Even(d.cols, shard.Count(d.rows*d.cols, max(cost.DenseGrain, narrowest*d.rows)))
	if !byColumns && d.rows > manyRows {
		d.transposed = newDense(team, data, true)
		return d
	}
	d.products = shard.NewProducts(team, d.rows, d.rows*d.cols, d.bounds, func(low, high int) shard.Block {
		if byColumns {
			return shard.DenseBlock{Data: numeric.Block(data, low, 0, high-low, d.rows), Dots: &d.dots, First: low}
		}
		panel := min(high-low, max(panelEntries/max(d.rows, 1), minPanel))
		return &rowBlock{numeric.Block(data, 0, low, d.rows, high-low), &d.dots, low, make([]float64, d.rows), make([]float64, panel)}
	})
	return d
}

// A rowBlock is a range of the columns of a C that is stored by rows.
type rowBlock struct {
	data          blas64.General
	dots          *[]float64 // of all columns
	first         int
	sum, weighted []float64
}

func (b *rowBlock) MulVec(dst, x []float64) {
	clear(dst)
	kernels.AddMulTransVec(dst, b.data, x)
}

func (b *rowBlock) AddMulTransVec(dst, x []float64) {
	kernels.MulVec(b.sum, b.data, x)
	kernels.Axpy(1, b.sum, dst)
}

func (b *rowBlock) AddNormal(dst, weight, q []float64) {
	for low := 0; low < b.data.Cols; low += len(b.weighted) {
		high := min(low+len(b.weighted), b.data.Cols)
		panel, dots := rowBlock{data: numeric.Block(b.data, 0, low, b.data.Rows, high-low), sum: b.sum}, (*b.dots)[b.first:][low:high]
		panel.MulVec(dots, q)
		panel.AddMulTransVec(dst, floats.MulTo(b.weighted[:high-low], dots, weight[low:high]))
	}
}

func (d *dense) Dims() (rows, cols int) { return d.rows, d.cols }

func (d *dense) MulVec(dst, x []float64) {
	if d.transposed != nil {
		d.transposed.MulTransVec(dst, x)
	} else {
		d.products.Combine(dst, x)
	}
}

func (d *dense) MulTransVec(dst, y []float64) {
	if d.transposed != nil {
		d.transposed.MulVec(dst, y)
	} else {
		d.products.Dots(dst, y)
	}
}

func (d *dense) MulNormal(dst, weight, q []float64) []float64 {
	if d.dots == nil {
		d.dots = make([]float64, d.cols)
	}
	if d.transposed == nil {
		d.products.Fused(dst, weight, q)
		return d.dots
	}
	d.MulTransVec(d.dots, q)
	d.weighted = append(d.weighted[:0], weight...)
	floats.Mul(d.weighted, d.dots)
	d.MulVec(dst, d.weighted)
	return d.dots
}

func (d *dense) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if d.byColumns {
		return blocks.AddGramTrans(g, d.data, weight)
	}
	return blocks.AddGram(g, d.data, weight)
}

func (d *dense) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	return w.Apply(dst, d.View(), first, scale)
}

func (d *dense) SquaredNorms() []float64 {
	if d.norms != nil {
		return d.norms
	}
	d.norms = make([]float64, d.cols)
	if shard.Polled(d.team, d.bounds, func(poller *poll.Poller, low, high int) {
		norms := d.norms[low:high]
		for j := 0; d.byColumns && j < len(norms) && !poller.Stop(d.rows); j++ {
			norms[j] = kernels.Dot(numeric.Row(d.data, low+j), numeric.Row(d.data, low+j))
		}
		for i := 0; !d.byColumns && i < d.rows && !poller.Stop(len(norms)); i++ {
			for j, v := range numeric.Row(d.data, i)[low:][:len(norms)] {
				norms[j] += v * v
			}
		}
	}) != nil {
		shard.Abandon(d.norms)
	}
	return d.norms
}

// claimChosen allows for two dense copies, since the next is made while the last is in use.
func claimChosen(team *kernels.Team, rows, cols int) error {
	return memory.Claim(team.Context(), "the chosen columns", 2*8*float64(rows)*float64(cols))
}

func (d *dense) Select(columns []int) (Columns, error) {
	if err := claimChosen(d.team, d.rows, len(columns)); err != nil {
		return nil, err
	}
	return d.selectInto(memory.Unset[float64](d.rows*len(columns)), columns)
}

// selectInto keeps the layout, so that it reads and writes in order.
func (d *dense) selectInto(data []float64, columns []int) (Columns, error) {
	out := blas64.General{Rows: d.rows, Cols: len(columns), Data: data}
	if d.byColumns {
		out.Rows, out.Cols = out.Cols, out.Rows
	}
	out.Stride = max(out.Cols, 1)
	bounds := shard.Even(out.Rows, shard.Count(out.Rows*out.Cols, cost.DenseGrain))
	if err := shard.Polled(d.team, bounds, func(poller *poll.Poller, low, high int) {
		for i := low; i < high && !poller.Stop(out.Cols); i++ {
			if d.byColumns {
				copy(numeric.Row(out, i), numeric.Row(d.data, columns[i]))
				continue
			}
			dst, src := numeric.Row(out, i), numeric.Row(d.data, i)
			for k, j := range columns {
				dst[k] = src[j]
			}
		}
	}); err != nil {
		return nil, err
	}
	return newDense(d.team, out, d.byColumns), d.team.Err()
}

func (d *dense) View() mat.Matrix {
	var m mat.Dense
	m.SetRawMatrix(d.data)
	if d.byColumns {
		return m.T()
	}
	return &m
}

func (d *dense) Sparse() (*csr.Matrix, error) {
	if d.rows == 0 || d.cols == 0 {
		return csr.FromTriplets(d.cols, d.rows, nil, nil, nil)
	}
	return csr.FromContext(d.team.Context(), d.View().T())
}

func (d *dense) Cost() Cost {
	entries := float64(d.rows) * float64(d.cols)
	estimate := Cost{Pass: entries * cost.DenseEntry, Entries: d.rows * d.cols, Dense: true}
	estimate.Gram = estimate.Pass + entries*float64(d.rows)/2*cost.GramProduct
	estimate.Sketch = entries * cost.SparseEntry
	if d.byColumns {
		estimate.Sketch = 1.5 * estimate.Pass
	}
	return estimate
}

// checkFinite returns a *csr.EntryError for the first entry that is not finite.
// The product with zero finds the row at the speed of a pass: only NaN and ±∞
// leave anything behind.
func checkFinite(team *kernels.Team, a blas64.General, transposed bool) error {
	residue := make([]float64, a.Rows)
	newDense(team, a, true).MulTransVec(residue, make([]float64, a.Cols))
	if err := team.Err(); err != nil {
		return err
	}
	for i, r := range residue {
		if r == 0 {
			continue
		}
		for j, v := range numeric.Row(a, i) {
			if !numeric.Finite(v) {
				if transposed {
					i, j = j, i
				}
				return &csr.EntryError{Row: i, Column: j, Value: v}
			}
		}
	}
	return nil
}
