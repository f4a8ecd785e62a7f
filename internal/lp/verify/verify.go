// Package verify checks points and certificates on the problem as it was given.
// It knows nothing of how they were found.
//
// No large number in the problem can loosen a test. A sum is computed in twice the precision, and
// is allowed a few roundings of its terms. What it misses by beyond that is divided by a size
// that the data can lower without limit, but raise only to 101.
package verify

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
)

const (
	// rounding is the error of a sum, relative to its terms, that is put down to float64.
	rounding = 8 * numeric.Epsilon
	// farthest is how far the terms that count for rounding may exceed the largest bound or
	// cost. Without a limit any far enough point would be feasible.
	farthest = 1e3
	// mostUnits is the most units that the terms of a sum add to its denominator.
	mostUnits = 100
	// remote is how many times more a multiplier must weigh in the gap than in the
	// dual residual for its bound to be treated as missing. Otherwise a bound of
	// 1e15 would turn a reduced cost within the tolerance into a gap.
	remote = 100
)

// A Checker measures points of one LP.
type Checker struct {
	ctx   context.Context
	lp    *model.LP
	units *scale.Scaling
	// largestBound and largestCost are the largest finite bound and cost, in units.
	largestBound, largestCost float64
	// rowEntry and columnEntry hold the largest entry of each row and column, but at most 1.
	// Fixed variables do not count, and an empty line has 1.
	rowEntry, columnEntry []float64
}

// New returns a checker for lp, whose scaling supplies a natural unit for each
// row and column. It gives up a long pass once ctx is done.
func New(ctx context.Context, lp *model.LP, units *scale.Scaling) *Checker {
	rows, cols := lp.Dims()
	c := &Checker{ctx: ctx, lp: lp, units: units, largestBound: 1, largestCost: 1, rowEntry: make([]float64, rows), columnEntry: make([]float64, cols)}
	include := func(lower, upper float64) {
		for _, bound := range [...]float64{math.Abs(lower), math.Abs(upper)} {
			if bound > c.largestBound && numeric.Finite(bound) {
				c.largestBound = bound
			}
		}
	}
	for i, r := range units.Row {
		include(lp.RowLower[i]*r, lp.RowUpper[i]*r)
	}
	poller := poll.New(ctx)
	for j, u := range units.Col {
		include(lp.Lower[j]/u, lp.Upper[j]/u)
		c.largestCost = max(c.largestCost, math.Abs(lp.C[j])*u*units.Cost)
		index, value := units.Signal.Row(j)
		if lp.Lower[j] == lp.Upper[j] || poller.Stop(len(index)) {
			continue
		}
		largest := 0.0
		for k, i := range index {
			size := math.Abs(value[k])
			if size > c.rowEntry[i] {
				c.rowEntry[i] = size
			}
			if size > largest {
				largest = size
			}
		}
		c.columnEntry[j] = largest
	}
	for _, entries := range [...][]float64{c.rowEntry, c.columnEntry} {
		for k, size := range entries {
			if size == 0 || size > 1 {
				entries[k] = 1
			}
		}
	}
	return c
}

// A quantity is a value or a multiplier, with what its errors are judged by.
type quantity struct {
	value float64
	mass  float64 // the sum of the sizes of its terms
	// allowance is the error that is put down to rounding, and unit the least denominator of the rest.
	allowance, unit float64
}

// newQuantity describes a sum whose terms have the given mass. natural is its size by the
// scaling, entry the largest of its coefficients, and largest the LP's largest datum in units.
func newQuantity(value, mass, natural, entry, largest float64) quantity {
	if limit := farthest * largest * natural; mass > limit {
		mass = limit
	}
	if natural < entry {
		entry = natural
	}
	return quantity{value, mass, rounding * (mass + natural), entry}
}

// denominator returns what an error is divided by.
func (q quantity) denominator() float64 {
	return q.unit + min(q.mass, mostUnits*q.unit)
}

// beyondRounding returns the part of an error that the allowance does not cover, with its sign.
func (q quantity) beyondRounding(err float64) float64 {
	if math.Abs(err) <= q.allowance {
		return 0
	}
	return err - math.Copysign(q.allowance, err)
}

// A term is a row or a column at a point.
type term struct {
	primal, multiplier quantity
	lower, upper       float64
}

func (c *Checker) column(j int, x float64, images *Images) term {
	lp, unit := c.lp, c.units.Col[j]
	return term{
		newQuantity(x, math.Abs(x), unit, 1, c.largestBound),
		newQuantity(images.ReducedCosts[j], images.columnMass[j], 1/(unit*c.units.Cost), c.columnEntry[j], c.largestCost),
		lp.Lower[j], lp.Upper[j],
	}
}

func (c *Checker) row(i int, y float64, images *Images) term {
	lp, factor := c.lp, c.units.Row[i]
	return term{
		newQuantity(images.Activities[i], images.rowMass[i], 1/factor, c.rowEntry[i], c.largestBound),
		newQuantity(y, math.Abs(y), factor/c.units.Cost, 1, c.largestCost),
		lp.RowLower[i], lp.RowUpper[i],
	}
}

