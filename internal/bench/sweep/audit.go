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
	// lostToShift is the error that a shifted variable may have, relative to the largest shift: a few roundings.
	lostToShift = 2e-15
)

// audit returns an error unless r is the right answer, with a proof, to plain as
// it is disguised.
func audit(plain, disguised *testlp.Case, r *sketchlp.Result) error {
	if string(r.Status) != plain.Kind.String() {
		return fmt.Errorf("%s, but it is %v", r.Status, plain.Kind)
	}
	unscale := func(x, y []float64) model.Point {
		p := model.Point{X: slices.Clone(x), Y: slices.Clone(y)}
		if disguised.Units != nil {
			disguised.Units.Undo(p)
		}
		return model.Point{X: p.X[:min(len(x), plain.Cols)], Y: p.Y[:min(len(y), plain.Rows)]}
	}
	p := point{unscale(r.X, r.Duals), make([]float64, plain.Cols)}
	lostCost := 0.0
	for j := 0; j < plain.Cols && disguised.Origin != nil; j++ {
		p.X[j], p.lost[j] = p.X[j]-disguised.Origin[j], lostToShift*floats.Norm(disguised.Origin, math.Inf(1))
		lostCost += math.Abs(plain.LP.C[j]) * p.lost[j]
	}
	switch {
	case plain.Kind == testlp.Optimal && !disguised.Matches(r.Objective, tolerance) && !(math.Abs(r.Objective-disguised.Objective) <= lostCost):
		return fmt.Errorf("the objective is %v, not %v", r.Objective, disguised.Objective)
	case plain.Kind == testlp.Optimal:
		return cmp.Or(feasible(plain.LP, p.X, p.lost, 1), optimal(plain, p))
	case r.Certificate == nil:
		return errors.New("there is no certificate")
	case plain.Kind == testlp.Infeasible:
		return provesInfeasible(plain.LP, unit(unscale(nil, r.Certificate.Rows).Y))
	}
	ray := unit(unscale(r.Certificate.Columns, nil).X)
	if slope := floats.Dot(plain.LP.C, ray); !(slope < 0) {
		return fmt.Errorf("the objective changes by %v along the ray", slope)
	}
	return cmp.Or(feasible(plain.LP, p.X, p.lost, 1), feasible(plain.LP, ray, make([]float64, len(ray)), 0))
}

// A point is one of the plain problem. lost holds the error that a shift has left in each variable.
type point struct {
	model.Point
	lost []float64
}

// unit scales v to a largest entry of 1.
func unit(v []float64) []float64 {
	if largest := floats.Norm(v, math.Inf(1)); largest > 0 {
		floats.Scale(1/largest, v)
	}
	return v
}

// A sum keeps the size of its terms, by which its error is judged.
type sum struct{ value, size, lost float64 }

func (s *sum) add(term float64) { s.value, s.size = s.value+term, s.size+math.Abs(term) }

func (s sum) allowance() float64 { return tolerance*(1+s.size) + s.lost }

// feasible checks x against the bounds times weight: 1 for a point, 0 for a direction.
func feasible(lp *model.LP, x, lost []float64, weight float64) error {
	within := func(s sum, lower, upper float64) bool {
		return (math.IsInf(lower, 0) || s.value >= weight*lower-s.allowance()) &&
			(math.IsInf(upper, 0) || s.value <= weight*upper+s.allowance()) && !math.IsNaN(s.value)
	}
	rows := make([]sum, len(lp.RowLower))
	for j := range lp.C {
		if !within(sum{x[j], math.Abs(x[j]), lost[j]}, lp.Lower[j], lp.Upper[j]) {
			return fmt.Errorf("column %d is out of bounds at %v", j, x[j])
		}
		for i := range rows {
			rows[i].add(lp.Columns.At(j, i) * x[j])
			rows[i].lost += math.Abs(lp.Columns.At(j, i)) * lost[j]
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
		reduced := sum{value: c, size: math.Abs(c)}
		for i := range y {
			reduced.add(-lp.Columns.At(j, i) * y[i])
		}
		price(reduced, lp.Lower[j], lp.Upper[j])
	}
	return bound, err
}

func optimal(c *testlp.Case, p point) error {
	var primal sum
	for j, cost := range c.LP.C {
		primal.add(cost * p.X[j])
		primal.lost += math.Abs(cost) * p.lost[j]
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
