package l1

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

// A workspace is the memory that one working set after another uses.
type workspace struct {
	units []storage.Unit
}

// arena returns the memory of the subproblem, with its matrix, its step solver and its iterate.
// A caller's own step solver may keep
// the matrix, or make any number of solvers for it, and so gets the heap.
func (s *solver) arena() *memory.Arena {
	if s.run.StepSolver != nil {
		return nil
	}
	return &s.run.Arenas.Subproblem
}

// reserveUnits returns an empty list with room for n unit columns, which lasts as long as the arena does.
func (s *solver) reserveUnits(n int) []storage.Unit {
	if s.arena() == nil {
		return make([]storage.Unit, 0, n)
	}
	s.workspace.units = slices.Grow(s.workspace.units[:0], n)
	return s.workspace.units
}
