package pc

import (
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// adjustmentLimit bounds |vⱼ|/(xⱼsⱼ). The worst entry is far above the typical
	// one, so this costs hardly an iteration, and CG stops after a step or two.
	adjustmentLimit = 0.3
	// A step may leave this share of the primal residual, or of the gap, as its
	// own error in Ax = b; and always the share roundingError of 1 + ‖b‖∞.
	errorShare    = 1e-2
	gapErrorShare = 1e-4
	roundingError = 1e-13
	// An adjusted step is meant to be feasible, so the gap excuses no more than adjustedError.
	adjustedError = 1e-10
	// maxRepairs bounds the solves spent on one direction's error in Ax = b.
	// A direct solver refines within each, so it needs fewer.
	maxRepairs, maxAdjustedRepairs = 2, 5
	// unchecked is the residual that lets a direct solver trust its factorisation.
	unchecked = 0
)

// newton is the working storage of the Newton system
//
//	AΔx = r_p,   AᵀΔy + Σ sign·Δz − proximal∘Δx = r_d,
//	sign·Δx − Δt = −residual,   z∘Δt + t∘Δz = rc.
type newton struct {
	rd       []float64
	d2       []float64 // 1/(Σ z/t + proximal)
	proximal []float64
	nearness []float64 // Σ 1/t, which turns u into v/(t∘z)

	best, trial *direction
	work, u     []float64
	p, miss     []float64 // miss is r_p − AΔx
	innerSteps  int
	adjusted    bool // the last solve was
}

// A direction is a solution of the Newton system.
type direction struct {
	dx, dy, atdy []float64
	sides        []sideStep
	total        tally
	primal, dual float64 // the longest steps, up to 1, that stay interior
}

func (d *direction) length() float64 { return (d.primal + d.dual) / 2 }

func newDirection(team *kernels.Team, rows, cols, sides int) *direction {
	v := vectors(team, cols, 2+3*sides)
	d := &direction{dx: v(), atdy: v(), dy: make([]float64, rows), sides: make([]sideStep, sides)}
	for k := range d.sides {
		d.sides[k] = sideStep{v(), v(), v()}
	}
	return d
}

func (m *mehrotra) keepTrial() { m.best, m.trial = m.trial, m.best }

// muAfter returns μ at the end of the longest steps along d.
func (m *mehrotra) muAfter(d *direction) float64 {
	sum := d.total.sum
	return max(0, m.state.Mu+(d.primal*sum[sumZDt]+d.dual*sum[sumTDz]+d.primal*d.dual*sum[sumDtDz])/max(m.pairs, 1))
}

// predict makes the affine direction the best one.
func (m *mehrotra) predict() error {
	m.sweep.each(func(at span, _ *tally) {
		clear(at.of(m.best.dx))
		clear(at.of(m.best.atdy))
	})
	clear(m.best.dy)
	err := m.correct(affine, unchecked)
	m.keepTrial()
	return err
}

// correct solves for a new target into the trial direction. It solves only for
// the change from the best direction, so each corrector starts CG warm and is
// also a round of iterative refinement. A direct solver goes on refining until its
// error in Ax = b is within residual.
func (m *mehrotra) correct(target aim, residual float64) error {
	a, best, trial := m.problem.A, m.best, m.trial
	m.sweep.each(func(at span, _ *tally) { m.rightHandSide(at, target) })
	a.MulVec(m.p, trial.dx)
	for i, b := range m.problem.B {
		m.p[i] = b - m.p[i]
	}
	if err := m.sweep.team.Err(); err != nil {
		return err
	}
	tol := normal.Tolerance{Limit: adjustmentLimit, Scale: m.nearness, Residual: residual}
	effort, err := m.solver.SolveV(trial.dy, m.u, m.p, tol)
	m.innerSteps += effort.Steps
	if err != nil {
		return err
	}
	m.adjusted = effort.Adjusted
	if effort.Image != nil {
		copy(trial.atdy, effort.Image)
	} else {
		a.MulTransVec(trial.atdy, trial.dy)
	}
	for i, dy := range best.dy {
		trial.dy[i] += dy
	}
	trial.total = m.sweep.total(func(at span, total *tally) { m.substitute(at, effort.Adjusted, total) })
	trial.primal, trial.dual = 1/max(1, trial.total.max[maxPrimalRate]), 1/max(1, trial.total.max[maxDualRate])
	return m.sweep.team.Err()
}

