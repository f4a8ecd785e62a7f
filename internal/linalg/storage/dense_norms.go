package storage

import (
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// foldedRun is the number of entries that short rows, where they lie end to end, are taken in.
	foldedRun = 512
	// Many stored columns shorter than shortColumn are most likely the samples of tall data.
	shortColumn = 256
)

func (d *denseColumns[T]) SquaredNorms() []float64 {
	if d.norms != nil {
		return d.norms
	}
	if d.transposed != nil {
		d.norms = d.transposed.squaredRowNorms()
		return d.norms
	}
	d.norms = memory.TakeCleared[float64](d.arena, d.cols)
	if shard.Polled(d.team, d.bounds, func(poller *poll.Poller, low, high int) {
		if !d.byColumns {
			d.entries.block(0, low, d.rows, high-low).addSquaredRows(poller, d.norms[low:high])
			return
		}
		for j := low; j < high && !poller.Stop(d.rows); j++ {
			d.norms[j] = d.entries.kernels.squaredNorm(d.entries.row(j))
		}
	}) != nil {
		shard.Abandon(d.norms)
	}
	return d.norms
}

// SquaredRowNorms returns the squared length of each row of columns that are dense and in memory,
// and otherwise nil. The caller must not change it.
func SquaredRowNorms(c Columns) []float64 {
	switch c := c.(type) {
	case *dense:
		return c.squaredRowNorms()
	case *denseSingle:
		return c.squaredRowNorms()
	}
	return nil
}

func (d *denseColumns[T]) squaredRowNorms() []float64 {
	if d.rowNorms != nil {
		return d.rowNorms
	}
	if !d.byColumns {
		d.rowNorms = d.transpose().SquaredNorms()
		return d.rowNorms
	}
	partials := make([][]float64, len(d.bounds)-1)
	for chunk := range partials {
		partials[chunk] = memory.TakeCleared[float64](d.arena, d.rows)
	}
	err := shard.Polled(d.team, numeric.Indices(len(d.bounds)), func(poller *poll.Poller, chunk, _ int) {
		low, high := d.bounds[chunk], d.bounds[chunk+1]
		d.entries.block(low, 0, high-low, d.rows).addSquaredRows(poller, partials[chunk])
	})
	d.rowNorms = partials[0]
	for _, sums := range partials[1:] {
		kernels.Axpy(1, sums, d.rowNorms)
	}
	if err != nil {
		shard.Abandon(d.rowNorms)
	}
	return d.rowNorms
}

// addSquaredRows adds aᵢ∘aᵢ to sums, for every row aᵢ.
func (a array[T]) addSquaredRows(poller *poll.Poller, sums []float64) {
	i := 0
	if fold := foldedRun / max(a.cols, 1) &^ 7; a.stride == a.cols && a.cols > 0 && fold > 0 && a.rows >= 4*fold {
		folded := make([]float64, fold*a.cols)
		for ; i+fold <= a.rows && !poller.Stop(len(folded)); i += fold {
			a.kernels.addSquares(folded, a.values[i*a.cols:][:len(folded)])
		}
		for part := range slices.Chunk(folded, a.cols) {
			kernels.Axpy(1, part, sums)
		}
	}
	for ; i < a.rows && a.cols > 0 && !poller.Stop(a.cols); i++ {
		a.kernels.addSquares(sums, a.row(i))
	}
}

// checked returns c, whose entries are those of d, or a *csr.EntryError for the first that is
// not finite. The pass that finds the norms of the features is the check, since NaN and ±∞ carry into them.
func checked[T numeric.Float](c Columns, d *denseColumns[T]) (Columns, error) {
	norms := d.SquaredNorms
	if d.byColumns && d.rows < shortColumn && d.cols > manyRows {
		norms = d.squaredRowNorms
	}
	suspect := numeric.IndexNotFinite(norms()) >= 0
	if err := d.team.Err(); err != nil {
		return nil, err
	}
	// A square may also have overflowed.
	a, poller := &d.entries, poll.New(d.team.Context())
	for i := 0; suspect && i < a.rows; i++ {
		if poller.Stop(a.cols) {
			return nil, poller.Err()
		}
		if j := numeric.IndexNotFinite(a.row(i)); j >= 0 {
			v := float64(a.row(i)[j])
			if d.byColumns {
				i, j = j, i
			}
			return nil, &csr.EntryError{Row: i, Column: j, Value: v}
		}
	}
	return c, nil
}
