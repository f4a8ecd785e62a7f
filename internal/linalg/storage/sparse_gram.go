package storage

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// gramPanel is the number of long columns expanded for the dense kernel at once.
	gramPanel = 256
	// parallelProducts is the number of multiply-adds that repays a second thread.
	parallelProducts = 16 << 10
)

func scatteredGramTime(entries int) float64 {
	return float64(entries) * float64(entries+1) / 2 * cost.SparseGramProduct
}

func packedGramTime(rows int) float64 {
	return float64(rows) * (float64(rows)/2*cost.GramProduct + 2*cost.DenseEntry)
}

// sparseGram adds up the outer products of sparse columns in a dense matrix:
// short columns entry by entry, and long ones through the dense kernel.
type sparseGram struct {
	arena       *memory.Arena
	team        *kernels.Team
	columns     *csr.Matrix
	longest     int   // the most entries of a short column
	long        []int // the other columns
	rowBounds   []int // each thread's rows of the result
	panel       blas64.General
	panelWeight []float64
}

// prepare readies s for the given columns, which are as long as any that it had before.
func (s *sparseGram) prepare(columns *csr.Matrix) error {
	cols, rows := columns.Dims()
	s.columns, s.long = columns, s.long[:0]
	for scatteredGramTime(s.longest+1) <= packedGramTime(rows) {
		s.longest++
	}
	before := memory.TakeCleared[int](s.arena, rows+1) // multiply-adds that land above each row
	poller := poll.New(s.team.Context())
	for j := range cols {
		index, _ := columns.Row(j)
		if poller.Stop(len(index)) {
			return poller.Err()
		}
		if len(index) > s.longest {
			s.long = append(s.long, j)
			continue
		}
		for k, i := range index {
			before[i+1] += k + 1
		}
	}
	numeric.PrefixSums(before)
	parts := min(s.team.Threads(), 1+before[rows]/parallelProducts)
	s.rowBounds = shard.Balanced(rows, parts, func(i int) int { return before[i] })
	if width := min(gramPanel, len(s.long)); width > s.panel.Rows {
		s.panel, s.panelWeight = memory.TakeMatrix(s.arena, width, rows), memory.Take[float64](s.arena, width)
	}
	return nil
}

func (s *sparseGram) add(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if err := shard.Polled(s.team, s.rowBounds, func(poller *poll.Poller, low, high int) {
		s.addShort(poller, g, weight, int32(low), int32(high))
	}); err != nil {
		return err
	}
	for first := 0; first < len(s.long); first += gramPanel {
		batch := s.long[first:min(first+gramPanel, len(s.long))]
		clear(s.panel.Data)
		for k, j := range batch {
			index, value := s.columns.Row(j)
			expanded := numeric.Row(s.panel, k)
			for at, i := range index {
				expanded[i] = value[at]
			}
			s.panelWeight[k] = weight[j]
		}
		if err := blocks.AddGramTrans(g, numeric.Block(s.panel, 0, 0, len(batch), s.panel.Cols), s.panelWeight[:len(batch)]); err != nil {
			return err
		}
	}
	return s.team.Err()
}

// addShort fills the rows [low, high) of g. Each entry takes its terms in column
// order, so the result does not depend on how the rows are partitioned.
func (s *sparseGram) addShort(poller *poll.Poller, g blas64.General, weight []float64, low, high int32) {
	columns := compressed.Of(s.columns)
	for j, w := range weight {
		index, value := columns.Row(j)
		if len(index) > s.longest {
			continue
		}
		if poller.Stop(len(index) * len(index) / 2) {
			return
		}
		first, end := 0, len(index)
		for first < end && index[first] < low {
			first++
		}
		for end > first && index[end-1] >= high {
			end--
		}
		addOuterRows(g.Data, g.Stride, w, index[:end], value, first)
	}
}

// addOuterRows adds the lower triangle of w·aaᵀ to g, from the row of the first given entry of a on.
// Four rows share each loop, whose end is hard to predict.
func addOuterRows(g []float64, stride int, w float64, index []int32, value []float64, first int) {
	value = value[:len(index)]
	k := first
	for ; (len(index)-k)%4 != 0; k++ {
		sums, factor := g[int(index[k])*stride:], w*value[k]
		for at, column := range index[:k+1] {
			sums[column] += factor * value[at]
		}
	}
	for ; k < len(index); k += 4 {
		i, v := (*[4]int32)(index[k:]), (*[4]float64)(value[k:])
		width := int(i[0]) + 1
		r0, r1, r2, r3 := g[int(i[0])*stride:], g[int(i[1])*stride:], g[int(i[2])*stride:], g[int(i[3])*stride:]
		f0, f1, f2, f3 := w*v[0], w*v[1], w*v[2], w*v[3]
		addToFour(r0[:width], r1, r2, r3, f0, f1, f2, f3, index[:k+1], value)
		r1[i[1]] += f1 * v[1]
		r2[i[1]] += f2 * v[1]
		r2[i[2]] += f2 * v[2]
		r3[i[1]] += f3 * v[1]
		r3[i[2]] += f3 * v[2]
		r3[i[3]] += f3 * v[3]
	}
}

// addToFour adds multiples of a sparse vector to four rows. Alone in a function, its loop has registers enough.
//
//go:noinline
func addToFour(r0, r1, r2, r3 []float64, f0, f1, f2, f3 float64, index []int32, value []float64) {
	r1, r2, r3, value = r1[:len(r0)], r2[:len(r0)], r3[:len(r0)], value[:len(index)]
	for at, column := range index {
		v := value[at]
		r0[column] += f0 * v
		r1[column] += f1 * v
		r2[column] += f2 * v
		r3[column] += f3 * v
	}
}
