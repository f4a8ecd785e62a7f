package kernels

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
)

// Blocks runs matrix products and factorisations on a team.
type Blocks struct {
	team   *Team
	scaled []float64
}

// NewBlocks returns Blocks that run on team, or serially if it is nil.
func NewBlocks(team *Team) *Blocks { return &Blocks{team: team} }

// AddGram computes lower(g) += a·diag(weight)·aᵀ.
func (b *Blocks) AddGram(g, a blas64.General, weight []float64) error {
	for i := range a.Rows {
		b.scaled = append(b.scaled[:0], row(a, i)...)
		for p, w := range weight {
			b.scaled[p] *= w
		}
		for j := range i + 1 {
			row(g, i)[j] += Dot(b.scaled, row(a, j))
		}
	}
	return b.team.Err()
}

// AddGramTrans computes lower(g) += aᵀ·diag(weight)·a.
func (b *Blocks) AddGramTrans(g, a blas64.General, weight []float64) error {
	for p := range a.Rows {
		r, w := row(a, p), 1.0
		if weight != nil {
			w = weight[p]
		}
		for i, v := range r {
			Axpy(w*v, r[:i+1], row(g, i)[:i+1])
		}
	}
	return b.team.Err()
}

// SubMulTrans computes c -= x·yᵀ.
func (b *Blocks) SubMulTrans(c, x, y blas64.General, lowerOnly bool) error {
	for i := range c.Rows {
		for j := 0; j < c.Cols && (j <= i || !lowerOnly); j++ {
			row(c, i)[j] -= Dot(row(x, i), row(y, j))
		}
	}
	return b.team.Err()
}

// Cholesky factors a in place.
func (b *Blocks) Cholesky(a blas64.General, floor []float64) (dropped int, err error) {
	for j := range a.Cols {
		r := row(a, j)
		pivot, scale := r[j]-Dot(r[:j], r[:j]), 0.0
		if pivot > 0 && (floor == nil || pivot > floor[j]) {
			r[j] = math.Sqrt(pivot)
			scale = 1 / r[j]
		} else {
			r[j] = 1e64
			dropped++
		}
		for i := j + 1; i < a.Rows; i++ {
			s := row(a, i)
			s[j] = (s[j] - Dot(s[:j], r[:j])) * scale
		}
	}
	return dropped, b.team.Err()
}
