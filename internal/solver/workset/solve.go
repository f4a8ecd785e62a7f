// Package workset solves a wide problem in standard form on a working set of its
// columns. The others rest at a bound. Between iterations one pass prices them
// all, the most promising come in, and those that have clearly settled go out.
// Only the whole problem's own judge can end the solve.
package workset

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

// pricingShare is the least work done between passes over all columns, as a share of a pass.
const pricingShare = 0.1

// Pays reports whether a working set is likely to save time: there are many
// columns for each row, and they and not the factorisation are most of the work.
func Pays(rows, cols, entries int) bool {
	m := float64(rows)
	return rows > 0 && cols >= 12*rows+2000 && 30*float64(cols)+10*float64(entries) >= 1.5*m*m*(3+0.006*m)
}

// Solve is job.Solve, on a working set where that pays. The task has bounds
// on both sides, and no mirrored columns, start or review of its own.
func Solve(job *engine.Job, task *engine.Task) (engine.Outcome, error) {
	stored, _, units := task.A.Parts()
	rows, cols := stored.Dims()
	if !job.Screens() || !Pays(rows, cols, stored.Cost().Entries) {
		return job.Solve(task)
	}
	s := newSet(job, task, stored, units)
	first, err := s.first()
	if err != nil {
		status, err := engine.StatusOf(err)
		return engine.Outcome{Status: status}, err
	}
	if first != nil {
		outcome, err := job.Solve(first)
		if err != nil || outcome.Status != engine.Stalled {
			return engine.Outcome{Status: outcome.Status}, err
		}
	}
	// Only the whole problem's iterates can point along its rays.
	return job.Solve(task)
}

// A set is the working set of a task.
type set struct {
	job    *engine.Job
	whole  *engine.Task
	stored storage.Columns
	units  []storage.Unit
	cols   int // the stored columns
	// The task's own vectors, with the artificials after its columns.
	b, c, lower, upper []float64
	raises             int

	// columns lists the task's columns in the set, in order, and ends with the units.
	columns []int
	// x holds a value for every column. Those outside rest at a bound, and
	// direction is 1 if that is the lower one and −1 if the upper. It is 0 inside.
	x, direction []float64
	rested       []bool
	inverseNorms []float64
	offset       float64 // the cost of the columns at rest

	reduced    []float64 // c − Aᵀy
	candidates []int
	scores     []float64
	// The nanoseconds of a pass, of an iteration, and of the iterations since the last pass.
	pricing, iteration, spent float64
}

func newSet(job *engine.Job, task *engine.Task, stored storage.Columns, units []storage.Unit) *set {
	_, cols := stored.Dims()
	s := &set{
		job: job, whole: task, stored: stored, units: units, cols: cols,
		b: task.B, c: task.C, lower: task.Lower, upper: task.Upper,
		x: make([]float64, len(task.C)), direction: make([]float64, len(task.C)), rested: make([]bool, cols),
		inverseNorms: make([]float64, cols), reduced: make([]float64, cols),
		pricing: stored.Cost().Pass + 2*float64(cols),
	}
	for j, square := range stored.SquaredNorms() {
		s.inverseNorms[j] = 1
		if square > 0 {
			s.inverseNorms[j] /= math.Sqrt(square)
		}
	}
	return s
}

// task returns the problem on the set's columns.
func (s *set) task(start *pc.Point) (*engine.Task, error) {
	stored, err := s.stored.Select(s.columns[:len(s.columns)-len(s.units)])
	if err != nil {
		return nil, err
	}
	a, err := storage.Compose(s.job.Team, stored, nil, s.units)
	if err != nil {
		return nil, err
	}
	n := len(s.columns)
	task := &engine.Task{A: a, B: s.b, C: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n), Start: start, Review: s.review, Brief: true}
	for k, j := range s.columns {
		task.C[k], task.Lower[k], task.Upper[k] = s.c[j], s.lower[j], s.upper[j]
	}
	s.spread(s.columns, make([]float64, n))
	s.offset = kernels.Dot(s.whole.C, s.x)
	if kernels.Dot(s.x, s.x) > 0 {
		task.B = make([]float64, len(s.b))
		s.whole.A.MulVec(task.B, s.x)
		for i, b := range s.b {
			task.B[i] = b - task.B[i]
		}
	}
	columns := s.columns // a stop just after a revision still judges this task's point
	task.Judge = func(x, y []float64) float64 { return s.judge(columns, x, y) }
	task.Present = func(state *pc.Iteration) {
		state.PrimalObjective, state.DualObjective = state.PrimalObjective+s.offset, state.DualObjective+s.offset
		if s.whole.Present != nil {
			s.whole.Present(state)
		}
	}
	s.iteration = engine.IterationCost(a)
	return task, nil
}

// spread copies the values of some columns into x.
func (s *set) spread(columns []int, values []float64) {
	for k, j := range columns {
		if j < len(s.x) {
			s.x[j] = values[k]
		}
	}
}

func (s *set) judge(columns []int, x, y []float64) float64 {
	s.spread(columns, x)
	return s.whole.Judge(s.x, y)
}

func (s *set) review(point *pc.Point, state pc.Iteration, stalled bool) (engine.Verdict, error) {
	near := s.job.NearlySolved(state)
	s.spent += s.iteration
	if !near && !stalled && (state.Index == 0 || s.spent < pricingShare*s.pricing) {
		return engine.Verdict{}, nil
	}
	s.spent = 0
	if start := s.revise(point, state); start != nil {
		next, err := s.task(start)
		return engine.Verdict{Next: next}, err
	}
	return engine.Verdict{Optimal: near && s.judge(s.columns, point.X, point.Y) <= s.job.Tolerance}, nil
}
