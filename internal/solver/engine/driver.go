package engine

import (
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

// newDriver starts the chosen method. A task's start is not centred, so the
// paper's algorithms do without it.
func (s *Job) newDriver(task *Task, solver normal.Solver) (pc.Driver, error) {
	problem := pc.Problem{A: task.A, B: task.B, C: task.C, Lower: task.Lower, Upper: task.Upper}
	switch s.Method {
	case Adjusted:
		return pc.NewAdjusted(s.Team, problem, solver, nil, pc.PathOptions{Rule: s.StepRule})
	case Inexact:
		return pc.NewInexact(s.Team, problem, solver, nil, pc.PathOptions{Rule: s.StepRule})
	}
	return pc.NewMehrotra(s.Team, problem, solver, task.Start)
}

// heuristic reports whether the method needs a stall watch and an iteration limit.
// The paper's algorithms do not: each of their steps, however short, cuts μ by
// a proved share or returns pc.ErrStalled, as it does once μ is lost in rounding.
func (s *Job) heuristic() bool { return s.Method == Mehrotra }
