package modeling

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// Inf is the upper bound that is none, and −Inf the lower.
var Inf = math.Inf(1)

// A Model is a linear program under construction. It may be changed after a solve, and the next goes on from the last vertex.
type Model struct {
	// problem has all but A, whose row i has the entries value[k] in the columns index[k], for k from rowEnd[i−1] up to rowEnd[i].
	problem sketchlp.Problem
	rowEnd  []int
	index   []int32
	value   []float64

	atoms []atom
	err   error
	kept  keptSolver

	// The place of each symbol in merged, plus one. They are zero between merges.
	columnPlace, atomPlace []int
	merged                 []term
}

// New returns an empty model. Names serve only messages and files, and may be empty.
func New(name string) *Model { return &Model{problem: sketchlp.Problem{Name: name}} }

// Err returns the first fault in building the model, or nil.
func (m *Model) Err() error { return m.err }

func (m *Model) fail(kind, name string, err error) {
	if err != nil && m.err == nil {
		m.err = fmt.Errorf("modeling: %s %q: %w", kind, name, err)
	}
}

// withRoom doubles a slice that has no room for n more. The smaller steps of append would copy a large model five times.
func withRoom[T int32 | int | float64 | string](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return slices.Grow(s, len(s)+n)
}

func push[T int | float64 | string](s []T, value T) []T { return append(withRoom(s, 1), value) }

// A Var is a variable of a model. It is also an expression.
type Var struct{ Expr }

func (v Var) column() int { return int(v.single[0].symbol) - 1 }

// belongsTo is false for a Var that was made of some other expression.
func (v Var) belongsTo(m *Model) bool {
	return v.model == m && v.single[0].symbol > 0 && v.single[0].coefficient == 1 && v.constant == 0
}

// Var adds a variable.
func (m *Model) Var(name string, lower, upper float64) Var {
	p := &m.problem
	m.fail("variable", name, argcheck.Bounds(lower, upper))
	p.ColumnNames, p.C, p.Lower, p.Upper = push(p.ColumnNames, name), push(p.C, 0), push(p.Lower, lower), push(p.Upper, upper)
	return Var{Expr{model: m, single: [1]term{{symbol(len(p.C)), 1}}}}
}

// Vector adds n variables, called name[0], name[1] and so on.
func (m *Model) Vector(name string, n int, lower, upper float64) []Var {
	if n < 0 {
		m.fail("vector", name, fmt.Errorf("its length is %d", n))
	}
	v := make([]Var, max(n, 0))
	for j := range v {
		v[j] = m.Var(subscripted(name, j), lower, upper)
	}
	return v
}

func subscripted(name string, k int) string { return name + "[" + strconv.Itoa(k) + "]" }

// SetBounds changes the bounds of a variable. After an error the model is as it was.
func (v Var) SetBounds(lower, upper float64) error {
	if v.model == nil || !v.belongsTo(v.model) {
		return errors.New("modeling: the variable is not from a model")
	}
	if err := argcheck.Bounds(lower, upper); err != nil {
		return fmt.Errorf("modeling: %w", err)
	}
	p, j := &v.model.problem, v.column()
	p.Lower[j], p.Upper[j], v.model.kept.columns = lower, upper, append(v.model.kept.columns, j)
	return nil
}

// A Constraint is a relation that a model imposes.
type Constraint struct {
	model     *Model
	row       int
	constant  float64 // of the expression, which the row's bounds have taken over
	curvature curvature
}

// Constrain imposes a relation.
func (m *Model) Constrain(name string, r Relation) Constraint {
	terms, curvature, err := m.accept(r.expr)
	m.fail("constraint", name, cmp.Or(err, argcheck.Bounds(r.lower, r.upper), curvature.check(r.lower, r.upper)))
	m.index, m.value = withRoom(m.index, len(terms)), withRoom(m.value, len(terms))
	for _, t := range terms {
		m.index, m.value = append(m.index, int32(t.symbol-1)), append(m.value, t.coefficient)
	}
	p := &m.problem
	p.RowLower, p.RowUpper = push(p.RowLower, r.lower-r.expr.constant), push(p.RowUpper, r.upper-r.expr.constant)
	p.RowNames, m.rowEnd = push(p.RowNames, name), push(m.rowEnd, len(m.value))
	return Constraint{m, len(m.rowEnd) - 1, r.expr.constant, curvature}
}

