package csr

import (
	"fmt"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// rowOverhead is the cost of starting a row, in entries.
	rowOverhead = 4
	// workPerPartial keeps a chunk's work this many times that of adding up its partial sum.
	workPerPartial = 4
)

// Products multiplies by a matrix M on a team, in chunks of rows with equal
// numbers of nonzeros. Results are the same on any number of threads, and no
// product allocates. It serves one goroutine at a time, and like gonum's
// routines it panics on vectors of the wrong length. A long product gives up once the
// team is cancelled, and leaves NaN in dst.
type Products struct {
	rows *shard.Products
}

// NewProducts prepares the products of m. The team may be nil.
func NewProducts(team *kernels.Team, m *Matrix) (*Products, error) {
	if m == nil {
		return nil, fmt.Errorf("csr: %w", argcheck.ErrNil)
	}
	all, err := dispatch.NewSparseRows(team.Context(), m.cols, m.start, m.index, m.value)
	if err != nil {
		return nil, err
	}
	before := func(i int) int { return m.start[i] + rowOverhead*i }
	count := shard.Count(before(m.rows), max(cost.SparseGrain, workPerPartial*m.cols))
	block := func(low, high int) shard.Block { return all.Slice(low, high) }
	return &Products{shard.NewProducts(team, m.cols, before(m.rows), shard.Balanced(m.rows, count, before), block)}, nil
}

// MulVec sets dst = Mx.
func (p *Products) MulVec(dst, x []float64) { p.rows.Dots(dst, x) }

// MulTransVec sets dst = Mᵀx.
func (p *Products) MulTransVec(dst, x []float64) { p.rows.Combine(dst, x) }

// MulNormal sets dst = Mᵀ·diag(weight)·M·q in one pass over M. With M = Aᵀ this
// is A·D²·Aᵀ·q. dst must not alias q.
func (p *Products) MulNormal(dst, weight, q []float64) { p.rows.Fused(dst, weight, q) }
