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
	// A Gondzio corrector aims to lengthen the steps by an aspiration, which can be bolder if a weight may take some back.
	plainAspiration, weightedAspiration = 0.2, 0.4
	// Another follows if it gains enoughGain, until the steps have enoughLength.
	enoughGain, enoughLength = 0.02, 0.9
	// maxCorrectors bounds the Gondzio correctors of an iteration.
	maxCorrectors = 5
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

	rp    []float64 // b − Ax
	aty   []float64 // Aᵀy
	peakY float64   // the largest ‖y‖∞ since aty was last computed afresh

	newton
	recovery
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
	m.problem.primalResidual(m.rp, m.point.X)
	m.peakY = math.Inf(1)
	m.measure()
	return m, nil
}

func (m *mehrotra) Point() *Point        { return &m.point }
func (m *mehrotra) Iteration() Iteration { return m.state }

// Step is Algorithm MPC of Wright's "Primal-Dual Interior-Point Methods", chapter 10. Each
// finite bound has a slack t = sign·(x − bound) and a multiplier z, and a direction solves
//
//	AΔx                    = r_p = b − Ax
//	AᵀΔy + Σ sign·Δz − ρ∘Δx = r_d = c − Aᵀy − Σ sign·z
//	Δt − sign·Δx           = r_b = sign·(x − bound) − t
//	z∘Δt + t∘Δz            = r_c − v
//
// where Σ is over the lower and upper bounds, ρ is the primal regularisation, and v is the
// step solver's adjustment. The directions of an iteration differ only in r_c.
func (m *mehrotra) Step() error {
	if err := m.factor(); err != nil {
		return err
	}

	// Predictor: r_c = −t∘z.
	if err := m.predict(); err != nil {
		return err
	}

	// Centring: σ = (μ_aff/μ)³, so much only if the predictor gains little.
	mu := m.state.Mu
	sigma := max(math.Pow(min(m.muAfter(m.best)/mu, 1), 3), m.leastSigma)

	// Corrector: r_c = σμ − t∘z − Δt_aff∘Δz_aff.
	if err := m.correct(secondOrder(sigma * mu)); err != nil {
		return err
	}
	m.keepTrial()
	if err := m.correctCentrality(sigma * mu); err != nil {
		return err
	}

	if err := m.refine(); err != nil {
		return err
	}
	m.advance()
	return nil
}

// correct makes the trial direction from the best one and a corrector.
func (m *mehrotra) correct(target complementarityTarget) error {
	if err := m.solveNewton(target, unchecked); err != nil || !m.weighs() {
		return err
	}
	return m.weighTrial()
}

// correctCentrality adds Gondzio's correctors while they lengthen the step enough.
func (m *mehrotra) correctCentrality(targetMu float64) error {
	aspiration := plainAspiration
	if m.weighs() {
		aspiration = weightedAspiration
	}
	for range m.correctors() {
		before := m.best.length()
		if before > enoughLength {
			break
		}
		if err := m.correct(centrality(targetMu, m.best, aspiration)); err != nil {
			return err
		}
		if m.trial.length() > before {
			m.keepTrial()
		}
		if m.best.length() < before+enoughGain {
			break
		}
	}
	return nil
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