// rightHandSide sets work = −D²h, where Δx = D²(Aᵀδy − h), and leaves x + work
// in the trial's dx, so that p = b − A(x + work) takes one product.
func (m *mehrotra) rightHandSide(at span, target aim) {
	h, shifted := at.of(m.work), at.of(m.trial.dx)
	copy(h, at.of(m.rd))
	kernels.Axpy(-1, at.of(m.best.atdy), h)
	dispatch.AddProduct(h, h, -1, at.of(m.proximal), at.of(m.best.dx))
	for k, s := range m.sides {
		rc := at.of(m.trial.sides[k].rc)
		target(rc, at, s, &m.best.sides[k])
		s.eliminate(at, rc, h)
	}
	setProduct(h, -1, at.of(m.d2), h)
	copy(shifted, at.of(m.point.X))
	kernels.Axpy(1, h, shifted)
}

// substitute completes the trial direction from Aᵀδy.
func (m *mehrotra) substitute(at span, adjusted bool, total *tally) {
	dx, work, atdy := at.of(m.trial.dx), at.of(m.work), at.of(m.trial.atdy)
	dispatch.AddProduct(dx, work, 1, at.of(m.d2), atdy)
	kernels.Axpy(1, at.of(m.best.atdy), atdy)
	unadjusted := dx
	if adjusted {
		unadjusted = work
		copy(unadjusted, dx)
		kernels.Axpy(-1, at.of(m.u), dx)
	}
	for k, s := range m.sides {
		s.substitute(at, &m.trial.sides[k], dx, unadjusted, total)
	}
}

func (m *mehrotra) allowedMiss() float64 {
	return (1 + m.sizeOfB) * max(errorShare*m.state.PrimalResidual, gapErrorShare*min(m.state.Gap, 1e-2), roundingError)
}

// measureMiss sets dst = b − A(x + Δx) and returns its size.
func (m *mehrotra) measureMiss(dst []float64, d *direction) float64 {
	m.sweep.each(func(at span, _ *tally) {
		copy(at.of(m.work), at.of(m.point.X))
		kernels.Axpy(1, at.of(d.dx), at.of(m.work))
	})
	m.problem.A.MulVec(dst, m.work)
	for i, b := range m.problem.B {
		dst[i] = b - dst[i]
	}
	return numeric.MaxAbs(dst)
}

// restoreFeasibility refines the best direction if rounding has broken AΔx = r_p.
func (m *mehrotra) restoreFeasibility() error {
	miss := m.measureMiss(m.miss, m.best)
	m.adaptReach(miss)
	target, repairs, allowed := aim(unchanged), maxRepairs, m.allowedMiss()
	if m.adjusted {
		target, repairs = achieved, maxAdjustedRepairs
		allowed = min(allowed, (1+m.sizeOfB)*max(errorShare*m.state.PrimalResidual, adjustedError))
	}
	for repair := 0; repair < repairs && miss > allowed; repair++ {
		if err := m.correct(target, allowed/2); err != nil {
			return err
		}
		repaired := m.measureMiss(m.p, m.trial)
		if !(repaired < miss) {
			break
		}
		m.keepTrial()
		m.miss, m.p, miss = m.p, m.miss, repaired
	}
	if err := m.sweep.team.Err(); err != nil {
		return err
	}
	m.holding = m.reach > minReach && miss > max(m.allowedMiss(), m.state.Mu*(1+m.sizeOfB))
	if sum := m.best.total.sum; !numeric.Finite(miss + sum[sumZDt] + sum[sumTDz] + sum[sumDtDz]) {
		return ErrStalled
	}
	return nil
}
