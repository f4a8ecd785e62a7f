package pc

import (
	"cmp"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// This file is what Mehrotra's method does about rounding, which the textbook leaves out.
// Once D² spans many decades, a direction no longer satisfies AΔx = r_p. Three things
// answer that: refining the direction, regularising D², and holding μ up meanwhile.

const (
	// A direction's error in AΔx = r_p may be the fraction residualFraction of the primal
	// residual or gapFraction of the gap, and always roundingError·(1 + ‖b‖∞).
	residualFraction = 1e-2
	gapFraction      = 1e-4
	roundingError    = 1e-13
	// An adjusted step is meant to be feasible, so the gap excuses no more than adjustedError.
	adjustedError = 1e-10
	// An inexact step is not, and may leave the fraction inexactFraction of the residual or the gap.
	inexactFraction = 0.1
	// maxRefinements bounds the solves spent on that error. A direct solver refines
	// within each, so it needs fewer than one that adjusts.
	maxRefinements, maxAdjustedRefinements = 2, 5
	// The radius of the primal regularisation moves between two limits, by radiusFactor at a time.
	minRadius, maxRadius, radiusFactor = 1e-4, 30, 4
	// An adjustment of more than lostAdjustment·μ for each pair, in the root mean square, is
	// rounding. The radius then falls below 1, and by lostRadiusFactor, for good.
	lostAdjustment, lostRadiusFactor = 10, 32
	// While the error exceeds μ, σ is at least heldSigma. That gives the regularisation
	// time to remove the error, which no step could once μ had collapsed.
	heldSigma = 0.7
)

// recovery is the state that those answers carry from one iteration to the next.
type recovery struct {
	stepError           []float64 // r_p − AΔx of the best direction
	radius, radiusLimit float64
	leastSigma          float64
}

// regularize turns θ = Σ z/t, left in d2, into D² = 1/(θ + ρ). The primal regularisation
//
//	ρ = max(0, μ/(radius·(1 + |x|))² − θ)
//
// keeps each weight below that of a variable on the central path at the distance
// radius·(1 + |x|) from its bound. It also gives a free variable a weight.
func (m *mehrotra) regularize(at span) {
	mu := m.state.Mu
	if m.pairs == 0 {
		mu = 1e-6 // with no bounds at all there is no central path, and any small weight serves
	}
	d2 := at.of(m.d2)
	n := len(d2)
	x, proximal, inverseSlack := at.of(m.point.X)[:n], at.of(m.proximal)[:n], at.of(m.inverseSlack)[:n]
	for j, theta := range d2 {
		distance := m.radius * (1 + math.Abs(x[j]))
		proximal[j], inverseSlack[j] = 0, 0
		if theta*distance*distance < mu {
			least := mu / (distance * distance)
			theta, proximal[j], inverseSlack[j] = least, least-theta, 1/distance
		}
		d2[j] = 1 / theta
	}
	for _, s := range m.sidesAt(at) {
		for j, inverse := range at.of(s.Inverse)[:n] {
			inverseSlack[j] += inverse
		}
	}
}

// adaptRegularization balances the two errors of a step: large weights spoil Ax = b, by
// primalError, or the adjustment, and the regularisation spoils the dual equations.
func (m *mehrotra) adaptRegularization(primalError float64) {
	relative := primalError / (1 + m.sizeOfB)
	switch dual := m.state.DualResidual; {
	case m.pairs > 0 && math.Sqrt(m.best.total.sum[sumSquaredV]/m.pairs) > lostAdjustment*m.state.Mu:
		m.radiusLimit = max(minRadius, min(m.radius, 1)/lostRadiusFactor)
		m.radius = m.radiusLimit
	case primalError > m.allowedError() && relative > dual:
		m.radius = max(minRadius, m.radius/radiusFactor)
	case dual > max(relative, roundingError):
		m.radius = min(m.radiusLimit, m.radius*radiusFactor)
	}
}

func (m *mehrotra) allowedError() float64 {
	if m.inexact {
		return (1 + m.sizeOfB) * max(inexactFraction*max(m.state.PrimalResidual, min(m.state.Gap, 1)), roundingError)
	}
	return m.allowedIn(m.state.PrimalResidual, m.sizeOfB)
}

// allowedIn returns the error that a direction may have in the equations with this relative residual, and data of this size.
func (m *mehrotra) allowedIn(residual, size float64) float64 {
	return (1 + size) * max(residualFraction*residual, gapFraction*min(m.state.Gap, 1e-2), roundingError)
}

// primalError sets dst = b − A(x + Δx) and returns its largest entry.
func (m *mehrotra) primalError(dst []float64, d *direction) float64 {
	m.sweep.each(func(at span, _ *reduction) {
		copy(at.of(m.work), at.of(m.point.X))
		kernels.Axpy(1, at.of(d.dx), at.of(m.work))
	})
	m.problem.primalResidual(dst, m.work)
	return numeric.MaxAbs(dst)
}

// refine corrects the best direction for rounding. It returns ErrStalled if the direction is not finite.
func (m *mehrotra) refine() error {
	refine := m.refineNormal
	if m.augmented != nil {
		refine = m.refineAugmented
	}
	size, err := refine()
	if err := cmp.Or(err, m.sweep.team.Err()); err != nil {
		return err
	}
	m.leastSigma = 0
	if m.radius > minRadius && size > max(m.allowedError(), m.state.Mu*(1+m.sizeOfB)) {
		m.leastSigma = heldSigma
	}
	if sum := m.best.total.sum; !numeric.Finite(size + sum[sumZDt] + sum[sumTDz] + sum[sumDtDz]) {
		return ErrStalled
	}
	return nil
}

// refineNormal solves again while rounding has broken AΔx = r_p, and returns the error that is left.
func (m *mehrotra) refineNormal() (size float64, err error) {
	size = m.primalError(m.stepError, m.best)
	m.adaptRegularization(size)
	target, rounds, allowed := complementarityTarget(unchanged), maxRefinements, m.allowedError()
	if m.adjusted {
		target, rounds = achieved, maxAdjustedRefinements
	}
	if m.adjusted && !m.inexact {
		allowed = min(allowed, (1+m.sizeOfB)*max(residualFraction*m.state.PrimalResidual, adjustedError))
	}
	for round := 0; round < rounds && size > allowed; round++ {
		if err := m.solveNewton(target, allowed/2); err != nil {
			return size, err
		}
		refined := m.primalError(m.p, m.trial)
		if !(refined < size) {
			break
		}
		m.keepTrial()
		m.stepError, m.p = m.p, m.stepError
		size = refined
	}
	return size, nil
}
