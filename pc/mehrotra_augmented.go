package pc

import (
	"math"

	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// An error up to this fraction of what is allowed is left where it is.
	negligibleFraction = 0.01
	// The errors of the last steps stay in the answer, so those are allowed only this fraction.
	endgameFraction = 0.1
	// dualAdjustmentLimit bounds the adjustment of a multiplier, as a fraction of its value after the step.
	dualAdjustmentLimit = 0.1
)

// An augmentedSolver also solves the Newton system before Δx is eliminated from it,
//
//	AΔx = r_p,   AᵀΔy − D⁻²Δx = h,
//
// as some of package normal can. A direction then needs no product with A, and rounding may
// fall on either equation. The vectors hold the rows and then the columns.
type augmentedSolver interface {
	SolveAugmented(z []float64)
	RefineAugmented(z, residual []float64, primal, dual float64) (steps int)
}

// asAugmented returns nil unless the solver is one, or is using one for this iteration.
func asAugmented(solver normal.Solver) augmentedSolver {
	if switching, ok := solver.(interface{ Current() normal.Solver }); ok {
		solver = switching.Current()
	}
	augmented, _ := solver.(augmentedSolver)
	return augmented
}

// solveAugmented is solveNewton for such a solver. Once directions need refining it too solves
// for the change from the best one, which takes two products.
func (m *mehrotra) solveAugmented(target complementarityTarget) error {
	best, trial, change := m.best, m.trial, m.inaccurate && m.hasDirection
	copy(trial.dy, m.rp)
	if change {
		m.primalError(trial.dy, best)
		m.problem.A.MulTransVec(best.atdy, best.dy)
	}
	m.sweep.each(func(at span, _ *reduction) {
		for k, s := range m.sidesAt(at) {
			target(at.of(trial.sides[k].rc), at, s, &best.sides[k])
		}
		m.dualRightHandSide(at, at.of(trial.dx), trial)
		if change {
			m.subtractDualSide(at, at.of(trial.dx), best)
		}
	})
	m.augmented.SolveAugmented(trial.both)
	if change {
		kernels.Axpy(1, best.both, trial.both)
	}
	return m.completeAugmented(trial)
}

// dualRightHandSide sets h on a span, for the r_c of a direction.
func (m *mehrotra) dualRightHandSide(at span, h []float64, d *direction) {
	copy(h, at.of(m.rd))
	for k, s := range m.sidesAt(at) {
		s.eliminate(at, at.of(d.sides[k].rc), h)
	}
}

// subtractDualSide takes AᵀΔy − D⁻²Δx from h on a span.
func (m *mehrotra) subtractDualSide(at span, h []float64, d *direction) {
	atdy, dx, d2 := at.of(d.atdy)[:len(h)], at.of(d.dx)[:len(h)], at.of(m.d2)[:len(h)]
	for j := range h {
		h[j] += dx[j]/d2[j] - atdy[j]
	}
}

// completeAugmented finds Δt and Δz from Δx.
func (m *mehrotra) completeAugmented(d *direction) error {
	d.setTotal(m.sweep.total(func(at span, total *reduction) {
		for k, s := range m.sidesAt(at) {
			s.substitute(at, &d.sides[k], at.of(d.dx), at.of(d.dx), total)
		}
	}))
	return m.sweep.team.Err()
}

// refineAugmented corrects the best direction if rounding has broken either equation, and returns the
// error that is left in AΔx = r_p.
func (m *mehrotra) refineAugmented() (size float64, err error) {
	d, residual := m.best, m.trial
	size = m.primalError(m.stepError, d)
	m.adaptRegularization(size)
	copy(residual.dy, m.stepError)
	m.problem.A.MulTransVec(d.atdy, d.dy)
	allowedPrimal, allowed := m.allowedError(), m.allowedIn(m.state.DualResidual, m.sizeOfC)
	if m.state.Gap < endgame {
		allowedPrimal, allowed = endgameFraction*allowedPrimal, endgameFraction*allowed
	}
	adjusted := m.sweep.total(func(at span, total *reduction) {
		h := at.of(residual.dx)
		m.dualRightHandSide(at, h, d)
		m.subtractDualSide(at, h, d)
		for j, e := range h {
			if math.Abs(e) > negligibleFraction*allowed && m.adjustDual(at.low+j, e) {
				h[j], total.max[0] = 0, 1
			}
		}
	}).max[0] > 0
	steps := m.augmented.RefineAugmented(d.both, residual.both, allowedPrimal, allowed)
	m.innerSteps, m.inaccurate = m.innerSteps+steps, steps > 0
	if steps > 0 {
		m.problem.A.MulTransVec(d.atdy, d.dy)
		size = m.primalError(m.stepError, d)
	}
	if steps > 0 || adjusted {
		err = m.completeAugmented(d)
	}
	return size, err
}

// adjustDual moves the error e of a dual equation into a complementarity equation, as the paper's
// adjustment does with that of AΔx = r_p: Δz takes it up, so v = ∓t·e. It reports whether some
// multiplier of the variable is large enough for that.
func (m *mehrotra) adjustDual(j int, e float64) bool {
	for k, s := range m.sides {
		if step := &m.best.sides[k]; math.Abs(e) <= dualAdjustmentLimit*(s.Z[j]+m.best.dual*step.dz[j]) {
			step.rc[j] += s.Sign * s.T[j] * e
			return true
		}
	}
	return false
}
