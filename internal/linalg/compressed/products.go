package compressed

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// rowOverhead is the cost of starting a row, in entries.
	rowOverhead = 4
	// workPerPartial keeps a chunk's work this many times that of adding up its partial sum.
	workPerPartial = 16
)

// Products returns the products of the rows, in chunks with equal numbers of nonzeros.
func (r *Rows) Products(arena *memory.Arena, team *kernels.Team) (*shard.Products, error) {
	all, err := dispatch.NewSparseRows(team.Context(), r.Cols, r.Start, r.Index, r.Value)
	if err != nil {
		return nil, err
	}
	rows := len(r.Start) - 1
	before := func(i int) int { return r.Start[i] + rowOverhead*i }
	count := shard.Count(before(rows), max(cost.SparseGrain, workPerPartial*r.Cols))
	block := func(low, high int) shard.Block { return all.Slice(low, high) }
	return shard.NewProductsIn(arena, team, r.Cols, before(rows), shard.Balanced(rows, count, before), block), nil
}
