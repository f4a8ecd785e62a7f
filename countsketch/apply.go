package countsketch

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// parallelWork is the number of entries of A below which one goroutine is faster.
	parallelWork = 16 << 10
	// checkEvery is the number of columns between looks at the context.
	checkEvery = 1024
	// rowBand is the number of rows sketched together: one cache line of the result.
	rowBand = 8
)

// A Window is the rows of a sketch that meet some consecutive columns of A.
//
// Its methods add (A·diag(scale)·W)ᵀ to dst, which has a row for each column of
// W. They return the team's error if it is cancelled.
type Window struct {
	sketch *Sketch
	first  int
}

// All returns the window on every row.
func (w *Sketch) All() Window { return Window{w, 0} }

// Skip returns the window that starts the given number of rows further down.
func (w Window) Skip(rows int) Window { return Window{w.sketch, w.first + rows} }

// AddSparse sketches the A whose columns are the rows of columns. Each task has a
// range of the rows of dst. A row takes its columns in order, so the result does
// not depend on the ranges.
func (w Window) AddSparse(dst blas64.General, columns *csr.Matrix, scale []float64) error {
	s := w.sketch
	team, blocks := s.team, len(s.entries)
	if columns.NNZ() < parallelWork {
		team = nil
	}
	parts := (team.Threads() + blocks - 1) / blocks
	team.Run(blocks*parts, func(task, _ int) {
		k, part := task/parts, task%parts
		low, high := k*s.blockSize+s.blockSize*part/parts, k*s.blockSize+s.blockSize*(part+1)/parts
		for j, entry := range s.entries[k][w.first:][:len(scale)] {
			if j%checkEvery == 0 && team.Err() != nil {
				return
			}
			if column := int(entry >> 1); column >= low && column < high && scale[j] != 0 {
				sum, factor := row(dst, column), signed(entry, s.magnitude*scale[j])
				index, value := columns.Row(j)
				for at, i := range index {
					sum[i] += factor * value[at]
				}
			}
		}
	})
	return s.team.Err()
}

// AddDense sketches the A whose columns are the rows of columns. It finishes one
// row of dst at a time, which stays in cache while its columns stream past.
func (w Window) AddDense(dst, columns blas64.General, scale []float64) error {
	s := w.sketch
	start, members := make([]int, s.blockSize+2), make([]int32, len(scale))
	bounds := shard.Even(s.blockSize, shard.Count(columns.Rows*columns.Cols, parallelWork))
	for k, entries := range s.entries {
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

// AddRows sketches an A that is stored by rows.
func (w Window) AddRows(dst, a blas64.General, scale []float64) error {
	s := w.sketch
	s.team.Run((a.Rows+rowBand-1)/rowBand, func(band, _ int) {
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

// AddProducts sketches an A that is known only through mul, which sets dst = Ax.
// It calls mul once for each column of W.
func (w Window) AddProducts(dst blas64.General, mul func(dst, x []float64), scale []float64) error {
	s := w.sketch
	x, product := make([]float64, len(scale)), make([]float64, dst.Cols)
	for column := range dst.Rows {
		if err := s.team.Err(); err != nil {
			return err
		}
		clear(x)
		for j, entry := range s.entries[column/s.blockSize][w.first:][:len(scale)] {
			if int(entry>>1) == column {
				x[j] = signed(entry, s.magnitude*scale[j])
			}
		}
		mul(product, x)
		kernels.Axpy(1, product, row(dst, column))
	}
	return nil
}

func row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }
