package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

// This file shares no arithmetic with the solver's own verification. It works in
// the units in which a problem was generated, where all data are near 1.

const (
	// tolerance is the relative error allowed. The solver's 1e-8 is in units that it
	// has to estimate.
	tolerance = 1e-6
	// infiniteBound is the size from which a generated bound stands for a missing one.
	infiniteBound = 1e11
)

// audit returns an error unless r is the right answer, with a proof, to plain as
// rescaled in scaled.
func audit(plain, scaled *testlp.Case, r *sketchlp.Result) error {
	if string(r.Status) != plain.Kind.String() {
		return fmt.Errorf("%s, but it is %v", r.Status, plain.Kind)
	}
	unscale := func(x, y []float64) model.Point {
		p := model.Point{X: slices.Clone(x), Y: slices.Clone(y)}
		if scaled.Units != nil {
			scaled.Units.Undo(p)
		}
		return p
	}
	p := unscale(r.X, r.Duals)
	switch {
	case plain.Kind == testlp.Optimal && !scaled.Matches(r.Objective, tolerance):
		return fmt.Errorf("the objective is %v, not %v", r.Objective, scaled.Objective)
	case plain.Kind == testlp.Optimal:
		return cmp.Or(feasible(plain.LP, p.X, 1), optimal(plain, p))
	case r.Certificate == nil:
		return errors.New("there is no certificate")
	case plain.Kind == testlp.Infeasible:
		return provesInfeasible(plain.LP, unit(unscale(nil, r.Certificate.Rows).Y))
	}
	ray := unit(unscale(r.Certificate.Columns, nil).X)
	if slope := floats.Dot(plain.LP.C, ray); !(slope < 0) {
		return fmt.Errorf("the objective changes by %v along the ray", slope)
	}
	return cmp.Or(feasible(plain.LP, p.X, 1), feasible(plain.LP, ray, 0))
}

// unit scales v to a largest entry of 1.
func unit(v []float64) []float64 {
	if largest := floats.Norm(v, math.Inf(1)); largest > 0 {
		floats.Scale(1/largest, v)
	}
	return v
}

// A sum keeps the size of its terms, by which its error is judged.
type sum struct{ value, size float64 }

func (s *sum) add(term float64) { s.value, s.size = s.value+term, s.size+math.Abs(term) }

func (s sum) allowance() float64 { return tolerance * (1 + s.size) }

// feasible checks x against the bounds times weight: 1 for a point, 0 for a direction.
func feasible(lp *model.LP, x []float64, weight float64) error {
	within := func(s sum, lower, upper float64) bool {
		return (math.IsInf(lower, 0) || s.value >= weight*lower-s.allowance()) &&
			(math.IsInf(upper, 0) || s.value <= weight*upper+s.allowance()) && !math.IsNaN(s.value)
	}
	rows := make([]sum, len(lp.RowLower))
	for j := range lp.C {
		if !within(sum{x[j], math.Abs(x[j])}, lp.Lower[j], lp.Upper[j]) {
			return fmt.Errorf("column %d is out of bounds at %v", j, x[j])
		}
		for i := range rows {
			rows[i].add(lp.Columns.At(j, i) * x[j])
		}
	}
	for i, row := range rows {
		if !within(row, lp.RowLower[i], lp.RowUpper[i]) {
			return fmt.Errorf("row %d is out of bounds at %v", i, row.value)
		}
	}
	return nil
}

// dualBound returns the lower bound on costᵀx that the multipliers y prove.
func dualBound(lp *model.LP, cost, y []float64) (bound sum, err error) {
	price := func(multiplier sum, lower, upper float64) {
		side := upper
		if multiplier.value > 0 {
			side = lower
		}
		if math.Abs(side) < infiniteBound {
			bound.add(multiplier.value * side)
		} else if !(math.Abs(multiplier.value) <= multiplier.allowance()) {
			err = fmt.Errorf("a missing bound has the multiplier %v", multiplier.value)
		}
	}
	for i := range lp.RowLower {
		price(sum{value: y[i]}, lp.RowLower[i], lp.RowUpper[i])
	}
	for j, c := range cost {
		reduced := sum{c, math.Abs(c)}
		for i := range y {
			reduced.add(-lp.Columns.At(j, i) * y[i])
		}
		price(reduced, lp.Lower[j], lp.Upper[j])
	}
	return bound, err
}

func optimal(c *testlp.Case, p model.Point) error {
	var primal sum
	for j, cost := range c.LP.C {
		primal.add(cost * p.X[j])
	}
	dual, err := dualBound(c.LP, c.LP.C, p.Y)
	for _, s := range []sum{primal, dual} {
		if got := s.value + c.LP.Offset; !(math.Abs(got-c.Objective) <= s.allowance()) {
			return fmt.Errorf("the point or its duals give the objective %v, not %v", got, c.Objective)
		}
	}
	return err
}

// provesInfeasible checks that y proves 0ᵀx > 0, by more than rounding.
func provesInfeasible(lp *model.LP, y []float64) error {
	const rounding = 1e-13
	bound, err := dualBound(lp, make([]float64, len(lp.C)), y)
	if !(bound.value > rounding*bound.size) {
		return fmt.Errorf("the Farkas ray proves only 0 ≥ %v", bound.value)
	}
	return err
}
