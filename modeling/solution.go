package modeling

import (
	"context"
	"errors"
	"math"

	"github.com/sketchlp/sketchlp"
)

// A Solution is the answer to a model. Check its Status before its values. Whatever was not in the model at the solve has the value NaN.
type Solution struct {
	*sketchlp.Result
	model      *Model
	atomValues map[symbol]float64
}

// Value returns that of a variable or of any expression.
func (s *Solution) Value(e Operand) float64 { return s.evaluate(Expr{}.add(1, e)) }

// Values returns those of some variables.
func (s *Solution) Values(v []Var) []float64 {
	values := make([]float64, len(v))
	for j := range v {
		values[j] = s.evaluate(v[j].Expr)
	}
	return values
}

// evaluate computes a convex function from its arguments, since its epigraph may be slack.
func (s *Solution) evaluate(e Expr) float64 {
	if e.err != nil || e.model != nil && e.model != s.model {
		return math.NaN()
	}
	sum := e.constant
	for _, t := range e.allTerms() {
		value, known := s.atomValues[t.symbol]
		if t.symbol > 0 {
			value = entry(s.X, int(t.symbol-1), true, math.NaN())
		} else if !known {
			value = s.model.atoms[-t.symbol-1].value(s.evaluate)
			s.atomValues[t.symbol] = value
		}
		sum += t.coefficient * value
	}
	return sum
}

// entry returns v[k] if the index belongs to it, and otherwise none.
func entry[T float64 | sketchlp.Range](v []T, k int, belongs bool, none T) T {
	if !belongs || k >= len(v) {
		return none
	}
	return v[k]
}

// ofVar is entry for a variable of this solution's model.
func ofVar[T float64 | sketchlp.Range](s *Solution, values []T, v Var, none T) T {
	if !v.belongsTo(s.model) {
		return none
	}
	return entry(values, v.column(), true, none)
}

// Dual returns the rate at which the objective changes with the bound of a constraint.
func (s *Solution) Dual(c Constraint) float64 {
	return entry(s.Duals, c.row, c.model == s.model, math.NaN())
}

// ReducedCost returns the rate at which the objective changes with the bound of a variable.
func (s *Solution) ReducedCost(v Var) float64 { return ofVar(s, s.ReducedCosts, v, math.NaN()) }

// Ranges says how far each datum may move, alone, while the basis stays optimal. See [sketchlp.Ranges].
type Ranges struct {
	all      *sketchlp.Ranges
	solution *Solution
}

// Ranges needs the model's latest solution, which must be an optimal vertex.
func (s *Solution) Ranges(ctx context.Context, opts *sketchlp.Options) (*Ranges, error) {
	if s.model.kept.last != s {
		return nil, errors.New("modeling: the model has been solved again")
	}
	all, err := s.model.kept.Ranges(ctx, opts)
	if err != nil {
		return nil, err
	}
	return &Ranges{all, s}, nil
}

var noRange = sketchlp.Range{Lower: math.NaN(), Upper: math.NaN()}

// Cost returns the range of a variable's coefficient in the objective.
func (r *Ranges) Cost(v Var) sketchlp.Range { return ofVar(r.solution, r.all.Costs, v, noRange) }

// Bound returns the range of the bound that a variable is at, or is nearest to.
func (r *Ranges) Bound(v Var) sketchlp.Range { return ofVar(r.solution, r.all.Bounds, v, noRange) }

// RightHandSide is [Ranges.Bound] for a constraint.
func (r *Ranges) RightHandSide(c Constraint) sketchlp.Range {
	row := entry(r.all.RowBounds, c.row, c.model == r.solution.model, noRange)
	return sketchlp.Range{Lower: row.Lower + c.constant, Upper: row.Upper + c.constant}
}
