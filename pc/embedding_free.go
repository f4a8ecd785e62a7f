package pc

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

func freeVariables(p *Problem) (free []int) {
	for j := range p.Lower {
		if lower, upper := p.bounds(j); !numeric.Finite(lower) && !numeric.Finite(upper) {
			free = append(free, j)
		}
	}
	return free
}

// splitFree writes each free variable as x⁺ − x⁻, with the x⁻ after all others.
// That leaves the dual no interior, which does no harm inside the embedding: it
// supplies one, and keeps x⁺ + x⁻ bounded. The solver still sees the caller's A.
func splitFree(p Problem, solver normal.Solver, free []int) (Problem, normal.Solver) {
	if len(free) == 0 {
		return p, solver
	}
	n, zeros := len(p.C), make([]float64, len(free))
	split := Problem{A: &splitMatrix{p.A, free, make([]float64, n)}, B: p.B, C: slices.Concat(p.C, zeros), Lower: slices.Concat(p.Lower, zeros)}
	if p.Upper != nil {
		split.Upper = slices.Concat(p.Upper, slices.Repeat([]float64{math.Inf(1)}, len(free)))
	}
	for k, j := range free {
		split.Lower[j], split.C[n+k] = 0, -p.C[j]
	}
	return split, &splitSolver{Solver: solver, free: free, folded: make([]float64, n), scale: make([]float64, n)}
}

// splitMatrix is A followed by the negatives of its free columns.
type splitMatrix struct {
	a    operator.Products
	free []int
	net  []float64
}

func (s *splitMatrix) Dims() (rows, cols int) {
	rows, cols = s.a.Dims()
	return rows, cols + len(s.free)
}

func (s *splitMatrix) MulVec(dst, x []float64) {
	n := copy(s.net, x)
	for k, j := range s.free {
		s.net[j] -= x[n+k]
	}
	s.a.MulVec(dst, s.net)
}

func (s *splitMatrix) MulTransVec(dst, y []float64) {
	n := len(s.net)
	s.a.MulTransVec(dst[:n], y)
	for k, j := range s.free {
		dst[n+k] = -dst[j]
	}
}

// splitSolver solves with a splitMatrix. The weights of x⁺ and x⁻ add up, and the
// two split u in proportion to them.
type splitSolver struct {
	normal.Solver
	free              []int
	d2, folded, scale []float64
}

func (s *splitSolver) Update(d2 []float64) error {
	s.d2 = d2
	n := copy(s.folded, d2)
	for k, j := range s.free {
		s.folded[j] += d2[n+k]
	}
	return s.Solver.Update(s.folded)
}

// SolveV takes only Euclidean tolerances.
func (s *splitSolver) SolveV(dy, u, p []float64, tol normal.Tolerance) (normal.Effort, error) {
	n := copy(s.scale, tol.Scale)
	for k, j := range s.free {
		s.scale[j] = math.Hypot(tol.Scale[j]*s.d2[j], tol.Scale[n+k]*s.d2[n+k]) / s.folded[j]
	}
	tol.Scale = s.scale
	effort, err := s.Solver.SolveV(dy, u[:n], p, tol)
	if effort.Adjusted {
		for k, j := range s.free {
			u[j], u[n+k] = u[j]*s.d2[j]/s.folded[j], -u[j]*s.d2[n+k]/s.folded[j]
		}
	}
	return effort, err
}
