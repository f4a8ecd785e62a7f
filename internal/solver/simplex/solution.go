package simplex

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// This file computes the basic solution from scratch.

// factorize factors the basis afresh, and carries the dual weights to the new slots. A basic
// variable has no other use for its value.
func (s *Solver) factorize() error {
	for slot, j := range s.Basic {
		s.value[j] = s.rows.items[slot].weight
	}
	singular, err := s.Factorize()
	if err != nil {
		return err
	}
	s.watch.record(s.Basic) // after any repair, which may undo the last pivot
	for slot, j := range s.Basic {
		s.rows.items[slot].weight = s.value[j]
	}
	if singular {
		s.rows.resetWeights()
		for j := range s.side {
			s.place(j)
		}
	}
	return nil
}

// place gives variable j a side that its bounds allow, and its value. It keeps the side that it has if it can.
func (s *Solver) place(j int) {
	lower, upper := s.Lower[j], s.Upper[j]
	switch side := s.side[j]; {
	case s.Slot[j] != tableau.Nonbasic:
		s.side[j] = locked
	case lower == upper:
		s.side[j], s.value[j] = locked, lower
	case side == atLower && !math.IsInf(lower, 0):
		s.value[j] = lower
	case side == atUpper && !math.IsInf(upper, 0):
		s.value[j] = upper
	default:
		s.sendHome(j)
	}
}

func (s *Solver) sendHome(j int) {
	switch s.Home(j) {
	case tableau.AtLower:
		s.side[j], s.value[j] = atLower, s.Lower[j]
	case tableau.AtUpper:
		s.side[j], s.value[j] = atUpper, s.Upper[j]
	default:
		s.side[j], s.value[j] = either, 0
	}
}

// flip moves a nonbasic variable to its other bound, and returns the change.
func (s *Solver) flip(j int32) float64 {
	before := s.value[j]
	if s.side[j] = -s.side[j]; s.side[j] == atLower {
		s.value[j] = s.Lower[j]
	} else {
		s.value[j] = s.Upper[j]
	}
	allowFor(&s.primalTolerance, s.value[j]-before)
	return s.value[j] - before
}

// boxed reports whether variable j may be flipped to suit its reduced cost.
func (s *Solver) boxed(j int32) bool { return s.Upper[j]-s.Lower[j] < tableau.Far }

// computePrimals solves Bx_B = −Nx_N, and lists the violations.
func (s *Solver) computePrimals() {
	rhs, visited := s.scratch, 0
	for j, x := range s.value {
		switch {
		case x == 0 || s.Slot[j] != tableau.Nonbasic:
		case j >= s.N:
			rhs[j-s.N] -= x
		default:
			index, value := s.Columns.Row(j)
			for k, i := range index {
				rhs[i] -= x * value[k]
			}
			visited += len(index)
		}
	}
	s.SolveDense(rhs)
	s.rows.clear()
	for slot, j := range s.Basic {
		s.basic[slot] = basicVariable{rhs[slot], s.Lower[j], s.Upper[j]}
		s.rows.set(int32(slot), s.basic[slot].violation(), s.primalTolerance)
	}
	clear(rhs)
	s.Work += cost.PricedEntry * float64(visited+s.N+4*s.M)
}

// computeDuals solves Bᵀy = c_B, and prices the nonbasic variables.
func (s *Solver) computeDuals() {
	duals := s.scratch
	defer clear(duals)
	for slot, j := range s.Basic {
		duals[slot] = s.Cost[j]
	}
	s.SolveDenseTransposed(duals)
	for j, slot := range s.Slot {
		switch {
		case slot != tableau.Nonbasic:
			s.reduced[j] = 0
		case j >= s.N:
			s.reduced[j] = s.Cost[j] - duals[j-s.N]
		default:
			s.reduced[j] = s.Cost[j] - s.Dot(j, duals)
		}
	}
	s.Work += cost.PricedEntry*float64(s.Columns.NNZ()) + cost.SparseColumn*float64(s.N+s.M)
}

// gain returns the rate at which the objective falls if variable j enters.
func (s *Solver) gain(j int32) float64 {
	if s.side[j] == either {
		return math.Abs(s.reduced[j])
	}
	return -float64(s.side[j]) * s.reduced[j]
}

func (s *Solver) dualInfeasible() bool {
	for j := range int32(len(s.side)) {
		if s.gain(j) > s.dualTolerance {
			return true
		}
	}
	return false
}

// exchange makes a pivot in which the entering variable changes by step, and the leaving one
// comes to rest on the given side. The other basic values and the reduced costs are the caller's.
func (s *Solver) exchange(slot, entering int32, pivot, step float64, rest side) {
	leaving := s.Basic[slot]
	allowFor(&s.primalTolerance, step)
	allowFor(&s.dualTolerance, s.reduced[leaving])
	s.Exchange(slot, entering, pivot)
	s.basic[slot] = basicVariable{s.value[entering] + step, s.Lower[entering], s.Upper[entering]}
	s.side[entering], s.reduced[entering], s.side[leaving] = locked, 0, rest
	s.place(int(leaving))
}
