package normal

import (
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// system is M = A·D²·Aᵀ in its folded form C·diag(weight)·Cᵀ + diag(diagonal).
type system struct {
	a          *storage.Matrix
	team       *kernels.Team
	stored     storage.Columns
	rows, cols int // of the stored columns, on this rank

	weight, diagonal []float64
	dots             []float64 // Cᵀq of the last Mul, or nil
}

func newSystem(a *storage.Matrix) system {
	stored, _, _ := a.Parts()
	rows, cols := stored.Dims()
	return system{a, a.Team(), stored, rows, cols, make([]float64, cols), make([]float64, rows), nil}
}

func (s *system) fold(d2 []float64) { s.a.Fold(s.weight, s.diagonal, d2) }

// Mul sets dst = Mq.
func (s *system) Mul(dst, q []float64) {
	s.dots = s.stored.MulNormal(dst, s.weight, q)
	s.team.Sum(dst)
	for i, d := range s.diagonal {
		dst[i] += d * q[i]
	}
}
