package homotopy

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/kernels"
)

// columns holds the entries of the working set, in its order.
type columns interface {
	// replace keeps the first columns and appends others of A. It sets each row of gram to the
	// products of a new column with those up to itself, and may write anything beyond.
	replace(kept int, added []int, gram blas64.General) error
	swap(i, j int)
	// mulVec sets dst to the combination x of the first columns, and mulTransVec to their products with y.
	mulVec(dst, x []float64)
	mulTransVec(dst, y []float64)
	// subtract takes that combination from sums of twice the precision.
	subtract(sums []numeric.Sum, x []float64)
	// cost returns the time to fetch a column and for one product of two, and the bytes of a column.
	cost() (fetch, product, bytes float64)
}

func newColumns(team *kernels.Team, a *design.Matrix) columns {
	if sparse := a.SparseLines(); sparse != nil {
		return &sparseColumns{team: team, all: sparse, scattered: make([][]float64, team.Threads())}
	}
	return &denseColumns{team: team, a: a, blocks: kernels.NewBlocks(team), copies: blas64.General{Cols: a.Samples, Stride: (a.Samples+7)&^7 | 8}}
}

// denseColumns has a copy of each column in a row.
type denseColumns struct {
	team   *kernels.Team
	a      *design.Matrix
	blocks *kernels.Blocks
	copies blas64.General
}

func (d *denseColumns) rows(first, end int) blas64.General {
	return numeric.Block(d.copies, first, 0, end-first, d.copies.Cols)
}

func (d *denseColumns) replace(kept int, added []int, gram blas64.General) error {
	total, stride := kept+len(added), d.copies.Stride
	if total*stride >= len(d.copies.Data) {
		poller := poll.New(d.team.Context())
		grown := memory.Move(poller, d.copies.Data[:kept*stride], roomFor(total)*stride)
		if err := poller.Err(); err != nil {
			return err
		}
		d.copies.Data = grown[:cap(grown)]
	}
	d.copies.Rows = total
	fresh := d.rows(kept, total)
	if err := d.a.CopyFeatures(fresh, added); err != nil {
		return err
	}
	for i := range added {
		clear(numeric.Row(gram, i))
	}
	if err := d.blocks.SubMulTrans(numeric.Block(gram, 0, 0, len(added), kept), fresh, d.rows(0, kept), false); err != nil {
		return err
	}
	for i := range added {
		floats.Scale(-1, numeric.Row(gram, i)[:kept])
	}
	return d.blocks.AddGram(numeric.Block(gram, 0, kept, len(added), len(added)), fresh, nil)
}

func (d *denseColumns) swap(i, j int) {
	// The row after the last is spare.
	a, b, spare := numeric.Row(d.copies, i), numeric.Row(d.copies, j), d.copies.Data[d.copies.Rows*d.copies.Stride:]
	copy(spare, a)
	copy(a, b)
	copy(b, spare)
}

func (d *denseColumns) mulVec(dst, x []float64) {
	shard.DenseProducts(d.team, d.rows(0, len(x))).Combine(dst, x)
}

func (d *denseColumns) mulTransVec(dst, y []float64) {
	shard.DenseProducts(d.team, d.rows(0, len(dst))).Dots(dst, y)
}

func (d *denseColumns) subtract(sums []numeric.Sum, x []float64) {
	bounds := shard.Even(len(sums), shard.Count(len(sums)*len(x), cost.PassGrain))
	// The caller polls the team itself.
	_ = shard.Polled(d.team, bounds, func(poller *poll.Poller, low, high int) {
		for k := 0; k < len(x) && !poller.Stop(high-low); k++ {
			for i, v := range numeric.Row(d.copies, k)[low:high] {
				sums[low+i].AddProduct(-x[k], v)
			}
		}
	})
}

func (d *denseColumns) cost() (fetch, product, bytes float64) {
	entries := float64(d.copies.Cols)
	return entries * cost.GatheredEntry, entries * cost.GramProduct, 8 * entries
}

// sparseColumns reads the columns where they lie.
type sparseColumns struct {
	team      *kernels.Team
	all       *csr.Matrix // Aᵀ
	chosen    []int
	scattered [][]float64 // zeros for each worker
}

func (s *sparseColumns) replace(kept int, added []int, gram blas64.General) error {
	s.chosen = append(s.chosen[:kept], added...)
	_, rows := s.all.Dims()
	_, product, _ := s.cost()
	entries := len(s.chosen) * int(product/cost.SparseEntry)
	bounds := shard.Even(len(added), shard.Count(len(added)*entries, cost.SparseGrain))
	s.team.Run(len(bounds)-1, func(chunk, worker int) {
		if s.scattered[worker] == nil {
			s.scattered[worker] = make([]float64, rows)
		}
		column, poller := s.scattered[worker], poll.New(s.team.Context())
		for k := bounds[chunk]; k < bounds[chunk+1] && !poller.Stop(entries); k++ {
			index, value := s.all.Row(added[k])
			for q, i := range index {
				column[i] = value[q]
			}
			s.mulTransVec(numeric.Row(gram, k)[:kept+k+1], column)
			for _, i := range index {
				column[i] = 0
			}
		}
	})
	return s.team.Err()
}

func (s *sparseColumns) swap(i, j int) { s.chosen[i], s.chosen[j] = s.chosen[j], s.chosen[i] }

func (s *sparseColumns) mulVec(dst, x []float64) {
	clear(dst)
	for k, factor := range x {
		index, value := s.all.Row(s.chosen[k])
		for q, i := range index {
			dst[i] += factor * value[q]
		}
	}
}

func (s *sparseColumns) mulTransVec(dst, y []float64) {
	for k := range dst {
		index, value := s.all.Row(s.chosen[k])
		sum := 0.0
		for q, i := range index {
			sum += value[q] * y[i]
		}
		dst[k] = sum
	}
}

func (s *sparseColumns) subtract(sums []numeric.Sum, x []float64) {
	for k, factor := range x {
		index, value := s.all.Row(s.chosen[k])
		for q, i := range index {
			sums[i].AddProduct(-factor, value[q])
		}
	}
}

func (s *sparseColumns) cost() (fetch, product, bytes float64) {
	cols, _ := s.all.Dims()
	product = cost.SparseColumn + cost.SparseEntry*float64(s.all.NNZ())/float64(cols)
	return 2 * product, product, 0
}
