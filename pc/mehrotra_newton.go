package pc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// adjustmentLimit bounds |vⱼ|/(xⱼsⱼ). The worst entry is far above the typical
	// one, so this costs hardly an iteration, and CG stops after a step or two.
	adjustmentLimit = 0.3
	// A row that no adjustment reaches keeps its residual, as in the paper's Algorithm 2. Scaled,
	// that is of the size of v/√μ, and may be inexactLimit·√μ in the root mean square.
	inexactLimit = 0.1
	// unchecked is the residual that lets a direct solver trust its factorisation.
	unchecked = 0
)

// newton holds the Newton system of [mehrotra.Step]. Eliminating Δt and Δz leaves the normal equations
//
//	AD²AᵀΔy = r_p + AD²h,   Δx = D²(AᵀΔy − h) − u,
//
// with D² = 1/(Σ z/t + ρ) and h = r_d − Σ sign·(r_c − z∘r_b)/t. The step solver returns
// u, which takes up the error of Δy.
type newton struct {
	rd           []float64
	d2           []float64
	proximal     []float64 // ρ
	inverseSlack []float64 // Σ 1/t, which turns u into v/(t∘z)

	augmented    augmentedSolver // nil unless the step solver is one
	best, trial  *direction
	work, u, p   []float64
	hasDirection bool // best belongs to this iterate
	inaccurate   bool // the last augmented direction needed refining
	innerSteps   int
	adjusted     bool // the last solve wrote u
	inexact      bool // and left a residual all the same
}

// A direction is a solution of the Newton system.
type direction struct {
	dx, dy, atdy []float64
	both         []float64 // Δy and then Δx
	sides        []sideStep
	total        reduction
	primal, dual float64 // the longest steps, up to 1, that stay interior
}

func (d *direction) setTotal(total reduction) {
	d.total, d.primal, d.dual = total, 1/max(1, total.max[maxPrimalRate]), 1/max(1, total.max[maxDualRate])
}

func (d *direction) length() float64 { return (d.primal + d.dual) / 2 }

func newDirection(arena *memory.Arena, team *kernels.Team, rows, cols, sides int) *direction {
	v, padding := vectors(arena, team, cols, 1+3*sides), -rows&7 // Δx starts a cache line
	both := vectors(arena, team, padding+rows+cols, 1)()[padding:]
	d := &direction{dx: both[rows:], dy: both[:rows:rows], both: both, atdy: v(), sides: make([]sideStep, sides)}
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

// factor gives the step solver the D² of the iterate.
func (m *mehrotra) factor() error {
	if err := m.sweep.team.Err(); err != nil {
		return err // D² may be unfinished
	}
	m.innerSteps = 0
	err := m.solver.Update(m.d2)
	m.augmented = asAugmented(m.solver)
	return err
}

// predict makes the affine direction the best one.
func (m *mehrotra) predict() error {
	m.hasDirection = false
	if m.augmented == nil {
		m.sweep.each(func(at span, _ *reduction) {
			clear(at.of(m.best.dx))
			clear(at.of(m.best.atdy))
		})
		clear(m.best.dy)
	}
	err := m.solveNewton(affine, unchecked)
	m.keepTrial()
	m.hasDirection = true
	return err
}

// solveNewton solves for a new r_c into the trial direction. It solves only for
// the change from the best direction, so each corrector starts CG warm and is
// also a round of iterative refinement. A direct solver goes on refining until its
// error in Ax = b is within residual.
func (m *mehrotra) solveNewton(target complementarityTarget, residual float64) error {
	if m.augmented != nil {
		return m.solveAugmented(target)
	}
	a, best, trial := m.problem.A, m.best, m.trial
	m.sweep.each(func(at span, _ *reduction) { m.rightHandSide(at, target) })
	m.problem.primalResidual(m.p, trial.dx)
	if err := m.sweep.team.Err(); err != nil {
		return err
	}
	tol := normal.Tolerance{Limit: adjustmentLimit, Scale: m.inverseSlack, Residual: residual, Inexact: inexactLimit * math.Sqrt(m.state.Mu)}
	effort, err := m.solver.SolveV(trial.dy, m.u, m.p, tol)
	m.innerSteps += effort.Steps
	if err != nil {
		return err
	}
	m.adjusted, m.inexact = effort.Adjusted, effort.Inexact
	if effort.Image != nil {
		copy(trial.atdy, effort.Image)
	} else {
		a.MulTransVec(trial.atdy, trial.dy)
	}
	floats.Add(trial.dy, best.dy)
	trial.setTotal(m.sweep.total(func(at span, total *reduction) { m.substitute(at, effort.Adjusted, total) }))
	return m.sweep.team.Err()
}

// rightHandSide sets work = −D²h, where Δx = D²(Aᵀδy − h), and leaves x + work
// in the trial's dx, so that p = b − A(x + work) takes one product.
func (m *mehrotra) rightHandSide(at span, target complementarityTarget) {
	h, shifted := at.of(m.work), at.of(m.trial.dx)
	copy(h, at.of(m.rd))
	kernels.Axpy(-1, at.of(m.best.atdy), h)
	dispatch.AddProduct(h, h, -1, at.of(m.proximal), at.of(m.best.dx))
	for k, s := range m.sidesAt(at) {
		rc := at.of(m.trial.sides[k].rc)
		target(rc, at, s, &m.best.sides[k])
		s.eliminate(at, rc, h)
	}
	setProduct(h, -1, at.of(m.d2), h)
	copy(shifted, at.of(m.point.X))
	kernels.Axpy(1, h, shifted)
}

// substitute completes the trial direction from Aᵀδy.
func (m *mehrotra) substitute(at span, adjusted bool, total *reduction) {
	dx, work, atdy := at.of(m.trial.dx), at.of(m.work), at.of(m.trial.atdy)
	dispatch.AddProduct(dx, work, 1, at.of(m.d2), atdy)
	kernels.Axpy(1, at.of(m.best.atdy), atdy)
	unadjusted := dx
	if adjusted {
		unadjusted = work
		copy(unadjusted, dx)
		kernels.Axpy(-1, at.of(m.u), dx)
	}
	for k, s := range m.sidesAt(at) {
		s.substitute(at, &m.trial.sides[k], dx, unadjusted, total)
	}
}
