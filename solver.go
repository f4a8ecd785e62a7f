package sketchlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// A Solver keeps a problem and its basis, so that after a change the simplex method goes on
// from the last vertex. That usually takes a few pivots. It serves one goroutine at a time. A
// method that returns an error has changed nothing.
type Solver struct {
	// problem has everything but the vectors and the matrix, which lp has as a minimisation.
	problem Problem
	lp      model.LP
	// added holds the entries that lp.Columns still lacks, by column.
	added map[int][]model.Entry
	warm  general.Warm
	// last is the answer to the problem as it stands, or nil.
	last *general.Answer
}

// NewSolver checks p and returns a solver for a copy of it.
func NewSolver(ctx context.Context, p Problem) (*Solver, error) {
	if ctx == nil {
		return nil, errors.New("sketchlp: the context is nil")
	}
	lp, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	s := &Solver{lp: *lp, problem: Problem{Name: p.Name, Maximize: p.Maximize, RowNames: slices.Clone(p.RowNames), ColumnNames: slices.Clone(p.ColumnNames)}}
	for _, bounds := range []*[]float64{&s.lp.Lower, &s.lp.Upper, &s.lp.RowLower, &s.lp.RowUpper} {
		*bounds = slices.Clone(*bounds)
	}
	return s, nil
}

// Problem returns a copy of the problem as it stands, to check an answer on or to write out.
func (s *Solver) Problem(ctx context.Context) (Problem, error) {
	if err := s.completeMatrix(ctx); err != nil {
		return Problem{}, fmt.Errorf("sketchlp: %w", err)
	}
	p, lp := s.problem, &s.lp
	p.A, p.C, p.Offset = lp.Columns.T(), scaled(p.sense(), slices.Clone(lp.C)), p.sense()*lp.Offset+0
	p.Lower, p.Upper, p.RowLower, p.RowUpper = slices.Clone(lp.Lower), slices.Clone(lp.Upper), slices.Clone(lp.RowLower), slices.Clone(lp.RowUpper)
	p.RowNames, p.ColumnNames = slices.Clone(p.RowNames), slices.Clone(p.ColumnNames)
	return p, nil
}

// Solve is the package's [Solve] for the problem as it stands. If there is a basis or a start,
// it pivots from there. If that takes long it starts afresh, unless opts.Method is Simplex.
func (s *Solver) Solve(ctx context.Context, opts *Options) (*Result, error) {
	run, err := engine.Begin(ctx, (*engine.Options)(opts))
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	defer run.End()
	s.last = nil
	if err = s.completeMatrix(run.Team.Context()); err == nil {
		err = claimMemory(run.Team.Context(), len(s.lp.RowLower), len(s.lp.C), s.lp.Columns.NNZ())
	}
	if status, _ := engine.StatusOf(err); status != "" {
		return unstarted(&s.lp, s.problem.sense(), run.Report(status)), nil
	} else if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	answer, err := s.warm.Solve(run, &s.lp, s.problem.sense())
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	s.last = &general.Answer{Status: answer.Status, Basis: answer.Basis, Ray: slices.Clone(answer.Ray)}
	return newResult(run, answer, s.problem.sense()), nil
}

// SetStart makes the next solve begin at the Basis of a result, or by crossover from its X and
// Duals if it has none. They need only have the right lengths, and may come from a similar problem.
// With nil, the next solve starts afresh.
func (s *Solver) SetStart(from *Result) error {
	var (
		start    general.Warm
		err      error
		row, col = s.axes()
	)
	switch {
	case from == nil:
	case from.Basis != nil:
		start.Basis, err = from.Basis.model(row, col)
	default:
		err = cmp.Or(col.checkValues("X", from.X, 0), row.checkValues("Duals", from.Duals, 0))
		start.Point = model.Point{X: append([]float64{}, from.X...), Y: scaled(s.problem.sense(), slices.Clone(from.Duals))}
	}
	if err != nil {
		return fmt.Errorf("sketchlp: %w", err)
	}
	s.warm.Basis, s.warm.Point = start.Basis, start.Point
	return nil
}

func (s *Solver) axes() (row, col axis) {
	return axis{"row", len(s.lp.RowLower), s.problem.RowNames}, axis{"column", len(s.lp.C), s.problem.ColumnNames}
}

