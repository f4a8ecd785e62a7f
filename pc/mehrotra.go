package pc

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
)

const (
	// A step stops short of the boundary by marginShare times the factor by which it
	// would cut μ, and by leastMargin at least. A poor step that went nearly all the
	// way would leave the iterate off centre, and the next step poorer.
	marginShare, leastMargin = 0.1, 1e-4
	// A Gondzio corrector aims for steps longer by aspiration, and is kept if it
	// gains the share enoughGain of that.
	aspiration = 0.2
	enoughGain = 0.1
	// maxCorrectors bounds the Gondzio correctors of an iteration.
	maxCorrectors = 5
	// While a step's error in Ax = b exceeds μ, the next aims for no less than
	// heldShare·μ. That gives the cap on the weights time to remove the error, which
	// no step could once μ had collapsed.
	heldShare = 0.7
)

// mehrotra is Mehrotra's predictor-corrector method with Gondzio's correctors.
type mehrotra struct {
	problem Problem
	solver  normal.Solver
	sweep   *sweeper

	point   Point
	sides   []*side
	pairs   float64 // the number of finite bounds, on all ranks
	state   Iteration
	sizeOfB float64
	sizeOfC float64
	reach   float64
	holding bool

	rp    []float64 // b − Ax
	aty   []float64 // Aᵀy
	peakY float64   // the largest ‖y‖∞ since aty was last computed afresh

	newton
}

// NewMehrotra returns Mehrotra's method, with Gondzio's centrality correctors
// and the paper's adjusted inexact step. It needs no feasible start and handles
// upper bounds and free variables as they are. It carries no proof, but takes
// far fewer iterations than the paper's algorithms.
//
// start is copied, and need only be interior. If it is nil, one is computed.
func NewMehrotra(team *kernels.Team, problem Problem, solver normal.Solver, start *Point) (Driver, error) {
	if err := problem.validate(); err != nil {
		return nil, err
	}
	if solver == nil {
		return nil, errors.New("pc: the step solver is nil")
	}
	const shared, perSide = 20, 12
	count := shared + perSide
	if slices.ContainsFunc(problem.Upper, numeric.Finite) {
		count += perSide
	}
	if err := claimVectors(team, &problem, count); err != nil {
		return nil, err
	}
	m := newMehrotra(team, problem, solver)
	err := team.Err()
	if err == nil && start == nil {
		err = m.findStart()
	} else if err == nil {
		err = m.adopt(start)
	}
	if err := cmp.Or(err, team.Err()); err != nil {
		return nil, err
	}
	m.problem.A.MulVec(m.rp, m.point.X)
	for i, b := range m.problem.B {
		m.rp[i] = b - m.rp[i]
	}
	m.peakY = math.Inf(1)
	m.assess()
	return m, nil
}

func (m *mehrotra) Point() *Point        { return &m.point }
func (m *mehrotra) Iteration() Iteration { return m.state }

func (m *mehrotra) Step() error {
	if err := m.sweep.team.Err(); err != nil {
		return err // D² may be unfinished
	}
	m.innerSteps = 0
	if err := m.solver.Update(m.d2); err != nil {
		return err
	}
	if err := m.predict(); err != nil {
		return err
	}
	// σ = (μ_affine/μ)³: centre much only if the predictor gains little.
	target := m.state.Mu * math.Pow(min(m.muAfter(m.best)/m.state.Mu, 1), 3)
	if m.holding {
		target = max(target, heldShare*m.state.Mu)
	}
	if err := m.correct(secondOrder(target), unchecked); err != nil {
		return err
	}
	m.keepTrial()
	for range m.correctors() {
		before := m.best.length()
		if before > 1-aspiration/2 {
			break
		}
		if err := m.correct(centrality(target, m.best), unchecked); err != nil {
			return err
		}
		if m.trial.length() > before {
			m.keepTrial()
		}
		if m.best.length() < before+enoughGain*aspiration {
			break
		}
	}
	if err := m.restoreFeasibility(); err != nil {
		return err
	}
	return m.advance()
}

// correctors returns how many Gondzio correctors pay: more when a
// factorisation costs many solves, as the solvers of package normal can tell.
func (m *mehrotra) correctors() int {
	costed, ok := m.solver.(interface{ SolvesPerUpdate() float64 })
	if !ok {
		return 1
	}
	return min(maxCorrectors, int(math.Log2(1+costed.SolvesPerUpdate())+0.5))
}
