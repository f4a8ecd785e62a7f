package modeling

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

// An Expr is a constant plus multiples of variables and of convex functions. It never changes. The zero Expr is 0.
type Expr struct {
	model *Model // nil if there are no terms
	terms []term
	// single holds the only term while terms is nil, so that a variable and its multiples allocate nothing.
	single   [1]term
	constant float64
	err      error
}

// allTerms returns the terms, wherever they are.
func (e *Expr) allTerms() []term {
	if e.single[0].symbol != 0 {
		return e.single[:]
	}
	return e.terms
}

// A term is a multiple of a symbol.
type term struct {
	symbol      symbol
	coefficient float64
}

// A symbol is column j as j + 1, or atom k as −k − 1. No symbol is 0.
type symbol int

// An Operand is an [Expr] or a [Var].
type Operand interface{ expr() Expr }

func (e Expr) expr() Expr { return e }

// Const returns a constant.
func Const(value float64) Expr { return Expr{constant: value} }

// Plus returns e + other. A sum that grows one operand at a time takes linear time in all.
func (e Expr) Plus(other Operand) Expr { return e.add(1, other) }

// Minus returns e − other.
func (e Expr) Minus(other Operand) Expr { return e.add(-1, other) }

// Times returns factor·e.
func (e Expr) Times(factor float64) (product Expr) {
	product.accumulate(factor, &e)
	return product
}

var errTwoModels = errors.New("an expression has variables of another model")

func (e Expr) add(factor float64, other Operand) Expr {
	if other == nil {
		return Expr{err: errors.New("an operand is nil")}
	}
	e.accumulate(factor, new(other.expr()))
	return e
}

// accumulate adds factor·other to e, and leaves the copies of e as they are.
func (e *Expr) accumulate(factor float64, other *Expr) {
	if e.model != nil && other.model != nil && e.model != other.model {
		*e = Expr{err: errTwoModels}
		return
	}
	e.model, e.constant = cmp.Or(e.model, other.model), e.constant+factor*other.constant
	if e.err == nil {
		e.err = other.err
	}
	added := other.allTerms()
	switch n := len(e.terms); {
	case len(added) == 0:
		return
	case e.single[0].symbol != 0:
		const spare = 7 // a sum of two tends to go on
		e.terms, e.single[0] = append(make([]term, 0, len(added)+spare), e.single[0]), term{}
	case e.terms == nil && len(added) == 1:
		e.single[0] = term{added[0].symbol, factor * added[0].coefficient}
		return
	case n < cap(e.terms) && e.terms[:n+1][n].symbol != 0: // a longer expression has taken the room after the terms
		e.terms = slices.Clip(e.terms)
	}
	e.terms = slices.Grow(e.terms, len(added))
	for _, t := range added {
		e.terms = append(e.terms, term{t.symbol, factor * t.coefficient})
	}
	// Repeated terms are merged now and then, or those of expressions of expressions would multiply.
	if len(e.terms) > 2*e.model.symbols() {
		e.terms = slices.Clone(e.model.merge(e.terms))
	}
}

// Sum returns the sum of its operands.
func Sum[T Operand](v ...T) Expr { return combine(v, func(int) float64 { return 1 }) }

// Dot returns Σ coefficients[j]·v[j].
func Dot[T Operand](coefficients []float64, v []T) Expr {
	if len(coefficients) != len(v) {
		return Expr{err: fmt.Errorf("a product has %d coefficients for %d operands", len(coefficients), len(v))}
	}
	return combine(v, func(j int) float64 { return coefficients[j] })
}

func combine[T Operand](v []T, coefficient func(j int) float64) Expr {
	sum := Expr{terms: make([]term, 0, len(v))}
	for j := range v {
		sum.accumulate(coefficient(j), new(v[j].expr()))
	}
	return sum
}

// Residuals returns the vector a·v − b, for any gonum matrix. A nil b stands for zeros.
func Residuals[T Operand](a mat.Matrix, v []T, b []float64) []Expr {
	sparse, err := csr.From(a)
	if err != nil {
		return []Expr{{err: err}}
	}
	rows, cols := sparse.Dims()
	if cols != len(v) || b != nil && len(b) != rows {
		err = fmt.Errorf("a %d×%d matrix meets %d operands and %d right-hand sides", rows, cols, len(v), len(b))
		return slices.Repeat([]Expr{{err: err}}, max(rows, 1))
	}
	residuals := make([]Expr, rows)
	for i := range residuals {
		index, value := sparse.Row(i)
		r := Expr{terms: make([]term, 0, len(index))}
		for k, j := range index {
			r.accumulate(value[k], new(v[j].expr()))
		}
		if b != nil {
			r.constant -= b[i]
		}
		residuals[i] = r
	}
	return residuals
}

// A Relation holds an expression between two bounds. [Model.Constrain] imposes it.
type Relation struct {
	expr         Expr
	lower, upper float64
}

// Between returns lower ≤ e ≤ upper. To compare two expressions, bound their difference.
func (e Expr) Between(lower, upper float64) Relation { return Relation{e, lower, upper} }

// AtMost returns e ≤ upper.
func (e Expr) AtMost(upper float64) Relation { return e.Between(-Inf, upper) }

// AtLeast returns e ≥ lower.
func (e Expr) AtLeast(lower float64) Relation { return e.Between(lower, Inf) }

// Equals returns e = value.
func (e Expr) Equals(value float64) Relation { return e.Between(value, value) }