// SetCost changes the cost of a column.
func (s *Solver) SetCost(column int, cost float64) error {
	_, col := s.axes()
	return s.change(cmp.Or(col.checkIndex(column), checkFinite("the cost", cost)), func() {
		s.lp.C[column] = s.problem.sense()*cost + 0
	})
}

// SetObjective replaces the whole objective, with a cost for each column.
func (s *Solver) SetObjective(costs []float64, offset float64, maximize bool) error {
	_, col := s.axes()
	return s.change(cmp.Or(col.checkValues("the costs", costs, 0), checkFinite("the offset", offset)), func() {
		s.problem.Maximize = maximize
		s.lp.C, s.lp.Offset = scaled(s.problem.sense(), append(s.lp.C[:0], costs...)), s.problem.sense()*offset+0
	})
}

// SetBounds changes the bounds of a column. A missing one is math.Inf.
func (s *Solver) SetBounds(column int, lower, upper float64) error {
	_, col := s.axes()
	return s.change(cmp.Or(col.checkIndex(column), argcheck.Bounds(lower, upper)), func() {
		s.lp.Lower[column], s.lp.Upper[column] = lower, upper
	})
}

// SetRowBounds changes the bounds of a row, which are both its right-hand side if it is an equality.
func (s *Solver) SetRowBounds(row int, lower, upper float64) error {
	rows, _ := s.axes()
	return s.change(cmp.Or(rows.checkIndex(row), argcheck.Bounds(lower, upper)), func() {
		s.lp.RowLower[row], s.lp.RowUpper[row] = lower, upper
	})
}

// AddRow adds the row lower ≤ Σ values[k]·x[columns[k]] ≤ upper, and returns its index. Repeated
// columns add up. The name may be empty.
func (s *Solver) AddRow(name string, lower, upper float64, columns []int, values []float64) (int, error) {
	row, col := s.axes()
	return row.count, s.change(cmp.Or(argcheck.Bounds(lower, upper), col.checkEntries(columns, values)), func() {
		s.lp.RowLower, s.lp.RowUpper, s.problem.RowNames = append(s.lp.RowLower, lower), append(s.lp.RowUpper, upper), row.withName(name)
		for k, j := range columns {
			s.addEntry(row.count, j, values[k])
		}
		s.warm.AddRow()
	})
}

// AddColumn adds a variable with the entries values[k] in rows[k], and returns its index. Repeated
// rows add up. The name may be empty.
func (s *Solver) AddColumn(name string, cost, lower, upper float64, rows []int, values []float64) (int, error) {
	row, col := s.axes()
	return col.count, s.change(cmp.Or(checkFinite("the cost", cost), argcheck.Bounds(lower, upper), row.checkEntries(rows, values)), func() {
		s.lp.C, s.problem.ColumnNames = append(s.lp.C, s.problem.sense()*cost+0), col.withName(name)
		s.lp.Lower, s.lp.Upper = append(s.lp.Lower, lower), append(s.lp.Upper, upper)
		for k, i := range rows {
			s.addEntry(i, col.count, values[k])
		}
		s.warm.AddColumn()
	})
}

// change applies a change unless its arguments have a fault.
func (s *Solver) change(fault error, apply func()) error {
	if fault != nil {
		return fmt.Errorf("sketchlp: %w", fault)
	}
	s.last = nil
	apply()
	return nil
}

func (s *Solver) addEntry(i, j int, value float64) {
	if s.added == nil {
		s.added = map[int][]model.Entry{}
	}
	s.added[j] = append(s.added[j], model.Entry{Row: int32(i), Value: value})
}

// completeMatrix gives the matrix the rows and columns that have been added.
func (s *Solver) completeMatrix(ctx context.Context) error {
	if s.lp.Columns == nil {
		return errors.New("the Solver does not come from NewSolver")
	}
	if cols, rows := s.lp.Columns.Dims(); rows == len(s.lp.RowLower) && cols == len(s.lp.C) {
		return nil
	}
	columns, err := model.Extend(ctx, s.lp.Columns, len(s.lp.RowLower), len(s.lp.C), s.added)
	if err == nil {
		s.lp.Columns, s.added = columns, nil
	}
	return err
}

func checkFinite(what string, v float64) error {
	if !numeric.Finite(v) {
		return fmt.Errorf("%s is %v", what, v)
	}
	return nil
}
