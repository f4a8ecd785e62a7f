package reform

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// Ω is a sparse sign sketch, so Y costs the same at any width. With
	// rangeNonzeros a row it seldom loses rank even on a few heavy columns. The
	// probe may make do with fewer, since a false alarm costs only time.
	rangeNonzeros, probeNonzeros = 4, 2
	// probeFloor is the fraction of its diagonal entry below which a pivot of a Gram
	// matrix is taken for rounding.
	probeFloor = 1e-11
)

// sketchWidth returns the columns of Ω for a rank.
func sketchWidth(rank int) int { return rank + rank/4 + 16 }

// sketch returns (AΩ)ᵀ, with a column for every row of the LP.
func (e *equalities) sketch(width, nonzeros int) (blas64.General, error) {
	rows, cols := e.lp.Dims()
	omega, err := countsketch.New(e.team, cols, width, nonzeros)
	if err != nil {
		return blas64.General{}, err
	}
	omega.Draw(e.random.Uint64(), 0)
	// Unequal weights keep equal columns from cancelling.
	weight := make([]float64, cols)
	for j := range weight {
		weight[j] = 1 + e.random.Float64()
	}
	_, width = omega.Dims()
	yt := memory.UnsetMatrix(width, rows)
	if err := shard.Clear(e.team, yt.Data); err != nil {
		return yt, err
	}
	return yt, omega.Apply(yt, e.lp.Columns.T(), 0, weight)
}

// estimateRank returns the rank of a sketch of count random equalities, from the
// pivots of its Gram matrix. On a problem of full rank this is all the work that is
// done: two passes over A, and less arithmetic than half an iteration.
func (e *equalities) estimateRank(count int) (int, error) {
	yt, err := e.sketch(sketchWidth(count), probeNonzeros)
	if err != nil {
		return 0, err
	}
	chosen := e.random.Perm(len(e.rows))[:count]
	slices.Sort(chosen)
	for w := 0; w < yt.Rows && e.team.Err() == nil; w++ {
		y := numeric.Row(yt, w)
		for k, equality := range chosen {
			y[k] = y[e.rows[equality]]
		}
	}
	yt.Cols = count
	blocks, gram, floor := kernels.NewBlocks(e.team), memory.UnsetMatrix(count, count), make([]float64, count)
	if err := shard.Clear(e.team, gram.Data); err != nil {
		return 0, err
	}
	if err := blocks.AddGramTrans(gram, yt, nil); err != nil {
		return 0, err
	}
	for k := range floor {
		floor[k] = probeFloor * numeric.Row(gram, k)[k]
	}
	dropped, err := blocks.Cholesky(gram, floor)
	if dropped <= count/8 {
		return count, err // a few dependent rows are no low rank
	}
	return count - dropped, err
}
