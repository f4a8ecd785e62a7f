package pmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// mostPolishSteps is ample for a support well below the number of rows. A square
	// one would need as many steps as it has rows, and is left a little more accurate.
	mostPolishSteps = 60
	// orthogonal is the ‖A_Sᵀe‖/‖e‖ at which a residual e counts as the least there is.
	orthogonal = 1e-3
	// negligible is the fraction of ‖b‖₂ below which an entry of x is the error of the solve.
	negligible = 100 * rounding
)

// Polish sets dst to the nearest x on the iterate's support that solves the rows which are at a
// bound, by CG on the least squares problem. Entries that should be zero then fall to the
// level of rounding, and are dropped. It returns the number of steps, and leaves the iterate alone.
func (m *Method) Polish(dst []float64) (steps int, err error) {
	x, residual, image := dst, m.gradient, m.lastGradient
	correlations, direction, support := m.w, m.u, make([]bool, len(x))
	for j := range x {
		x[j], support[j] = m.x[j], m.x[j] != 0
	}
	m.mulVec(image, x)
	floats.SubTo(residual, m.b, image)
	for i, r := range m.r {
		residual[i] -= r
	}
	m.dropSlackRows(residual)
	clear(direction)
	for lastSquare := math.Inf(1); steps < mostPolishSteps; steps++ {
		if err := m.team.Err(); err != nil {
			return steps, err
		}
		length := math.Sqrt(kernels.Dot(residual, residual))
		if !(length > rounding*m.sizeOfB) {
			break
		}
		m.mulTransVec(correlations, residual)
		square := m.squareOn(support, correlations)
		if m.noise == nil && m.admit(support, correlations, math.Sqrt(square), length) {
			square, lastSquare = m.squareOn(support, correlations), math.Inf(1)
		}
		if !(math.Sqrt(square) > orthogonal*length) {
			break
		}
		for j, in := range support {
			if in {
				direction[j] = correlations[j] + square/lastSquare*direction[j]
			}
		}
		m.mulVec(image, direction)
		m.dropSlackRows(image)
		alpha := square / kernels.Dot(image, image)
		kernels.Axpy(alpha, direction, x)
		kernels.Axpy(-alpha, image, residual)
		lastSquare = square
	}
	cut := max(negligible*m.sizeOfB, 2*numeric.MaxAbs(residual))
	for j, v := range x {
		if math.Abs(v) <= cut {
			x[j] = 0
		}
	}
	floats.Mul(x, m.columnScale)
	return steps, nil
}

// dropSlackRows clears the entries of the rows that are not at a bound.
func (m *Method) dropSlackRows(v []float64) {
	for i, noise := range m.noise {
		if math.Abs(m.r[i]) < noise {
			v[i] = 0
		}
	}
}

// squareOn returns the squared length of v on the support.
func (m *Method) squareOn(support []bool, v []float64) (square float64) {
	for j, in := range support {
		if in {
			square += v[j] * v[j]
		}
	}
	return m.a.Ranks.Total(square)
}

// admit adds columns to the support if one of them explains more of the residual than the
// whole support does, and more than chance would. That finds the nonzeros which are too
// small for the tolerance to notice: a dense column spreads its entry over all the rows.
func (m *Method) admit(support []bool, correlations []float64, onSupport, residual float64) bool {
	gain := func(j int) float64 {
		if m.nonNegative {
			return correlations[j]
		}
		return math.Abs(correlations[j])
	}
	most := 0.0
	for j := range correlations {
		if g := gain(j); g > most {
			most = g
		}
	}
	most = m.a.Ranks.Greatest(most)
	// Among n random unit vectors in m dimensions, the largest cosine with any one is about this.
	chance := math.Sqrt(2 * math.Log(float64(m.a.Total)) / float64(m.a.Samples))
	if !(most > onSupport && most > 1.5*chance*residual) {
		return false
	}
	for j := range support {
		support[j] = support[j] || gain(j) > most/2
	}
	return true
}
