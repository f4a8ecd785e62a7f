package engine

import (
	"cmp"
	"errors"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// evaluateFrom is the multiple of the tolerance from which an iterate is worth evaluating.
	evaluateFrom = 10
	// shortLivedUpdates is the number of iterations that a working set usually lasts.
	shortLivedUpdates = 2
	// mehrotraLimit is the default limit on the iterations of one solve.
	mehrotraLimit = 500
)

// Solve iterates until the subproblem's parent accepts a point or nothing more can be done.
func (r *Run) Solve(sub *Subproblem) (Outcome, error) {
	m := ipm{Run: r}
	var status Status
	err := r.Together(func() (err error) {
		status, err = m.iterate(sub)
		return err
	})
	if err != nil {
		status, err = StatusOf(err)
	}
	// A stop may have caught the ranks at different places.
	if err != nil || r.Ranks.Any(m.driver == nil) {
		return Outcome{Status: status}, err
	}
	if status != Optimal && !r.Ranks.Any(m.history.bestY == nil) {
		var accepted bool
		r.WithGrace(func() { accepted = m.parent.Evaluate(m.history.bestX, m.history.bestY) <= r.Tolerance })
		if stop := r.StopError(); stop != nil {
			status, _ = StatusOf(stop)
		} else if accepted {
			status = Optimal
		}
	}
	return Outcome{status, m.driver.Point()}, nil
}

// NearlySolved reports whether an iterate is good enough, in standard form, to be worth evaluating.
func (r *Run) NearlySolved(state pc.Iteration) bool { return worst(state) <= evaluateFrom*r.Tolerance }

// An ipm is an interior point method at work on one subproblem after another.
type ipm struct {
	*Run
	parent  Parent
	solver  normal.Solver
	driver  pc.Driver
	history history
}

func (m *ipm) iterate(sub *Subproblem) (Status, error) {
	// The paper's algorithms need no test for a stall and no default limit. Each of
	// their steps cuts μ by a proved fraction, or else returns pc.ErrStalled.
	heuristic := m.Method == Mehrotra
	if err := m.open(sub); err != nil {
		return "", err
	}
	for taken := 0; ; taken++ {
		it := Iterate{Point: m.driver.Point(), Iteration: m.driver.Iteration()}
		it.Stalled = m.history.record(it.Point, it.Iteration) && heuristic
		if costed, ok := m.solver.(interface{ IterationTime() float64 }); ok {
			it.Time = costed.IterationTime()
		}
		decision, err := m.parent.OnIterate(it)
		switch {
		case err != nil:
			return "", err
		case decision.Optimal:
			return Optimal, nil
		case m.MaxIterations > 0 && m.iterations >= m.MaxIterations, m.MaxIterations == 0 && taken == mehrotraLimit && heuristic:
			return IterationLimit, nil
		case decision.Next != nil:
			if err := m.open(decision.Next); err != nil {
				return "", err
			}
		case it.Stalled || decision.GiveUp:
			return Stalled, nil
		}
		if err := m.step(); err != nil {
			return "", err
		}
	}
}

// open starts a step solver and a driver on sub.
func (m *ipm) open(sub *Subproblem) error {
	if err := m.Team.Err(); err != nil {
		return err
	}
	solver, err := m.newSolver(sub)
	if err := cmp.Or(err, m.Team.Err()); err != nil {
		return err
	}
	driver, err := m.newDriver(sub, solver)
	if _, overflowed := errors.AsType[argcheck.ValueError](err); overflowed {
		return pc.ErrStalled
	} else if err != nil {
		return err
	}
	m.parent, m.solver, m.driver = sub.Parent, solver, driver
	m.history = history{arena: sub.A.Arena()}
	m.CountInner(solver.Name(), driver.Iteration().InnerSteps)
	return nil
}

func (r *Run) newSolver(sub *Subproblem) (normal.Solver, error) {
	a := (*operator.Matrix)(sub.A)
	if r.StepSolver == nil {
		options := normal.Options{Kind: r.Linear, Sketch: r.Sketch, Augmented: sub.Augmented && r.Method == Mehrotra}
		if sub.ShortLived {
			options.Updates = shortLivedUpdates
		}
		if sub.FewHeavy && r.Linear == normal.Auto {
			options.Kind = normal.Woodbury
		}
		return normal.New(a, options)
	}
	solver, err := r.StepSolver(a)
	if err == nil && solver == nil {
		err = errors.New("the StepSolver option returned no solver")
	}
	return solver, err
}

// newDriver ignores the subproblem's start for the paper's algorithms, since it is not centred.
func (r *Run) newDriver(sub *Subproblem, solver normal.Solver) (pc.Driver, error) {
	problem := pc.Problem{A: sub.A, B: sub.B, C: sub.C, Lower: sub.Lower, Upper: sub.Upper}
	switch r.Method {
	case Adjusted:
		return pc.NewAdjusted(r.Team, problem, solver, nil, pc.PathOptions{Rule: r.StepRule})
	case Inexact:
		return pc.NewInexact(r.Team, problem, solver, nil, pc.PathOptions{Rule: r.StepRule})
	}
	return pc.NewMehrotra(r.Team, problem, solver, sub.Start)
}

func (m *ipm) step() error {
	if err := m.Team.Err(); err != nil {
		return err
	}
	if err := m.driver.Step(); err != nil {
		return err
	}
	state := m.driver.Iteration()
	m.iterations++
	m.CountInner(m.solver.Name(), state.InnerSteps)
	abandoned := math.IsNaN(worst(state)) && m.Team.Err() != nil
	if m.Progress != nil && !abandoned {
		state.Index = m.iterations
		m.parent.MapProgress(&state)
		m.Progress(state)
	}
	return nil
}

const (
	// A solve has stalled after stallIterations iterations in which no measure has
	// fallen to the fraction progress of its lowest value.
	stallIterations = 12
	progress        = 0.9
	// negligibleMu is the fraction of the objective below which μ is lost in rounding.
	negligibleMu = 1e-22
)

// A history keeps the best iterate of a subproblem, and detects a stall.
type history struct {
	arena        *memory.Arena
	bestX, bestY []float64
	bestError    float64
	lowest       [3]float64 // of the two residuals and μ
	idle         int        // iterations since one of them fell
}

func worst(state pc.Iteration) float64 {
	return max(state.PrimalResidual, state.DualResidual, state.Gap)
}

func (h *history) record(point *pc.Point, state pc.Iteration) (stalled bool) {
	first := h.bestY == nil
	if first {
		// bestY is not nil, even if there are no rows.
		h.bestX, h.bestY = memory.Take[float64](h.arena, len(point.X)), memory.Take[float64](h.arena, len(point.Y))
	}
	if first || worst(state) < h.bestError {
		copy(h.bestX, point.X)
		copy(h.bestY, point.Y)
		h.bestError = worst(state)
	}
	h.idle++
	for k, measure := range [3]float64{state.PrimalResidual, state.DualResidual, state.Mu} {
		if first || measure < progress*h.lowest[k] {
			h.lowest[k], h.idle = measure, 0
		}
	}
	return h.idle >= stallIterations || state.Index > 2 && state.Mu < negligibleMu*(1+math.Abs(state.PrimalObjective))
}
