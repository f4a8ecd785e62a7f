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

// foldedRun is the number of entries that short rows, where they lie end to end, are taken in.
const foldedRun = 512

func (d *denseColumns[T]) SquaredNorms() []float64 {
	if d.norms != nil {
		return d.norms
	}
	d.norms = memory.TakeCleared[float64](d.arena, d.cols)
	var err error
	switch a := &d.entries; {
	case d.byColumns:
		err = shard.Polled(d.team, d.bounds, func(poller *poll.Poller, low, high int) {
			for j := low; j < high && !poller.Stop(d.rows); j++ {
				d.norms[j] = a.kernels.squaredNorm(a.row(j))
			}
		})
	case d.transposed == nil:
		err = shard.Polled(d.team, d.bounds, func(poller *poll.Poller, low, high int) {
			a.block(0, low, d.rows, high-low).addSquaredRows(poller, d.norms[low:high])
		})
	default:
		err = d.sumSquaredRows()
	}
	if err != nil {
		shard.Abandon(d.norms)
	}
	return d.norms
}

// sumSquaredRows finds the norms of a matrix of many rows from partial sums over runs of whole rows.
func (d *denseColumns[T]) sumSquaredRows() error {
	bounds := d.transposed.bounds
	partials := make([][]float64, len(bounds)-1)
	for chunk := range partials {
		partials[chunk] = memory.TakeCleared[float64](d.arena, d.cols)
	}
	err := shard.Polled(d.team, numeric.Indices(len(bounds)), func(poller *poll.Poller, chunk, _ int) {
		d.entries.block(bounds[chunk], 0, bounds[chunk+1]-bounds[chunk], d.cols).addSquaredRows(poller, partials[chunk])
	})
	for _, sums := range partials {
		kernels.Axpy(1, sums, d.norms)
	}
	return err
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
// not finite. The pass that finds the norms is the check, since NaN and ±∞ carry into them.
func checked[T numeric.Float](c Columns, d *denseColumns[T]) (Columns, error) {
	suspect := numeric.IndexNotFinite(d.SquaredNorms()) >= 0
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
