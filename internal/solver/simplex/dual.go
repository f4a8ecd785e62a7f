package simplex

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// dualPhases runs the dual method. A cold start is made dual feasible by a first phase. A warm
// one, or one that is much nearer to primal feasible, has its costs shifted for the primal method to mend.
func (s *Solver) dualPhases(damping float64) (Outcome, error) {
	resumed := s.interrupted
	switch {
	case resumed == secondPhase:
		return s.dualIn(secondPhase, 0, damping)
	case resumed == noPhase && !s.cold:
		if s.makeDualFeasible() {
			s.computePrimals()
		}
		return s.dualIn(secondPhase, unperturbedPivots, damping)
	}
	if wrong := s.unflippable(); resumed == firstPhase || wrong > 0 && wrong <= nearlyPrimalFeasible*len(s.rows.listed) {
		if resumed == noPhase {
			s.perturbAll()
		}
		if outcome, err := s.minimizeDualInfeasibility(); outcome == Limit || err != nil {
			return outcome, err
		}
	}
	s.makeDualFeasible()
	if s.Pivots == s.firstPivot && resumed == noPhase {
		s.perturbAll()
	}
	s.computePrimals()
	return s.dualIn(secondPhase, 0, damping)
}

// A phase is one of the dual method's.
type phase int8

const (
	noPhase phase = iota
	firstPhase
	secondPhase
)

// dualIn is [Solver.dual], and records the phase if it meets the limit.
func (s *Solver) dualIn(p phase, unperturbed int, damping float64) (Outcome, error) {
	outcome, err := s.dual(unperturbed, damping)
	s.interrupted = noPhase
	if outcome == Limit {
		s.interrupted = p
	}
	return outcome, err
}

// unflippable counts the reduced costs of the wrong sign that flipping a bound cannot mend.
func (s *Solver) unflippable() (count int) {
	for j := range int32(len(s.side)) {
		if s.gain(j) > s.dualTolerance && !s.boxed(j) {
			count++
		}
	}
	return count
}

// minimizeDualInfeasibility is the first phase. That is the same problem with each
// bound at zero, and a unit box in place of those that are missing, so every basis is dual feasible.
func (s *Solver) minimizeDualInfeasibility() (Outcome, error) {
	for j := range s.side {
		lower, upper := 0.0, 0.0
		if !s.boxed(int32(j)) {
			switch s.Home(j) {
			case tableau.AtLower:
				upper = 1
			case tableau.AtUpper:
				lower = -1
			default:
				lower, upper = -freeBox, freeBox
			}
		}
		s.Lower[j], s.Upper[j] = lower, upper
		s.place(j)
	}
	s.makeDualFeasible()
	s.computePrimals()
	outcome, err := s.dualIn(firstPhase, 0, 1)
	copy(s.Lower, s.base.Lower)
	copy(s.Upper, s.base.Upper)
	for j := range s.side {
		s.side[j] = either
		s.place(j)
	}
	return outcome, err
}

// makeDualFeasible flips each variable whose reduced cost has the wrong sign, or shifts its
// cost if it has no other bound. It reports whether any has moved.
func (s *Solver) makeDualFeasible() (flipped bool) {
	for j := range int32(len(s.side)) {
		switch {
		case s.gain(j) <= s.dualTolerance:
		case s.boxed(j):
			s.flip(j)
			flipped = true
		case s.side[j] == either:
			s.shiftCost(j, -s.reduced[j])
		default:
			s.shiftCost(j, float64(s.side[j])*(1+s.uniform())*s.dualTolerance-s.reduced[j])
		}
	}
	return flipped
}

func (s *Solver) shiftCost(j int32, change float64) {
	s.shifted = true
	s.Cost[j] += change
	s.reduced[j] += change
}

// perturb moves the reduced cost of a variable at a bound away from zero by a random amount.
// That breaks the ties on which the dual method would stall.
func (s *Solver) perturb(j int32, damping float64) {
	const largestCost = 100 // a penalty needs no larger perturbation, and would pass it on to others
	if side := s.side[j]; side != either {
		s.shiftCost(j, float64(side)*perturbation*damping*s.dualTolerance*(1+min(math.Abs(s.Cost[j]), largestCost))*(1+s.uniform()))
	}
}

func (s *Solver) perturbAll() {
	for j := range int32(len(s.side)) {
		s.perturb(j, 1)
	}
}

// dual pivots from a dual feasible basis until it is primal feasible too. After so many pivots
// it begins to perturb the costs that would allow no step.
func (s *Solver) dual(unperturbed int, damping float64) (Outcome, error) {
	perturbFrom := s.Pivots + unperturbed
	for {
		if s.Stale() {
			if err := s.factorize(); err != nil {
				return Stalled, err
			}
			s.computeDuals()
			s.makeDualFeasible()
			s.computePrimals()
		}
		slot, inverseRow := s.chooseLeaving()
		if slot < 0 {
			return Optimal, nil
		}
		if end, outcome, err := s.pause(); end {
			return outcome, err
		}
		perturbing := 0.0
		if s.Pivots >= perturbFrom {
			perturbing = damping
		}
		if !s.dualPivot(slot, inverseRow, perturbing) {
			s.blocked = slot
			return Infeasible, nil
		}
	}
}

