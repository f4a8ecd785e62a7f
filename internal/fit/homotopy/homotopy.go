// Package homotopy solves basis pursuit, min Σ vⱼ|xⱼ| subject to Ax = b, by following the solution of
//
//	min ½‖b − Ax‖² + Σ uⱼ|xⱼ|
//
// as the penalties u = λv fall to zero (Osborne, Presnell and Turlach, 2000; Donoho and Tsaig, 2008).
// With the correlations c = Aᵀ(b − Ax), that solution has cⱼ = sign(xⱼ)·uⱼ on its active columns S, and
// |cⱼ| ≤ uⱼ on the others. It is linear in u between pivots, at which one column enters or leaves S.
// On the last segment b is in the span of S, and y = (b − Ax)/λ is a constant that solves the dual.
//
// The pivots see only a working set, and all columns are priced between stages. One that should have
// entered gets the penalty |cⱼ|, with which x is still optimal, and the next stage first moves the
// penalties back to λv (Asif and Romberg, 2014).
//
// The package proves nothing: the caller verifies the answer, and has another method for the rest.
package homotopy

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// A stage lowers λ at most by the factor stageDepth, and the path by pathDepth. Below
	// those, the breakpoints that it would meet are rounding.
	stageDepth, pathDepth = 1e-6, 1e-13
	// idleStages in a row without a pivot show that b is out of reach.
	idleStages = 3
	// progressWork is the work between calls of Progress.
	progressWork = 1e8
)

// ErrGaveUp means that the path is too long, too large or too ill-conditioned, or does not end at b.
var ErrGaveUp = errors.New("the homotopy does not reach a solution")

// A Problem is basis pursuit on a matrix that is in memory, and not Tall.
type Problem struct {
	A *design.Matrix
	// B is not zero, and Penalty holds v ≥ 0.
	B, Penalty  []float64
	NonNegative bool

	// Budget bounds the work, in the nanoseconds of package cost.
	Budget float64
	// Verify is given an x that meets the constraints, and a y that proves it optimal on the working
	// set. It reports whether they will do. If not, it sets correlations = Aᵀy.
	Verify func(x, y, correlations []float64) bool
	// Progress, if set, is called between stages, a few times in each second of work.
	Progress func()
}

// A Path is a solve under way.
type Path struct {
	Problem
	// Pivots counts the columns that have entered or left.
	Pivots int

	team   *kernels.Team
	poller *poll.Poller
	work   float64
	trend  trend

	lambda float64
	// marginals counts the marginal candidates that have entered in this stage.
	marginals int
	set       workingSet
	factor    cholesky
	// residual is b − Ax as of the last stage, and correlations is Aᵀ times that.
	residual, correlations []float64
	// scores ranks the columns as candidates, and previous is Aᵀy when they were last ranked.
	scores, previous []float64
	segment          segment
}

// New returns the path at x = 0.
func New(team *kernels.Team, p Problem) *Path {
	return &Path{
		Problem: p, team: team, poller: poll.New(team.Context()), set: workingSet{columns: newColumns(team, p.A)},
		residual: make([]float64, len(p.B)), correlations: make([]float64, len(p.Penalty)),
	}
}

// Follow goes on until Verify accepts an answer. Otherwise it returns [ErrGaveUp] or the context's error.
func (p *Path) Follow() error {
	p.price()
	for j, v := range p.Penalty {
		if c := p.pull(p.correlations[j]); v > 0 && c > p.lambda*v {
			p.lambda = c / v
		}
	}
	if !(p.lambda > 0) || !numeric.Finite(p.lambda) {
		return p.giveUp()
	}
	least, reported := pathDepth*p.lambda, 0.0
	for idle := 0; idle < idleStages && p.lambda > least; {
		before, floor := p.Pivots, max(stageDepth*p.lambda, least)
		ended, err := p.stage(floor)
		if err != nil {
			return err
		}
		idle++
		if p.Pivots > before {
			idle = 0
		}
		if p.Progress != nil && p.work > reported+progressWork {
			reported = p.work
			p.Progress()
		}
		if !ended {
			p.price()
		} else if accepted, err := p.finish(floor); accepted || err != nil {
			return err
		}
	}
	return p.giveUp()
}

// stage revises the working set, restores the penalties λv, and lowers λ towards the floor. It reports
// whether it has come to the last segment before that, and not to the end of its good candidates.
func (p *Path) stage(floor float64) (ended bool, err error) {
	if err := p.revise(); err != nil {
		return false, err
	}
	patience := p.patience()
	p.marginals = 0
	if _, err := p.move(p.lambda, math.MaxInt); err != nil {
		return false, err
	}
	p.advance(p.segment.left)
	ended, err = p.move(floor, patience)
	p.lambda = floor + p.segment.left*(p.lambda-floor)
	return ended, err
}

// price computes the residual and all correlations afresh.
func (p *Path) price() {
	p.setResidual(p.set.values())
	p.A.MulTransVec(p.correlations, p.residual)
	p.work += p.A.PassCost()
}

// setResidual takes x on the active columns.
func (p *Path) setResidual(x []float64) {
	p.set.columns.mulVec(p.residual, x)
	floats.SubTo(p.residual, p.B, p.residual)
}

// pull returns the part of a correlation that the penalty must match.
func (p *Path) pull(c float64) float64 {
	if p.NonNegative {
		return c
	}
	return math.Abs(c)
}

// giveUp prefers the context's error, since an abandoned pass leaves NaN.
func (p *Path) giveUp() error {
	if err := p.team.Err(); err != nil {
		return err
	}
	return ErrGaveUp
}

// Point sets x, and y = (b − Ax)/λ, to where the path has come.
func (p *Path) Point(x, y []float64) {
	clear(x)
	clear(y)
	for _, it := range p.set.members[:p.set.active] {
		x[it.column] = it.x
	}
	if p.set.active == 0 {
		return
	}
	p.setResidual(p.set.values())
	if p.team.Err() == nil {
		floats.ScaleTo(y, 1/p.lambda, p.residual)
	}
}
