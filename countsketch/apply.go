package countsketch

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/cost"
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
	part := window{w, first}
	switch dense, _ := stored.(*mat.Dense); {
	case rows == 0 || cols == 0:
		return w.team.Err()
	case dense != nil && transposed:
		return part.addDense(dst, dense.RawMatrix(), scale)
	case dense != nil:
		return part.addRows(dst, dense.RawMatrix(), scale)
	}
	columns, err := csr.FromContext(w.team.Context(), a.T())
	if err != nil {
		return err
	}
	return part.addSparse(dst, columns, scale)
}

// A window is the rows of a sketch from first on.
type window struct {
	sketch *Sketch
	first  int
}

// addSparse sketches the A whose columns are the rows of columns. Each task has a
// range of the rows of dst. A row takes its columns in order, so the result does
// not depend on the ranges.
func (w window) addSparse(dst blas64.General, columns *csr.Matrix, scale []float64) error {
	s := w.sketch
	team, blocks := s.team, len(s.entries)
	if columns.NNZ() < cost.PassGrain {
		team = nil
	}
	parts := (team.Threads() + blocks - 1) / blocks
	team.Run(blocks*parts, func(task, _ int) {
		k, part := task/parts, task%parts
		low, high := k*s.blockSize+s.blockSize*part/parts, k*s.blockSize+s.blockSize*(part+1)/parts
		if s.team.Err() != nil {
			return
		}
		poller := poll.New(s.team.Context())
		for j, entry := range s.entries[k][w.first:][:len(scale)] {
			if column := int(entry >> 1); column >= low && column < high && scale[j] != 0 {
				sum, factor := row(dst, column), signed(entry, s.magnitude*scale[j])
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
	return s.team.Err()
}

// addDense sketches the A whose columns are the rows of columns. It finishes one
// row of dst at a time, which stays in cache while its columns stream past.
func (w window) addDense(dst, columns blas64.General, scale []float64) error {
	s := w.sketch
	start, members := make([]int, s.blockSize+2), make([]int32, len(scale))
	bounds := shard.Even(s.blockSize, shard.Count(columns.Rows*columns.Cols, cost.PassGrain))
	for k, entries := range s.entries {
		if s.team.Err() != nil {
			break
		}
		entries, first := entries[w.first:][:len(scale)], k*s.blockSize
		// A counting sort: start[c+1] runs from the beginning of column c's members to their end.
		clear(start)
		for _, entry := range entries {
			start[int(entry>>1)-first+2]++
		}
		for c := range s.blockSize {
			start[c+2] += start[c+1]
		}
		for j, entry := range entries {
			next := &start[int(entry>>1)-first+1]
			members[*next] = int32(j)
			*next++
		}
		s.team.Run(len(bounds)-1, func(chunk, _ int) {
			for c := bounds[chunk]; c < bounds[chunk+1] && s.team.Err() == nil; c++ {
				for _, j := range members[start[c]:start[c+1]] {
					if scale[j] != 0 {
						kernels.Axpy(signed(entries[j], s.magnitude*scale[j]), row(columns, int(j)), row(dst, first+c))
					}
				}
			}
		})
	}
	return s.team.Err()
}

// addRows sketches an A that is stored by rows.
func (w window) addRows(dst, a blas64.General, scale []float64) error {
	s := w.sketch
	s.team.Run((a.Rows+rowBand-1)/rowBand, func(band, _ int) {
		if s.team.Err() != nil {
			return
		}
		top := band * rowBand
		height := min(rowBand, a.Rows-top)
		sums := make([][rowBand]float64, dst.Rows)
		for _, entries := range s.entries {
			if s.team.Err() != nil {
				return
			}
			for j, entry := range entries[w.first:][:len(scale)] {
				factor, sum := signed(entry, s.magnitude*scale[j]), &sums[entry>>1]
				for i, at := 0, top*a.Stride+j; i < height; i, at = i+1, at+a.Stride {
					sum[i] += factor * a.Data[at]
				}
			}
		}
		for column := range sums {
			kernels.Axpy(1, sums[column][:height], row(dst, column)[top:top+height])
		}
	})
	return s.team.Err()
}

func row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }
