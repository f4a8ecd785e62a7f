// Package simplex solves min cᵀx subject to Ax + s = 0 and bounds on x and s, by the
// revised simplex method.
//
// The dual method does most of the work. It has steepest edge pricing (Forrest and Goldfarb,
// 1992), a ratio test that flips bounds, and perturbed costs, much as in Koberstein's thesis
// (2005). The primal method, with Devex pricing and shifted bounds, takes over whenever the
// basis is primal feasible. Each removes what the other's perturbation leaves.
//
// The problem should be scaled first: pivots are chosen by size. The solver proves nothing, and
// its caller verifies what it finds.
package simplex

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// An Outcome is how a call of [Solver.Solve] ended.
type Outcome int

const (
	// Optimal means that the basis is primal and dual feasible, to the solver's tolerances.
	Optimal Outcome = iota
	// Infeasible and Unbounded come with a ray. An unbounded problem may be infeasible too.
	Infeasible
	Unbounded
	// Limit means that the pivots or the work have run out.
	Limit
	// Stalled means that the two methods undo each other, or cycle.
	Stalled
)

// Limits bounds one solve.
type Limits struct {
	Pivots int
	// Work is in the units of the tableau's, and 0 for no limit.
	Work float64
	// Resume says that nothing has changed since a solve that met its limit. The dual method then
	// goes on with the same perturbations, where it would otherwise start again from the basis.
	Resume bool
}

// A Solver holds a problem and a basis, and goes on from that basis in each solve.
type Solver struct {
	tableau.Tableau

	// Given holds the costs and bounds.
	Given tableau.Data
	// LongestPush is how far a free variable moves to become basic. Load sets it to tableau.Far.
	LongestPush float64
	// base is Given as seen from the origin (see refine.go), and Data is base with the
	// perturbations and shifts of the method at work.
	base tableau.Data
	tableau.Data
	origin origin
	// shifted says that some cost differs from its base.
	shifted bool

	primalTolerance, dualTolerance float64

	side    []side
	value   []float64 // of each nonbasic variable
	reduced []float64 // the reduced cost of each nonbasic variable
	basic   []basicVariable

	// rows prices the slots for the dual method, and columns the variables for the primal.
	rows, columns pricing
	// blocked is the slot that proved infeasibility, or the variable that proved unboundedness.
	blocked int32

	// cold says that the basis is that of the logicals, and no method has had a turn.
	cold bool
	// interrupted is the phase of the dual method in which the last solve met its limit.
	interrupted phase

	limits     Limits
	firstPivot int
	firstWork  float64
	turns      int // the pivots of this solve, and the tries and flips that made none
	watch      cycleWatch
	random     rand.PCG

	scratch    []float64 // by row or slot, and zero between uses
	breaks     []breakpoint
	rhs, solve []tableau.Entry
}

// A side is the direction in which a variable may move if it enters.
type side int8

const (
	atUpper side = -1
	locked  side = 0 // basic or fixed
	atLower side = 1
	either  side = 2
)

// sideOf gives a variable of each status its side. With either, [Solver.place] chooses.
var sideOf = [...]side{tableau.AtLower: atLower, tableau.AtUpper: atUpper, tableau.Free: either, tableau.Basic: either}

// A basicVariable is what the methods need of the variable in a slot.
type basicVariable struct{ value, lower, upper float64 }

// violation returns the distance from the bounds, which is negative within them.
func (b *basicVariable) violation() float64 {
	if b.value < b.lower {
		return b.lower - b.value
	}
	return b.value - b.upper
}

// Reset makes s a solver for the matrix whose transpose is given, and keeps its storage. The
// caller then fills in Given, and calls Load and Start. Its error is a lack of memory.
func (s *Solver) Reset(ctx context.Context, columns *csr.Matrix) error {
	const perRow, perVariable = 300, 150 // apart from the factors and the copy by rows
	n, m := columns.Dims()
	if err := memory.Claim(ctx, "the simplex method", perRow*float64(m)+perVariable*(float64(m)+float64(n))); err != nil {
		return err
	}
	s.Tableau.Reset(columns)
	for _, data := range [...]*tableau.Data{&s.Given, &s.base, &s.Data} {
		data.Reset(n + m)
	}
	s.side, s.value, s.reduced = memory.Reuse(s.side, n+m), memory.Reuse(s.value, n+m), memory.Reuse(s.reduced, n+m)
	s.basic, s.scratch = memory.Reuse(s.basic, m), memory.Reuse(s.scratch, m)
	s.rows.reset(m)
	return nil
}

// Load takes up a change of Given, whose bounds must not cross. The basis stays.
func (s *Solver) Load() {
	s.base.CopyFrom(s.Given)
	s.origin = origin{x: s.origin.x[:0], y: s.origin.y[:0], mass: s.origin.mass, activities: s.origin.activities}
	s.primalTolerance, s.dualTolerance, s.LongestPush = usualTolerance, usualTolerance, tableau.Far
	s.random.Seed(1, 1)
}

