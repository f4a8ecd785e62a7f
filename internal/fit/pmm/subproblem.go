package pmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// relativeError is the θ of Solodov and Svaiter's stopping test, ρ‖∇ψ‖² ≤ θ²(‖Δx‖²/σ + ‖Δy‖²/ρ).
	relativeError = 0.9
	// mostSteps limits the L-BFGS steps of one iteration.
	mostSteps = 1000
	// A line search ends when the slope has fallen to the fraction flat, or after mostTrials.
	flat       = 1e-3
	mostTrials = 30
)

// minimize runs L-BFGS on ψ from the centre, and returns the number of steps. It also
// reports whether it was stopped by the rounding of x̄ + σAᵀy, which a smaller σ would reduce.
func (m *Method) minimize() (steps int, rounded bool, err error) {
	m.mulTransVec(m.u, m.y)
	floats.AddScaledTo(m.u, m.centre.x, m.sigma, m.u)
	m.hessian.reset()
	for m.evaluate(); ; steps++ {
		if err := m.team.Err(); err != nil {
			return steps, false, err
		}
		square := kernels.Dot(m.gradient, m.gradient)
		if !numeric.Finite(square + m.primalMove + m.dualMove) {
			return steps, false, pc.ErrStalled
		}
		moved := m.primalMove / m.sigma
		if !m.diverges { // or else Δy never shrinks, and neither would the error of the ray
			moved += m.dualMove / m.rho
		}
		accurate := m.rho*square <= relativeError*relativeError*moved
		if steps > 0 && accurate || steps == mostSteps {
			return steps, false, nil
		}
		ofB, ofY := rounding*m.sizeOfB, 4*numeric.Epsilon*m.sigma*math.Sqrt(kernels.Dot(m.y, m.y))
		if math.Sqrt(square) <= max(ofB, ofY) {
			return steps, ofY > ofB, nil
		}
		m.hessian.descend(m.direction, m.gradient, 1/(m.sigma+1/m.rho))
		m.mulTransVec(m.w, m.direction)
		t := m.search()
		kernels.Axpy(t, m.direction, m.y)
		kernels.Axpy(t*m.sigma, m.w, m.u)
		m.gradient, m.lastGradient = m.lastGradient, m.gradient
		m.evaluate()
		m.hessian.add(t, m.direction, m.lastGradient, m.gradient)
	}
}

// shrink is the proximal map of x's term: it moves u towards zero by a threshold.
func shrink(u, threshold float64, nonNegative bool) float64 {
	switch {
	case u > threshold:
		return u - threshold
	case u < -threshold && !nonNegative:
		return u + threshold
	}
	return 0
}

// evaluate sets x, r, ∇ψ and the squared distances from the centre, all for the current y and u.
func (m *Method) evaluate() {
	moved := 0.0
	x, centre, penalty := m.x[:len(m.u)], m.centre.x[:len(m.u)], m.penalty[:len(m.u)]
	for j, u := range m.u {
		x[j] = shrink(u, m.sigma*penalty[j], m.nonNegative)
		moved += (x[j] - centre[j]) * (x[j] - centre[j])
	}
	m.mulVec(m.gradient, m.x)
	m.primalMove, m.dualMove = m.a.Ranks.Total(moved), 0
	for i, y := range m.y {
		dy := y - m.centre.y[i]
		m.gradient[i] += dy/m.rho - m.b[i]
		m.dualMove += dy * dy
	}
	for i, noise := range m.noise {
		m.r[i] = min(max(m.centre.r[i]+m.sigma*m.y[i], -noise), noise)
		m.gradient[i] += m.r[i]
		m.primalMove += (m.r[i] - m.centre.r[i]) * (m.r[i] - m.centre.r[i])
	}
}

// search returns the t that minimises ψ(y + t·direction). The slope is increasing and
// piecewise linear in t, so Newton's method, kept inside a bracket, ends on the right piece.
func (m *Method) search() float64 {
	initial, proximal := kernels.Dot(m.gradient, m.direction), kernels.Dot(m.direction, m.direction)/m.rho
	low, high, t := 0.0, math.Inf(1), 1.0
	for range mostTrials {
		rise, curvature := m.along(t)
		slope := initial + rise + t*proximal
		if !(math.Abs(slope) > -flat*initial) {
			return t
		}
		if slope < 0 {
			low = t
		} else {
			high = t
		}
		t -= slope / (curvature + proximal)
		if !(low < t && t < high) {
			t = (low + min(high, 3*low+2)) / 2
		}
	}
	return low
}

// along returns what x and r add to the slope of ψ between 0 and t, and to its curvature at t.
func (m *Method) along(t float64) (rise, curvature float64) {
	x, w, penalty, step := m.x[:len(m.u)], m.w[:len(m.u)], m.penalty[:len(m.u)], t*m.sigma
	for j, u := range m.u {
		next := shrink(u+step*w[j], m.sigma*penalty[j], m.nonNegative)
		rise += w[j] * (next - x[j])
		if next != 0 {
			curvature += w[j] * w[j]
		}
	}
	sums := [2]float64{rise, curvature}
	m.a.Ranks.Sum(sums[:])
	rise, curvature = sums[0], sums[1]
	for i, noise := range m.noise {
		d := m.direction[i]
		next := min(max(m.centre.r[i]+m.sigma*(m.y[i]+t*d), -noise), noise)
		rise += d * (next - m.r[i])
		if math.Abs(next) < noise {
			curvature += d * d
		}
	}
	return rise, m.sigma * curvature
}
