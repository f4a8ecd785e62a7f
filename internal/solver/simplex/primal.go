package simplex

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// primal pivots from a primal feasible basis until it is dual feasible too. It widens the
// bounds that would block a step at once, for the dual method to mend.
func (s *Solver) primal(damping float64) (Outcome, error) {
	s.columns.reset(len(s.side))
	s.listGains()
	widenAt := s.Pivots + unperturbedPivots
	for {
		if s.Stale() {
			if err := s.factorize(); err != nil {
				return Stalled, err
			}
			s.computeDuals()
			s.computePrimals()
			s.listGains()
		}
		entering, scanned := s.columns.choose()
		s.Work += cost.PricedEntry * float64(scanned)
		if entering < 0 {
			return Optimal, nil
		}
		if end, outcome, err := s.pause(); end {
			return outcome, err
		}
		widening := 0.0
		if s.Pivots >= widenAt {
			widening = perturbation * damping * s.primalTolerance
		}
		if !s.primalPivot(entering, widening) {
			s.blocked = entering
			return Unbounded, nil
		}
	}
}

func (s *Solver) listGains() {
	s.columns.clear()
	for j := range int32(len(s.side)) {
		s.columns.set(j, s.gain(j), s.dualTolerance)
	}
}

// A block is what ends the move of an entering variable.
type block struct {
	// slot is that of the leaving variable, or Nonbasic if the entering one reaches its own bound.
	slot        int32
	pivot, step float64 // step is the length of the move
}

// primalRatioTest finds what blocks variable q when it moves in a direction, ±1. Among the
// blocks within the tolerance of the first it takes the largest pivot, as Harris did.
func (s *Solver) primalRatioTest(q int32, column []tableau.Entry, direction, smallest float64) block {
	own := s.Upper[q] - s.value[q]
	if direction < 0 {
		own = s.value[q] - s.Lower[q]
	}
	distance := func(e tableau.Entry) float64 {
		if b := &s.basic[e.Index]; direction*e.Value > 0 {
			return b.value - b.lower
		} else {
			return b.upper - b.value
		}
	}
	longest := own
	for _, e := range column {
		if rate := math.Abs(e.Value); rate > smallest {
			if room := max(distance(e), 0) + s.primalTolerance; room < longest*rate {
				longest = room / rate
			}
		}
	}
	best := block{slot: tableau.Nonbasic, step: own}
	if own <= longest {
		return best
	}
	for _, e := range column {
		if rate := math.Abs(e.Value); rate > max(smallest, math.Abs(best.pivot)) && distance(e) <= longest*rate {
			best = block{e.Index, e.Value, distance(e) / rate}
		}
	}
	return best
}

// primalPivot moves a variable downhill until it is blocked, or else finds the factors wanting.
// It returns false if nothing blocks it.
func (s *Solver) primalPivot(q int32, widening float64) bool {
	column, direction := s.Column(q), -math.Copysign(1, s.reduced[q])
	b := s.primalRatioTest(q, column, direction, smallestPivot)
	if (math.IsInf(b.step, 0) || b.slot != tableau.Nonbasic && math.Abs(b.pivot) < doubtfulPivot) && s.Updates() > 0 {
		s.Invalidate()
		return true
	}
	if b.step >= tableau.Far {
		if b = s.primalRatioTest(q, column, direction, lastResortPivot); math.IsInf(b.step, 0) {
			return false
		}
	}
	if b.slot == tableau.Nonbasic {
		s.advance(q, column, direction, b)
		s.columns.set(q, 0, s.dualTolerance)
		return true
	}
	row := s.Row(s.InverseRow(b.slot))
	if !tableau.Agree(tableau.At(row, q), b.pivot) && s.Updates() > 0 {
		s.Distrust()
		return true
	}
	if room := b.step * math.Abs(b.pivot); room < widening || room < 0 {
		b.step = s.widen(b, direction, widening*(1+s.uniform()))
	}
	s.updateColumns(row, q, s.Basic[b.slot], b.pivot)
	s.advance(q, column, direction, b)
	return true
}

// widen moves the bound that blocks a step to the given distance from its variable, and returns the new step.
func (s *Solver) widen(b block, direction, room float64) float64 {
	j, leaving := s.Basic[b.slot], &s.basic[b.slot]
	if leaving.lower == leaving.upper { // it never comes back, and so cannot cycle
		room = 0
	}
	if direction*b.pivot > 0 {
		s.Lower[j] = min(s.Lower[j], leaving.value-room)
	} else {
		s.Upper[j] = max(s.Upper[j], leaving.value+room)
	}
	if leaving.lower == leaving.upper {
		s.Lower[j], s.Upper[j] = leaving.value, leaving.value
	}
	return room / math.Abs(b.pivot)
}

// advance moves variable q up to a block. For a pivot, the slot's row of B⁻¹ must be the last computed.
func (s *Solver) advance(q int32, column []tableau.Entry, direction float64, b block) {
	step := direction * b.step
	for _, e := range column {
		s.basic[e.Index].value -= step * e.Value
	}
	s.Work += 2 * cost.PivotEntry * float64(len(column))
	if b.slot == tableau.Nonbasic {
		s.side[q] = side(-direction)
		s.place(int(q))
		return
	}
	s.exchange(b.slot, q, b.pivot, step, side(math.Copysign(1, direction*b.pivot)))
}

// updateColumns updates the reduced costs for a pivot in the given row α, and the Devex weights by
// wⱼ ← max(wⱼ, (αⱼ/α_q)²w_q).
func (s *Solver) updateColumns(row []tableau.Entry, entering, leaving int32, pivot float64) {
	items := s.columns.items
	if items[entering].weight > devexReset {
		s.columns.resetWeights()
	}
	dualStep, weight := s.reduced[entering]/pivot, items[entering].weight/(pivot*pivot)
	for _, e := range row {
		s.reduced[e.Index] -= dualStep * e.Value
		if w := weight * e.Value * e.Value; w > items[e.Index].weight {
			items[e.Index].weight = w
		}
		s.columns.set(e.Index, s.gain(e.Index), s.dualTolerance)
	}
	s.reduced[leaving], items[leaving].weight = -dualStep, max(weight, 1)
	s.columns.set(entering, 0, s.dualTolerance)
	s.rows.items[s.Slot[leaving]].weight = 1
}

// pushFreeVariables moves each nonbasic variable that is not at a bound to the nearest block,
// so that the solution is a vertex. At an optimum that changes no cost. It reports whether any moved.
func (s *Solver) pushFreeVariables() (moved bool, _ Outcome, _ error) {
	for q := range int32(len(s.side)) {
		if s.side[q] != either {
			continue
		}
		if s.Stale() {
			if err := s.factorize(); err != nil {
				return moved, Stalled, err
			}
			s.computePrimals()
		}
		if end, outcome, err := s.pause(); end {
			return moved, outcome, err
		}
		column, direction := s.Column(q), 1.0
		b := s.primalRatioTest(q, column, direction, doubtfulPivot)
		if down := s.primalRatioTest(q, column, -1, doubtfulPivot); down.step < b.step {
			b, direction = down, -1
		}
		if b.step >= s.LongestPush {
			continue
		}
		if b.slot != tableau.Nonbasic {
			s.InverseRow(b.slot)
		}
		s.advance(q, column, direction, b)
		moved = true
	}
	return moved, Optimal, nil
}