// Start sets the basis, which need not have the right size or be regular. If the tableau has
// that basis already, it is not factored again. Nil stands for the basis of all logicals.
func (s *Solver) Start(ctx context.Context, basis []tableau.Status) error {
	s.Watch(ctx)
	candidates, same := make([]int32, 0, s.M), len(s.Basic) > 0
	for j := range s.side {
		s.side[j] = either
		isBasic := j >= s.N
		if len(basis) > 0 {
			isBasic, s.side[j] = basis[j] == tableau.Basic, sideOf[basis[j]]
		}
		if isBasic {
			candidates = append(candidates, int32(j))
		}
		same = same && isBasic == (s.Slot[j] != tableau.Nonbasic)
	}
	s.cold = len(basis) == 0
	if same {
		return nil
	}
	s.rows.resetWeights()
	return s.Select(candidates, 0)
}

// Basis returns the status of each variable. A fixed one is on the side that its reduced cost selects.
func (s *Solver) Basis() []tableau.Status {
	basis := make([]tableau.Status, len(s.side))
	for j, side := range s.side {
		switch {
		case s.Slot[j] != tableau.Nonbasic:
			basis[j] = tableau.Basic
		case side == either:
			basis[j] = tableau.Free
		case side == atUpper || side == locked && s.reduced[j] < 0:
			basis[j] = tableau.AtUpper
		}
	}
	return basis
}

// Solve pivots until it has an outcome. Its error is that of ctx, or a lack of memory.
func (s *Solver) Solve(ctx context.Context, limits Limits) (Outcome, error) {
	s.Watch(ctx)
	s.limits, s.firstPivot, s.firstWork, s.turns, s.watch = limits, s.Pivots, s.Work, 0, cycleWatch{}
	if !limits.Resume {
		s.interrupted = noPhase
	}
	pushed, current := false, s.interrupted != noPhase
	for round := range maxRounds {
		if !current {
			if err := s.restore(); err != nil {
				return Stalled, err
			}
		}
		// Later rounds have less to mend, and must not make as much again.
		damping := math.Pow(perturbationDecay, float64(round/2))
		outcome, err := Optimal, error(nil)
		current = false
		switch {
		case len(s.rows.listed) > 0, s.interrupted != noPhase, s.cold && s.dualInfeasible() && s.unflippable() == 0:
			outcome, err = s.dualPhases(damping)
			current = !s.shifted
		case s.dualInfeasible():
			outcome, err = s.primal(damping)
		case pushed:
			return Optimal, nil
		default:
			if pushed, outcome, err = s.pushFreeVariables(); !pushed {
				return outcome, err
			}
		}
		s.cold = false
		if outcome != Optimal || err != nil {
			return outcome, err
		}
	}
	return Stalled, nil
}

// restore removes all perturbations, and computes the basic solution.
func (s *Solver) restore() error {
	s.CopyFrom(s.base)
	s.shifted = false
	if s.Stale() {
		if err := s.factorize(); err != nil {
			return err
		}
	}
	for j := range s.side {
		s.place(j)
	}
	s.computeDuals()
	s.computePrimals()
	return s.Stop()
}

// pause is called before each pivot. It reports whether the solve must end, and how.
func (s *Solver) pause() (end bool, _ Outcome, _ error) {
	if err := s.Stop(); err != nil {
		return true, Stalled, err
	}
	s.turns++
	if s.Pivots-s.firstPivot >= s.limits.Pivots || s.limits.Work > 0 && s.Work-s.firstWork >= s.limits.Work {
		return true, Limit, nil
	}
	return s.watch.cycles() || s.turns > turnsPerVariable*(s.M+s.N)+baseTurns, Stalled, nil
}

// Measures returns the objective of the basic solution, and the sum of its violations.
func (s *Solver) Measures() (objective, infeasibility float64) {
	objective = s.origin.objective
	for j, slot := range s.Slot {
		x := s.value[j]
		if slot != tableau.Nonbasic {
			x = s.basic[slot].value
			infeasibility += max(s.basic[slot].violation(), 0)
		}
		objective += s.base.Cost[j] * x
	}
	return objective, infeasibility
}

// Violations counts the bounds and the signs of reduced costs that the method at work has yet to mend.
func (s *Solver) Violations() (count int) {
	for j, slot := range s.Slot {
		if slot != tableau.Nonbasic && s.basic[slot].violation() > s.primalTolerance || s.gain(int32(j)) > s.dualTolerance {
			count++
		}
	}
	return count
}

// uniform returns a number in [0, 1), the same in every run.
func (s *Solver) uniform() float64 { return float64(s.random.Uint64()>>11) * 0x1p-53 }
