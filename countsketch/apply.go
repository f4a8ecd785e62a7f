package countsketch

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// rowBand is the number of rows sketched together: one cache line of the result.
const rowBand = 8

// Apply adds (A·diag(scale)·W)ᵀ to dst, which has a row for each column of W.
// The columns of a meet the sketch's rows from first on, so a matrix can be
// sketched in parts.
//
// A *mat.Dense, and the transpose of that or of a *csr.Matrix, are read in place.
// Any other matrix is converted first. If the team is cancelled, Apply returns its
// error and leaves dst unfinished.
func (w *Sketch) Apply(dst blas64.General, a mat.Matrix, first int, scale []float64) error {
	stored, transposed, err := argcheck.Matrix(a)
	if err != nil {
		return fmt.Errorf("countsketch: %w", err)
	}
	rows, cols := a.Dims()
	if first < 0 || first > w.rows-cols || len(scale) != cols {
		return fmt.Errorf("countsketch: %d columns with %d scales do not fit the rows from %d of %d", cols, len(scale), first, w.rows)
	}
	if _, width := w.Dims(); dst.Rows != width || dst.Cols != rows || !argcheck.Dense(dst) {
		return fmt.Errorf("countsketch: the result must be a sound %d×%d matrix", width, rows)
	}
	dense, _ := stored.(*mat.Dense)
	switch {
	case rows == 0 || cols == 0:
		return w.team.Err()
	case dense != nil && transposed:
		return w.addDense(dst, dense.RawMatrix(), first, scale)
	case dense != nil:
		return w.addRows(dst, dense.RawMatrix(), first, scale)
	}
	columns, err := csr.FromContext(w.team.Context(), a.T())
	if err != nil {
		return err
	}
	return w.addSparse(dst, columns, first, scale)
}

// addSparse sketches the A whose columns are the rows of columns. Each task has a
// range of the rows of dst. A row takes its columns in order, so the result does
// not depend on the ranges.
func (w *Sketch) addSparse(dst blas64.General, columns *csr.Matrix, first int, scale []float64) error {
	team, blocks := w.team, len(w.entries)
	if columns.NNZ() < cost.PassGrain {
		team = nil
	}
	parts := (team.Threads() + blocks - 1) / blocks
	team.Run(blocks*parts, func(task, _ int) {
		k, part := task/parts, task%parts
		low, high := k*w.blockSize+w.blockSize*part/parts, k*w.blockSize+w.blockSize*(part+1)/parts
		if w.team.Err() != nil {
			return
		}
		poller := poll.New(w.team.Context())
		for j, entry := range w.entries[k][first:][:len(scale)] {
			if column := int(entry >> 1); column >= low && column < high && scale[j] != 0 {
				sum, factor := numeric.Row(dst, column), signed(entry, w.magnitude*scale[j])
				index, value := columns.Row(j)
				if poller.Stop(len(index)) {
					return
				}
				for at, i := range index {
					sum[i] += factor * value[at]
				}
			}
		}
	})
	return w.team.Err()
}

// addDense sketches the A whose columns are the rows of columns. It finishes one
// row of dst at a time, which stays in cache while its columns stream past.
func (w *Sketch) addDense(dst, columns blas64.General, first int, scale []float64) error {
	start, members := make([]int, w.blockSize+2), make([]int32, len(scale))
	bounds := shard.Even(w.blockSize, shard.Count(columns.Rows*columns.Cols, cost.PassGrain))
	for k, entries := range w.entries {
		if w.team.Err() != nil {
			break
		}
		entries, offset := entries[first:][:len(scale)], k*w.blockSize
		// A counting sort: start[c+1] runs from the beginning of column c's members to their end.
		clear(start)
		for _, entry := range entries {
			start[int(entry>>1)-offset+2]++
		}
		numeric.PrefixSums(start)
		for j, entry := range entries {
			next := &start[int(entry>>1)-offset+1]
			members[*next] = int32(j)
			*next++
		}
		w.team.Run(len(bounds)-1, func(chunk, _ int) {
			for c := bounds[chunk]; c < bounds[chunk+1] && w.team.Err() == nil; c++ {
				for _, j := range members[start[c]:start[c+1]] {
					if scale[j] != 0 {
						kernels.Axpy(signed(entries[j], w.magnitude*scale[j]), numeric.Row(columns, int(j)), numeric.Row(dst, offset+c))
					}
				}
			}
		})
	}
	return w.team.Err()
}

// addRows sketches an A that is stored by rows.
func (w *Sketch) addRows(dst, a blas64.General, first int, scale []float64) error {
	w.team.Run((a.Rows+rowBand-1)/rowBand, func(band, _ int) {
		if w.team.Err() != nil {
			return
		}
		top := band * rowBand
		height := min(rowBand, a.Rows-top)
		sums := make([][rowBand]float64, dst.Rows)
		for _, entries := range w.entries {
			if w.team.Err() != nil {
				return
			}
			for j, entry := range entries[first:][:len(scale)] {
				factor, sum := signed(entry, w.magnitude*scale[j]), &sums[entry>>1]
				for i, at := 0, top*a.Stride+j; i < height; i, at = i+1, at+a.Stride {
					sum[i] += factor * a.Data[at]
				}
			}
		}
		for column := range sums {
			kernels.Axpy(1, sums[column][:height], numeric.Row(dst, column)[top:top+height])
		}
	})
	return w.team.Err()
}
