// Package pmm solves basis pursuit by products alone, in O(m + n) memory:
//
//	min Σⱼ λⱼ|xⱼ|   subject to   Ax + r = b,   |r| ≤ δ,   and perhaps x ≥ 0.
//
// It is Rockafellar's proximal method of multipliers. An iteration finds the saddle point of
//
//	Σⱼ λⱼ|xⱼ| + yᵀ(b − Ax − r) + (‖x − x̄‖² + ‖r − r̄‖²)/2σ − ‖y − ȳ‖²/2ρ
//
// around a centre (x̄, r̄, ȳ), which then moves there. For a given y,
//
//	x = shrink(x̄ + σAᵀy, σλ),   r = clip(r̄ + σy, ±δ),
//
// which leaves a strongly convex, piecewise quadratic ψ(y) to minimise, with
//
//	∇ψ = Ax + r − b + (y − ȳ)/ρ.
//
// The package only proposes points. The caller measures them and decides when to stop.
// Among ranks x is the rank's own range, and y and r are the same on all.
package pmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// rounding is the fraction of ‖b‖₂ below which a residual cannot be reduced.
	rounding = 1e-14
	// farthest is the most that an entry of y is expected to move, where columns and penalties are about 1.
	farthest = 1e6
)

// A Problem is an instance of the package's linear program, with b ≠ 0.
type Problem struct {
	A           *design.Matrix
	B           []float64
	Penalty     []float64
	Noise       float64
	NonNegative bool
}

// A point is an iterate of the scaled problem. Without noise r is empty.
type point struct{ x, r, y []float64 }

// A Method is a solve under way. It works on RAC, for diagonal R and C, with λ in units of price.
type Method struct {
	// Products counts the products with A and Aᵀ.
	Products int

	team                  *kernels.Team
	a                     *design.Matrix
	rowScale, columnScale []float64
	b, noise, penalty     []float64
	price, sizeOfB        float64
	nonNegative           bool

	point
	centre point
	stepSizes
	// primalMove and dualMove are the squared distances of (x, r) and y from the centre.
	primalMove, dualMove float64
	// diverges says that the last iteration moved y further than any solution is likely to be.
	diverges bool

	// u is x̄ + σAᵀy, and w is Aᵀ·direction.
	u, w                              []float64
	gradient, lastGradient, direction []float64
	hessian                           lbfgs
	rowWork, columnWork               []float64
}

// New scales p and starts at zero.
func New(team *kernels.Team, p Problem) (*Method, error) {
	rows, cols := p.A.Samples, p.A.Features
	const rowVectors, columnVectors = 2*pairs + 16, 10
	if err := memory.Claim(team.Context(), "the matrix-free method", 8*(rowVectors*float64(rows)+columnVectors*float64(cols))); err != nil {
		return nil, err
	}
	byRow, byColumn := func() []float64 { return memory.Make[float64](rows) }, func() []float64 { return memory.Make[float64](cols) }
	m := &Method{
		team: team, a: p.A, nonNegative: p.NonNegative, rowScale: numeric.Filled(rows, 1), columnScale: byColumn(),
		point: point{x: byColumn(), y: byRow()}, centre: point{x: byColumn(), y: byRow()}, u: byColumn(), w: byColumn(),
		gradient: byRow(), lastGradient: byRow(), direction: byRow(), hessian: newLBFGS(rows), rowWork: byRow(), columnWork: byColumn(),
	}
	if err := m.equilibrate(); err != nil {
		return nil, err
	}
	m.b, m.penalty = floats.MulTo(byRow(), p.B, m.rowScale), floats.MulTo(byColumn(), p.Penalty, m.columnScale)
	if p.Noise > 0 {
		m.noise, m.r, m.centre.r = floats.ScaleTo(byRow(), p.Noise, m.rowScale), byRow(), byRow()
	}
	for j, lambda := range m.penalty {
		m.w[j] = math.Log(lambda)
	}
	logPrice, _ := moments(m.w, 0, math.MaxFloat64, p.A.Ranks)
	m.price, m.sizeOfB = math.Exp(logPrice), floats.Norm(m.b, 2)
	floats.Scale(1/m.price, m.penalty)

	// With unit columns, x is about as large as Aᵀb. That vanishes only if no x does better than 0.
	m.mulTransVec(m.w, m.b)
	m.stepSizes = firstStepSizes(max(p.A.Ranks.Greatest(numeric.MaxAbs(m.w)), m.sizeOfB/math.Sqrt(float64(rows))))
	return m, nil
}

// Step takes one iteration, and returns the number of its L-BFGS steps, each of two
// products. The error is the team's, or pc.ErrStalled if a number is not finite.
func (m *Method) Step() (steps int, err error) {
	copy(m.centre.x, m.x)
	copy(m.centre.r, m.r)
	copy(m.centre.y, m.y)
	steps, rounded, err := m.minimize()
	if err != nil {
		return steps, err
	}
	m.diverges = m.dualMove > farthest*farthest*float64(len(m.y))
	if rounded {
		m.sigma /= mostChange
	} else {
		m.adapt(math.Sqrt(m.primalMove), math.Sqrt(m.dualMove), steps, m.diverges)
	}
	return steps, nil
}

// FavorDual says that the last iterate was as feasible as the caller needs. The next
// iteration then works on y, and not on fitting what may be only errors in b.
func (m *Method) FavorDual() { m.raiseWeight() }

// Point sets x and y to the iterate, in the problem's own scale.
func (m *Method) Point(x, y []float64) {
	floats.MulTo(x, m.x, m.columnScale)
	floats.Scale(m.price, floats.MulTo(y, m.y, m.rowScale))
}

// Ray returns the direction of y's last move if y seems to diverge, and otherwise nil.
// If no x meets the constraints, it tends to a Farkas ray.
func (m *Method) Ray() []float64 {
	if !m.diverges {
		return nil
	}
	ray := floats.SubTo(make([]float64, len(m.y)), m.y, m.centre.y)
	floats.Mul(ray, m.rowScale)
	floats.Scale(1/numeric.MaxAbs(ray), ray)
	return ray
}
