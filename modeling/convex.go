package modeling

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// ErrNotConvex is wrapped by the error for an absolute value, maximum, minimum or norm that no linear program can state.
var ErrNotConvex = errors.New("the model is not convex")

// An atom is a convex function: the largest of its arguments, or the absolute value of one.
type atom struct {
	arguments []Expr
	absolute  bool
	// epigraph is a sum of new columns that can be as small as the function, but no smaller. It is nil until the atom is used.
	epigraph []term
}

// Abs returns |e|, for a linear e.
func Abs(e Operand) Expr { return newAtom([]Expr{Expr{}.add(1, e)}, true) }

// Max returns the largest of its operands, none of which may be concave. Beside expressions, write a variable x as x.Expr.
func Max[T Operand](v ...T) Expr { return newAtom(multiples(v, 1), false) }

// Min returns the least of its operands, none of which may be convex.
func Min[T Operand](v ...T) Expr { return newAtom(multiples(v, -1), false).Times(-1) }

// Norm1 returns Σ|v[j]|, for linear operands.
func Norm1[T Operand](v []T) (sum Expr) {
	for _, e := range v {
		sum.accumulate(1, new(Abs(e)))
	}
	return sum
}

// NormInf returns the largest |v[j]|, for linear operands.
func NormInf[T Operand](v []T) Expr { return newAtom(append(multiples(v, 1, -1), Const(0)), false) }

func multiples[T Operand](v []T, factors ...float64) (all []Expr) {
	for _, e := range v {
		for _, factor := range factors {
			all = append(all, e.expr().Times(factor))
		}
	}
	return all
}

func newAtom(arguments []Expr, absolute bool) Expr {
	a, result := atom{arguments: arguments, absolute: absolute}, Expr{}
	if len(arguments) == 0 {
		result.err = errors.New("a maximum or a minimum has no operands")
	}
	for _, e := range arguments {
		if result.model != nil && e.model != nil && e.model != result.model {
			return Expr{err: errTwoModels}
		}
		result.model, result.err = cmp.Or(result.model, e.model), cmp.Or(result.err, e.err, e.checkFinite())
		if e.model == nil {
			continue
		}
		if c := curvatureOf(e.model.merge(e.allTerms())); c.concave || c.convex && absolute {
			result.err = cmp.Or(result.err, fmt.Errorf("%w: an operand of an absolute value or a norm must be linear, one of a maximum convex, and one of a minimum concave", ErrNotConvex))
		}
	}
	if m := result.model; m != nil {
		m.atoms = append(m.atoms, a)
		result.single = [1]term{{symbol(-len(m.atoms)), 1}}
	} else if result.err == nil {
		result.constant = a.value(func(e Expr) float64 { return e.constant })
	}
	return result
}

func (a *atom) value(evaluate func(Expr) float64) float64 {
	largest := evaluate(a.arguments[0])
	if a.absolute {
		return max(largest, -largest)
	}
	for _, e := range a.arguments[1:] {
		largest = max(largest, evaluate(e))
	}
	return largest
}

// A curvature says whether an expression has convex parts, and concave ones.
type curvature struct{ convex, concave bool }

func curvatureOf(merged []term) (c curvature) {
	for _, t := range merged {
		if t.symbol < 0 {
			c = curvature{c.convex || t.coefficient > 0, c.concave || t.coefficient < 0}
		}
	}
	return c
}

// check returns an error unless the set between the bounds is convex.
func (c curvature) check(lower, upper float64) error {
	switch {
	case c.convex && lower > -Inf:
		return fmt.Errorf("%w: an absolute value, a maximum or a norm can only be minimised, or bounded from above", ErrNotConvex)
	case c.concave && upper < Inf:
		return fmt.Errorf("%w: a minimum, or minus a maximum or a norm, can only be maximised, or bounded from below", ErrNotConvex)
	}
	return nil
}

// linearize returns merged terms with the epigraph of each atom in its place. They last until the next merge.
func (m *Model) linearize(terms []term) ([]term, curvature) {
	terms = m.merge(terms)
	c := curvatureOf(terms)
	if c == (curvature{}) {
		return terms, c
	}
	var linear []term
	for _, t := range slices.Clone(terms) {
		if t.symbol > 0 {
			linear = append(linear, t)
			continue
		}
		for _, part := range m.epigraph(int(-t.symbol - 1)) {
			linear = append(linear, term{part.symbol, t.coefficient})
		}
	}
	return m.merge(linear), c
}

// epigraph writes |e| as p + n with e = p − n, and a maximum as a variable that is at least each argument.
func (m *Model) epigraph(k int) []term {
	a := &m.atoms[k]
	switch {
	case a.epigraph != nil:
	case a.absolute:
		name := fmt.Sprint("abs", k+1)
		plus, minus := m.Var(name+"_plus", 0, Inf), m.Var(name+"_minus", 0, Inf)
		m.Constrain(name, a.arguments[0].Minus(plus).Plus(minus).Equals(0))
		a.epigraph = []term{plus.single[0], minus.single[0]}
	default:
		name, least := fmt.Sprint("max", k+1), -Inf
		for _, e := range a.arguments {
			if len(e.allTerms()) == 0 {
				least = max(least, e.constant)
			}
		}
		top := m.Var(name, least, Inf)
		for i, e := range a.arguments {
			if len(e.allTerms()) > 0 {
				m.Constrain(fmt.Sprint(name, "_", i), e.Minus(top).AtMost(0))
			}
		}
		a.epigraph = []term{top.single[0]}
	}
	return a.epigraph
}
