// Package workset solves a wide problem in standard form on a working set of its
// columns, with the others fixed at a bound. Between iterations one pass prices them
// all: the most violated enter, and those that are clearly inactive are fixed. Only an
// evaluation of the whole problem can end the solve.
//
// Package l1 has working sets of its own, and shares [Schedule] and [Recenter].
package workset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

// Solve is run.Solve, on a working set where that pays. The subproblem has both Lower and
// Upper, and no mirrored columns and no start.
func Solve(run *engine.Run, sub *engine.Subproblem) (engine.Outcome, error) {
	stored, _, units := sub.A.Parts()
	rows, cols := stored.Dims()
	if !run.AllowsWorkingSet() || !Pays(rows, cols, stored.Cost().Entries) {
		return run.Solve(sub)
	}
	s := newSet(run, sub, stored, units)
	first, err := s.initial()
	if err != nil {
		status, err := engine.StatusOf(err)
		return engine.Outcome{Status: status}, err
	}
	if first != nil {
		outcome, err := run.Solve(first)
		if err != nil || outcome.Status != engine.Stalled {
			return engine.Outcome{Status: outcome.Status}, err
		}
		run.Retries++
	}
	// Only the whole problem's iterates can point along its rays.
	return run.Solve(sub)
}

// A set is the working set of a subproblem.
type set struct {
	run    *engine.Run
	whole  *engine.Subproblem
	stored storage.Columns
	units  []storage.Unit
	cols   int // the stored columns
	// The whole problem's vectors, with the artificials after its columns.
	b, c, lower, upper []float64
	raises             int

	// columns lists the columns in the set, in order, and ends with the units.
	columns []int
	// x holds a value for every column. Those outside are fixed at a bound, and
	// direction is 1 if that is the lower one and −1 if the upper. It is 0 inside.
	x, direction []float64
	wasFixed     []bool // the column has left the set before
	inverseNorms []float64
	offset       float64 // the cost of the fixed columns

	reduced    []float64 // c − Aᵀy
	candidates []int
	scores     []float64
	schedule   Schedule
}

func newSet(run *engine.Run, sub *engine.Subproblem, stored storage.Columns, units []storage.Unit) *set {
	_, cols := stored.Dims()
	s := &set{
		run: run, whole: sub, stored: stored, units: units, cols: cols,
		b: sub.B, c: sub.C, lower: sub.Lower, upper: sub.Upper,
		x: make([]float64, len(sub.C)), direction: make([]float64, len(sub.C)), wasFixed: make([]bool, cols),
		inverseNorms: make([]float64, cols), reduced: make([]float64, cols),
		schedule: NewSchedule(stored.Cost().Pass, cols),
	}
	for j, square := range stored.SquaredNorms() {
		s.inverseNorms[j] = 1
		if square > 0 {
			s.inverseNorms[j] /= math.Sqrt(square)
		}
	}
	return s
}

// subproblem returns the problem on the set's columns.
func (s *set) subproblem(start *pc.Point) (*engine.Subproblem, error) {
	stored, err := s.stored.Select(s.columns[:len(s.columns)-len(s.units)])
	if err != nil {
		return nil, err
	}
	a, err := storage.Compose(s.run.Team, stored, nil, s.units)
	if err != nil {
		return nil, err
	}
	n := len(s.columns)
	sub := &engine.Subproblem{A: a, B: s.b, C: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n), Start: start, ShortLived: true}
	for k, j := range s.columns {
		sub.C[k], sub.Lower[k], sub.Upper[k] = s.c[j], s.lower[j], s.upper[j]
	}
	s.spread(s.columns, make([]float64, n))
	s.offset = kernels.Dot(s.whole.C, s.x)
	if kernels.Dot(s.x, s.x) > 0 {
		sub.B = make([]float64, len(s.b))
		s.whole.A.MulVec(sub.B, s.x)
		floats.SubTo(sub.B, s.b, sub.B)
	}
	sub.Parent = restriction{s, s.columns}
	s.schedule.SetMatrix(a)
	return sub, nil
}

// spread copies the values of some columns into x.
func (s *set) spread(columns []int, values []float64) {
	for k, j := range columns {
		if j < len(s.x) {
			s.x[j] = values[k]
		}
	}
}

// A restriction is the set as the parent of one subproblem. It keeps that subproblem's
// columns, since a stop just after a revision still evaluates its point.
type restriction struct {
	*set
	own []int
}

func (r restriction) OnIterate(it engine.Iterate) (engine.Decision, error) {
	near := r.run.NearlySolved(it.Iteration)
	if it.Index == 0 && !near && !it.Stalled || !r.schedule.Due(near || it.Stalled) {
		return engine.Decision{}, nil
	}
	if start := r.revise(it); start != nil {
		next, err := r.subproblem(start)
		return engine.Decision{Next: next}, err
	}
	return engine.Decision{Optimal: near && r.Evaluate(it.X, it.Y) <= r.run.Tolerance}, nil
}

func (r restriction) Evaluate(x, y []float64) float64 {
	r.spread(r.own, x)
	return r.whole.Parent.Evaluate(r.x, y)
}

func (r restriction) MapProgress(state *pc.Iteration) {
	state.PrimalObjective += r.offset
	state.DualObjective += r.offset
	r.whole.Parent.MapProgress(state)
}
