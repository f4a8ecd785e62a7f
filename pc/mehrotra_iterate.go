package pc

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// A step stops short of the boundary by marginFraction times the factor by which it
	// would cut μ, and by leastMargin at least. A poor step that went nearly all the
	// way would leave the iterate off centre, and the next step poorer.
	marginFraction, leastMargin = 0.1, 1e-4
	// Aᵀy is updated step by step, and computed afresh once y has shrunk by
	// staleFactor, which would let old rounding errors show.
	staleFactor = 16
	// It is also computed afresh once the gap is below endgame, where the errors of
	// large early steps may be all that is left of the dual residual.
	endgame = 1e-7
)

func newMehrotra(team *kernels.Team, problem Problem, solver normal.Solver) *mehrotra {
	rows, cols := problem.A.Dims()
	m := &mehrotra{problem: problem, solver: solver, sweep: newSweeper(team, cols), sizeOfB: numeric.MaxAbs(problem.B)}
	arena := problem.arena()
	short, long := vectors(arena, team, rows, 4), vectors(arena, team, cols, 8)
	m.point, m.rp, m.aty = Point{X: long(), Y: short()}, short(), long()
	m.newton = newton{rd: long(), d2: long(), proximal: long(), inverseSlack: long(), work: long(), u: long(), p: short()}
	m.recovery = recovery{stepError: short(), radius: maxRadius, radiusLimit: maxRadius}
	if s := newSide(arena, team, 1, cols, func(j int) float64 { lower, _ := problem.bounds(j); return lower }); s != nil {
		m.sides, m.point.Lower = append(m.sides, s), Side{s.T, s.Z}
	}
	if s := newSide(arena, team, -1, len(problem.Upper), func(j int) float64 { return problem.Upper[j] }); s != nil {
		m.sides, m.point.Upper = append(m.sides, s), Side{s.T, s.Z}
	}
	m.best, m.trial = newDirection(arena, team, rows, cols, len(m.sides)), newDirection(arena, team, rows, cols, len(m.sides))
	total := m.sweep.total(func(at span, total *reduction) {
		for _, s := range m.sidesAt(at) {
			total.sum[0] += kernels.Dot(at.of(s.Finite), at.of(s.Finite))
		}
		total.max[0] = max(total.max[0], numeric.MaxAbs(at.of(problem.C)))
	})
	m.pairs, m.sizeOfC = total.sum[0], total.max[0]
	return m
}

// advance moves along the best direction.
func (m *mehrotra) advance() {
	d := m.best
	fraction := 1 - max(leastMargin, marginFraction*min(1, m.muAfter(d)/m.state.Mu))
	primal, dual := min(1, fraction/d.total.max[maxPrimalRate]), min(1, fraction/d.total.max[maxDualRate])
	m.sweep.eachToEnd(func(at span, _ *reduction) {
		kernels.Axpy(primal, at.of(d.dx), at.of(m.point.X))
		kernels.Axpy(dual, at.of(d.atdy), at.of(m.aty))
		for k, s := range m.sidesAt(at) {
			kernels.Axpy(primal, at.of(d.sides[k].dt), at.of(s.T))
			kernels.Axpy(dual, at.of(d.sides[k].dz), at.of(s.Z))
		}
	})
	kernels.Axpy(dual, d.dy, m.point.Y)
	for i, e := range m.stepError {
		m.rp[i] += primal * (e - m.rp[i])
	}
	if m.state.Gap < endgame {
		m.peakY = math.Inf(1)
	}
	m.state = Iteration{
		Index: m.state.Index + 1, PrimalStep: primal, DualStep: dual,
		Adjustment: math.Sqrt(d.total.sum[sumSquaredV]), InnerSteps: m.innerSteps,
	}
	m.measure()
}

// measure computes the iterate's residuals, its measures and its D².
func (m *mehrotra) measure() {
	sizeOfY := numeric.MaxAbs(m.point.Y)
	if m.peakY = max(m.peakY, sizeOfY); m.peakY > staleFactor*sizeOfY {
		m.problem.A.MulTransVec(m.aty, m.point.Y)
		m.peakY = sizeOfY
	}
	total := m.sweep.total(func(at span, total *reduction) {
		x, c, rd, theta := at.of(m.point.X), at.of(m.problem.C), at.of(m.rd), at.of(m.d2)
		copy(rd, c)
		kernels.Axpy(-1, at.of(m.aty), rd)
		clear(theta)
		for _, s := range m.sidesAt(at) {
			s.assess(at, x, rd, theta, total)
		}
		total.sum[sumPrimalObjective] += kernels.Dot(c, x)
		total.max[maxDualResidual] = max(total.max[maxDualResidual], numeric.MaxAbs(rd))
	})
	state := &m.state
	state.Mu = max(total.sum[sumProducts]/max(m.pairs, 1), math.SmallestNonzeroFloat64)
	state.Centrality = math.Sqrt(max(0, total.sum[sumSquaredProducts]/state.Mu/state.Mu-m.pairs))
	state.PrimalObjective = total.sum[sumPrimalObjective]
	state.DualObjective = total.sum[sumDualObjective] + kernels.Dot(m.problem.B, m.point.Y)
	state.PrimalResidual = max(numeric.MaxAbs(m.rp)/(1+m.sizeOfB), total.max[maxBoundResidual])
	state.DualResidual = total.max[maxDualResidual] / (1 + m.sizeOfC)
	state.Gap = math.Abs(state.PrimalObjective-state.DualObjective) / (1 + math.Abs(state.PrimalObjective))
	m.sweep.each(func(at span, _ *reduction) { m.regularize(at) })
}
