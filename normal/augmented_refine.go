package normal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// The dual regularisation of the factor starts at firstLeastPivot. Once an error comes within the fraction
	// harmlessExcess of what is allowed, it moves towards balancing the two, by at most pivotChange at a time.
	minLeastPivot, firstLeastPivot, maxLeastPivot = 1e-15, 1e-10, 1e-8
	harmlessExcess, pivotChange                   = 0.1, 10.0
	// maxKrylovSteps bounds the steps of a refinement, each of which keeps two vectors.
	maxKrylovSteps = 8
	// A refinement ends after maxIdleSteps steps that do not cut the squared residual to the fraction idleReduction.
	maxIdleSteps, idleReduction = 2, 0.5
)

// A conjugatePair is a direction and its weighted image, which has length 1 and is orthogonal to the earlier ones.
type conjugatePair struct{ direction, image []float64 }

// RefineAugmented adds to z the solution of the augmented system for a residual, which it overwrites.
// It aims to leave no entry above primal in the rows or dual in the columns, and returns its steps.
//
// The method is that of generalised conjugate residuals (Eisenstat, Elman and Schultz), with the
// factor as its preconditioner. Unlike plain refinement it cannot diverge, and it needs only a step
// for each direction in which the regularisation has changed the matrix.
func (s *augmentedSolver) RefineAugmented(z, residual []float64, primal, dual float64) (steps int) {
	rowExcess, columnExcess := numeric.MaxAbs(residual[:s.rows])/primal, numeric.MaxAbs(residual[s.rows:])/dual
	s.balance(rowExcess, columnExcess)
	if rowExcess <= 1 && columnExcess <= 1 {
		return 0
	}
	weigh := func(v []float64, rows, columns float64) {
		floats.Scale(rows, v[:s.rows])
		floats.Scale(columns, v[s.rows:])
	}
	weigh(residual, 1/primal, 1/dual)
	squares := kernels.Dot(residual, residual)
	for idle := 0; idle < maxIdleSteps && numeric.MaxAbs(residual) > 1 && s.hasRoomFor(steps, len(z)); {
		pair := s.search[steps]
		copy(pair.direction, residual)
		weigh(pair.direction, primal, dual)
		s.SolveAugmented(pair.direction)
		s.mulAugmented(pair.image, pair.direction)
		weigh(pair.image, 1/primal, 1/dual)
		for _, earlier := range s.search[:steps] {
			overlap := kernels.Dot(earlier.image, pair.image)
			kernels.Axpy(-overlap, earlier.image, pair.image)
			kernels.Axpy(-overlap, earlier.direction, pair.direction)
		}
		steps++
		scale := 1 / floats.Norm(pair.image, 2)
		if !(scale > 0 && numeric.Finite(scale)) || s.team.Err() != nil {
			break
		}
		floats.Scale(scale, pair.image)
		floats.Scale(scale, pair.direction)
		length := kernels.Dot(pair.image, residual)
		kernels.Axpy(length, pair.direction, z)
		kernels.Axpy(-length, pair.image, residual)
		before := squares
		if squares = kernels.Dot(residual, residual); squares > idleReduction*before {
			idle++
		}
	}
	return steps
}

// balance sets the dual regularisation of the next factor from the errors of this one, each over
// what was allowed. That of the rows grows in proportion to it, and that of the columns inversely.
func (s *augmentedSolver) balance(rowExcess, columnExcess float64) {
	if change := math.Sqrt(columnExcess / rowExcess); max(rowExcess, columnExcess) > harmlessExcess && !math.IsNaN(change) {
		change = min(max(change, 1/pivotChange), pivotChange)
		s.ldl.LeastPivot = min(max(change*s.ldl.LeastPivot, minLeastPivot), maxLeastPivot)
	}
}

// hasRoomFor reports whether there is storage for a step, after allocating it if need be.
func (s *augmentedSolver) hasRoomFor(step, length int) bool {
	if step == len(s.search) && step < maxKrylovSteps && memory.Claim(s.team.Context(), "the vectors of a refinement", 16*float64((step+1)*length)) == nil {
		s.search = append(s.search, conjugatePair{memory.Unset[float64](length), memory.Unset[float64](length)})
	}
	return step < len(s.search)
}

// mulAugmented sets dst = (AΔx, AᵀΔy − D⁻²Δx).
func (s *augmentedSolver) mulAugmented(dst, z []float64) {
	dy, dx, columns := z[:s.rows], z[s.rows:], dst[s.rows:]
	s.a.MulVec(dst[:s.rows], dx)
	s.a.MulTransVec(columns, dy)
	for j, d2 := range s.d2 {
		columns[j] -= dx[j] / d2
	}
}