// chooseLeaving returns the slot with the steepest edge, or −1, and its row of B⁻¹. The squared
// length of that row is the true weight.
func (s *Solver) chooseLeaving() (slot int32, inverseRow []tableau.Entry) {
	for {
		slot, scanned := s.rows.choose()
		s.Work += cost.PricedEntry * float64(scanned)
		if slot < 0 {
			return slot, nil
		}
		inverseRow, weight := s.InverseRow(slot), 0.0
		for _, e := range inverseRow {
			weight += e.Value * e.Value
		}
		estimate := s.rows.items[slot].weight
		s.rows.items[slot].weight = max(weight, leastEdgeWeight*leastEdgeWeight)
		if !(estimate < understated*weight) {
			return slot, inverseRow
		}
	}
}

// dualPivot takes the variable in a slot to the bound that it violates, or else finds the
// factors wanting. It returns false if no variable can enter.
func (s *Solver) dualPivot(slot int32, inverseRow []tableau.Entry, damping float64) bool {
	leaving := &s.basic[slot]
	rest, bound := atUpper, leaving.upper
	if leaving.value < leaving.lower {
		rest, bound = atLower, leaving.lower
	}
	row, sign := s.Row(inverseRow), -float64(rest)
	entering, passed, found := s.dualRatioTest(row, sign, leaving.violation(), smallestPivot)
	if tie := tiedFraction * damping * s.dualTolerance; found && math.Abs(entering.slack) < tie && s.side[entering.variable] != either {
		for _, b := range s.breaks {
			if b.slack < tie {
				s.perturb(b.variable, damping)
			}
		}
		entering, passed, found = s.dualRatioTest(row, sign, leaving.violation(), smallestPivot)
	}
	if (!found || entering.rate < doubtfulPivot) && s.Updates() > 0 {
		s.Invalidate()
		return true
	}
	if !found {
		if entering, passed, found = s.dualRatioTest(row, sign, leaving.violation(), lastResortPivot); !found {
			return false
		}
	}
	q := entering.variable
	column := s.Column(q)
	pivot := tableau.At(column, slot)
	if !tableau.Agree(row[entering.at].Value, pivot) {
		if s.Updates() > 0 {
			s.Distrust()
			return true
		}
		if pivot*row[entering.at].Value <= 0 { // it is only rounding
			return false
		}
	}
	if entering.slack < 0 { // a step backwards would make others infeasible
		s.shiftCost(q, -s.reduced[q])
	}
	dualStep := s.reduced[q] / row[entering.at].Value
	if reduced := s.reduced; dualStep != 0 {
		for _, e := range row {
			reduced[e.Index] -= dualStep * e.Value
		}
	}
	s.reduced[s.Basic[slot]] = -dualStep
	s.reduced[q] = 0
	s.flipPassed(passed)
	// Left as they are, the reduced costs that the step has overshot can make the method cycle.
	for _, b := range s.breaks[len(passed):] {
		if s.gain(b.variable) > 0 {
			s.shiftCost(b.variable, -s.reduced[b.variable])
		}
	}
	step := (leaving.value - bound) / pivot
	s.updateRows(column, inverseRow, slot, pivot, step)
	s.exchange(slot, q, pivot, step, rest)
	s.rows.set(slot, s.basic[slot].violation(), s.primalTolerance)
	return true
}

// flipPassed flips the variables whose reduced costs a long step has turned round.
func (s *Solver) flipPassed(passed []breakpoint) {
	rhs := s.rhs[:0]
	for _, b := range passed {
		if s.gain(b.variable) > 0 {
			rhs = s.AppendColumn(rhs, b.variable, s.flip(b.variable))
		}
	}
	s.rhs = rhs
	if len(rhs) == 0 {
		return
	}
	s.solve = s.Factor.Solve(s.solve, rhs)
	for _, e := range s.solve {
		b := &s.basic[e.Index]
		b.value -= e.Value
		s.rows.set(e.Index, b.violation(), s.primalTolerance)
	}
	s.Work += cost.PivotEntry * float64(len(rhs)+len(s.solve))
}

// updateRows takes a step along the entering column α, and updates the weights for a pivot in
// slot r with the row ρ of B⁻¹. With τ = B⁻¹ρ and κ = αᵢ/αᵣ,
//
//	wᵢ ← wᵢ − 2κτᵢ + κ²wᵣ,   wᵣ ← wᵣ/αᵣ².
func (s *Solver) updateRows(column, inverseRow []tableau.Entry, slot int32, pivot, step float64) {
	s.solve = s.Factor.Solve(s.solve, inverseRow)
	tau, items, basic := s.scratch, s.rows.items, s.basic
	for _, e := range s.solve {
		tau[e.Index] = e.Value
	}
	weight, twice := items[slot].weight/(pivot*pivot), 2/pivot
	for _, e := range column {
		b, it := &basic[e.Index], &items[e.Index]
		b.value -= step * e.Value
		if it.weight += e.Value * (weight*e.Value - twice*tau[e.Index]); it.weight < leastEdgeWeight {
			it.weight = leastEdgeWeight
		}
		s.rows.set(e.Index, b.violation(), s.primalTolerance)
	}
	items[slot].weight = max(weight, leastEdgeWeight)
	for _, e := range s.solve {
		tau[e.Index] = 0
	}
	s.Work += cost.PivotEntry * float64(len(column))
}
