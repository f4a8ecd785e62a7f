package csr

import (
	"fmt"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/kernels"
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
	rows, err := compressed.Of(m).Products(nil, team)
	if err != nil {
		return nil, err
	}
	return &Products{rows}, nil
}

// MulVec sets dst = Mx.
func (p *Products) MulVec(dst, x []float64) { p.rows.Dots(dst, x) }

// MulTransVec sets dst = Mᵀx.
func (p *Products) MulTransVec(dst, x []float64) { p.rows.Combine(dst, x) }

// MulNormal sets dst = Mᵀ·diag(weight)·M·q in one pass over M. With M = Aᵀ this
// is A·D²·Aᵀ·q. dst must not alias q.
func (p *Products) MulNormal(dst, weight, q []float64) { p.rows.Fused(dst, weight, q) }