// Measures says how near a point is to optimal. The residuals are the worst over
// all rows and columns, each against its own denominator. All three measures are
// +Inf for a point that is not finite. If the pass was given up, all but Objective
// is NaN.
type Measures struct {
	Objective, DualObjective          float64
	PrimalResidual, DualResidual, Gap float64
	// MaxViolation is the largest absolute violation of a row or bound.
	MaxViolation float64
	// BareGap is the gap without its allowance for rounding, and relative to no more than 1 + Σ|cⱼ|.
	BareGap float64
	// ObjectiveSize is what the gap is relative to, and ObjectiveRounding the error that rounding X may cause.
	ObjectiveSize, ObjectiveRounding float64
}

// Unmeasured returns the measures of a point of which only the objective is known.
func Unmeasured(objective float64) Measures {
	nan := math.NaN()
	return Measures{objective, nan, nan, nan, nan, nan, nan, nan, nan}
}

// Worst returns the largest of the three measures.
func (m Measures) Worst() float64 { return max(m.PrimalResidual, m.DualResidual, m.Gap) }

// Point measures p, which must have the dimensions of the LP.
func (c *Checker) Point(p model.Point) Measures {
	m, _ := c.Measure(p)
	return m
}

// Measure is [Checker.Point] with the products that it takes.
func (c *Checker) Measure(p model.Point) (Measures, Images) {
	poller := poll.New(c.ctx)
	images := multiply(poller, c.lp, p)
	var t accumulator
	t.Objective, t.ObjectiveSize, t.ObjectiveRounding = c.objective(p, &images)
	for j := 0; j < len(p.X) && !poller.Stop(cost.ScalarEntries); j++ {
		t.add(c.column(j, p.X[j], &images))
	}
	for i := 0; i < len(p.Y) && !poller.Stop(cost.ScalarEntries); i++ {
		t.add(c.row(i, p.Y[i], &images))
	}
	if poller.Err() != nil {
		images.abandon()
		return Unmeasured(t.Objective), images
	}
	// Violations can cancel a gap, so their effects count by themselves too.
	t.Gap = max(math.Abs(t.primalRepair), math.Abs(t.dualRepair), math.Abs(t.slackness+t.primalRepair+t.dualRepair)) / t.ObjectiveSize
	t.BareGap = max(t.Gap, max(math.Abs(t.difference), math.Abs(t.bareRepair))/min(t.ObjectiveSize, 1+floats.Norm(c.lp.C, 1)))
	t.DualObjective = t.Objective - t.difference
	if !numeric.Finite(t.Worst() + t.DualObjective + t.ObjectiveRounding) {
		t.PrimalResidual, t.DualResidual, t.Gap = math.Inf(1), math.Inf(1), math.Inf(1)
	}
	return t.Measures, images
}

// An accumulator gathers the measures term by term. The primal objective exceeds the dual by
// Σ multiplier·(value − bound), where nothing large cancels.
type accumulator struct {
	Measures
	// bareRepair is the part of the difference that comes of violations.
	difference, bareRepair float64
	// Its parts beyond rounding: from distances to bounds, from violations, and from multipliers of missing bounds.
	slackness, primalRepair, dualRepair float64
}

func (t *accumulator) add(e term) {
	x, multiplier := e.primal.value, e.multiplier.value
	if !(x >= e.lower && x <= e.upper) {
		bound := e.upper
		if x < e.lower {
			bound = e.lower
		}
		t.MaxViolation = max(t.MaxViolation, math.Abs(x-bound))
		t.PrimalResidual = max(t.PrimalResidual, math.Abs(e.primal.beyondRounding(x-bound))/e.primal.denominator())
	}
	bound := model.BoundOf(multiplier, e.lower, e.upper)
	if !numeric.Finite(multiplier) {
		t.DualResidual = math.Inf(1)
	}
	if multiplier == 0 || x == bound {
		return
	}
	significant, denominator := e.multiplier.beyondRounding(multiplier), e.multiplier.denominator()
	// A missing or remote bound is replaced by the value nearest zero that the other allows.
	nearest := min(max(0, e.lower), e.upper)
	if distance := math.Abs(x - bound); (significant == 0 || distance*denominator > remote*t.ObjectiveSize) && distance > math.Abs(x-nearest) {
		t.DualResidual = max(t.DualResidual, math.Abs(significant)/denominator)
		t.difference += multiplier * (x - nearest)
		t.dualRepair += significant * (x - nearest)
		return
	}
	t.difference += multiplier * (x - bound)
	if product := significant * e.primal.beyondRounding(x-bound); x >= e.lower && x <= e.upper {
		t.slackness += product
	} else {
		t.primalRepair += product
		t.bareRepair += multiplier * (x - bound)
	}
}
