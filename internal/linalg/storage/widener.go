package storage

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/kernels"
)

// widenedEntries is the size of a widened panel, unless that is fewer than gramPanel rows or
// columns. It has work for many threads, and its 4 MB stay in the last level of the cache.
const widenedEntries = 1 << 19

// A widener copies a float32 array to float64 a panel at a time, each over the last.
// The panels depend on the size of the array alone.
type widener struct {
	team   *kernels.Team
	source array[float32]
	buffer []float64
}

// A panelVisitor takes the copy of the rows or columns [low, high).
type panelVisitor func(panel blas64.General, low, high int) error

func (w *widener) eachRunOfRows(visit panelVisitor) error {
	return w.eachRun(w.source.rows, w.source.cols, visit, func(low, high int) (blas64.General, error) {
		return w.widen(w.source.block(low, 0, high-low, w.source.cols))
	})
}

func (w *widener) eachRunOfColumns(visit panelVisitor) error {
	return w.eachRun(w.source.cols, w.source.rows, visit, func(low, high int) (blas64.General, error) {
		return w.widen(w.source.block(0, low, w.source.rows, high-low))
	})
}

// eachTransposedRunOfColumns gives panels with a row for each column.
func (w *widener) eachTransposedRunOfColumns(visit panelVisitor) error {
	return w.eachRun(w.source.cols, w.source.rows, visit, func(low, high int) (blas64.General, error) {
		return w.widenTransposed(w.source.block(0, low, w.source.rows, high-low))
	})
}

// eachRun cuts count rows or columns of the given length into runs, and visits a copy of each.
func (w *widener) eachRun(count, length int, visit panelVisitor, copyRun func(low, high int) (blas64.General, error)) error {
	run := min(count, max(widenedEntries/length, gramPanel))
	if run*length > len(w.buffer) {
		if err := memory.Claim(w.team.Context(), "a panel of the float32 matrix", 8*float64(run*length)); err != nil {
			return err
		}
		w.buffer = memory.Unset[float64](run * length)
	}
	for low := 0; low < count; low += run {
		high := min(low+run, count)
		panel, err := copyRun(low, high)
		if err == nil {
			err = visit(panel, low, high)
		}
		if err != nil {
			return err
		}
	}
	return w.team.Err()
}

// fill returns a panel whose rows [low, high) have been set by calls of setRows on the team.
func (w *widener) fill(rows, cols int, setRows func(poller *poll.Poller, panel blas64.General, low, high int)) (blas64.General, error) {
	panel := blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: w.buffer[:rows*cols]}
	bounds := shard.Even(rows, shard.Count(rows*cols, cost.DenseGrain))
	return panel, shard.Polled(w.team, bounds, func(poller *poll.Poller, low, high int) { setRows(poller, panel, low, high) })
}

func (w *widener) widen(a array[float32]) (blas64.General, error) {
	return w.fill(a.rows, a.cols, func(poller *poll.Poller, panel blas64.General, low, high int) {
		for i := low; i < high && !poller.Stop(a.cols); i++ {
			single.Widen(numeric.Row(panel, i), a.row(i))
		}
	})
}

func (w *widener) widenTransposed(a array[float32]) (blas64.General, error) {
	const tile = 32 // rows of a whose cache lines stay put while each column visits them
	return w.fill(a.cols, a.rows, func(poller *poll.Poller, panel blas64.General, low, high int) {
		for top := 0; top < a.rows && !poller.Stop(tile*(high-low)); top += tile {
			for j := low; j < high; j++ {
				dst, src := numeric.Row(panel, j)[top:min(top+tile, a.rows)], a.values[top*a.stride+j:]
				for i := range dst {
					dst[i] = float64(src[i*a.stride])
				}
			}
		}
	})
}