// ConstrainAll holds each of some expressions between the same bounds.
func (m *Model) ConstrainAll(name string, v []Expr, lower, upper float64) []Constraint {
	constraints := make([]Constraint, len(v))
	for i, e := range v {
		constraints[i] = m.Constrain(subscripted(name, i), e.Between(lower, upper))
	}
	return constraints
}

// SetBounds changes the bounds of a constraint's expression. After an error the model is as it was.
func (c Constraint) SetBounds(lower, upper float64) error {
	if c.model == nil {
		return errors.New("modeling: the constraint is not from a model")
	}
	if err := cmp.Or(argcheck.Bounds(lower, upper), c.curvature.check(lower, upper)); err != nil {
		return fmt.Errorf("modeling: %w", err)
	}
	p := &c.model.problem
	p.RowLower[c.row], p.RowUpper[c.row], c.model.kept.rows = lower-c.constant, upper-c.constant, append(c.model.kept.rows, c.row)
	return nil
}

// Minimize sets the objective, in place of any earlier one.
func (m *Model) Minimize(e Operand) { m.setObjective(Expr{}.add(1, e), false) }

// Maximize sets the objective, in place of any earlier one.
func (m *Model) Maximize(e Operand) { m.setObjective(Expr{}.add(1, e), true) }

func (m *Model) setObjective(e Expr, maximize bool) {
	terms, curvature, err := m.accept(e)
	level := e.AtMost(0) // what holds for a bound holds for the objective
	if maximize {
		level = e.AtLeast(0)
	}
	p := &m.problem
	m.fail("objective of", p.Name, cmp.Or(err, curvature.check(level.lower, level.upper)))
	clear(p.C)
	for _, t := range terms {
		p.C[t.symbol-1] = t.coefficient
	}
	p.Offset, p.Maximize = e.constant, maximize
}

// accept checks an expression and linearises it.
func (m *Model) accept(e Expr) ([]term, curvature, error) {
	if e.model != nil && e.model != m {
		return nil, curvature{}, errTwoModels
	}
	if err := cmp.Or(e.err, e.checkFinite()); err != nil {
		return nil, curvature{}, err
	}
	terms, c := m.linearize(e.allTerms())
	return terms, c, nil
}

func (e Expr) checkFinite() error {
	if k := slices.IndexFunc(e.allTerms(), func(t term) bool { return !numeric.Finite(t.coefficient) }); k >= 0 {
		return fmt.Errorf("a coefficient is %v", e.allTerms()[k].coefficient)
	}
	if !numeric.Finite(e.constant) {
		return fmt.Errorf("a constant is %v", e.constant)
	}
	return nil
}

func (m *Model) symbols() int { return len(m.problem.C) + len(m.atoms) }

// merge adds up the terms of each symbol, and leaves out zeros. The result lasts until the next call.
func (m *Model) merge(terms []term) []term {
	m.columnPlace = append(m.columnPlace, make([]int, len(m.problem.C)-len(m.columnPlace))...)
	m.atomPlace = append(m.atomPlace, make([]int, len(m.atoms)-len(m.atomPlace))...)
	place := func(s symbol) *int {
		if s < 0 {
			return &m.atomPlace[-s-1]
		}
		return &m.columnPlace[s-1]
	}
	merged := m.merged[:0]
	for _, t := range terms {
		if at := place(t.symbol); *at > 0 {
			merged[*at-1].coefficient += t.coefficient
		} else {
			merged = append(merged, t)
			*at = len(merged)
		}
	}
	for _, t := range merged {
		*place(t.symbol) = 0
	}
	m.merged = slices.DeleteFunc(merged, func(t term) bool { return t.coefficient == 0 })
	return m.merged
}
