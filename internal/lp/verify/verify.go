// Package verify checks points and certificates on the problem as it was given.
// It knows nothing of how they were found.
package verify

import (
	"context"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
)

const (
	// latitude is how far a denominator may be moved from the size that the data
	// give it: down, towards the customary absolute 1, and up, for large terms
	// that cancel. Without the upper limit any far enough point would be feasible.
	latitude = 1e3
	// roundingFraction is the fraction of a sum's terms that always counts towards its
	// denominator. At a tolerance of 1e-8 it allows for some 50 roundings.
	roundingFraction = 1e-6
	// rounding is the relative error of a sum that is put down to float64.
	rounding = 1e-14
	// remote is how many times more a multiplier must weigh in the gap than in the
	// dual residual for its bound to be treated as missing. Otherwise a bound of
	// 1e15 would turn the rounding in a reduced cost into a gap.
	remote = 100
)

// A Checker measures points of one LP.
type Checker struct {
	ctx   context.Context
	lp    *model.LP
	units *scale.Scaling
	// largestBound and largestCost are the largest finite bound and cost, in units.
	largestBound, largestCost float64
	// largestForcedBound is the largest bound that excludes zero, in units.
	largestForcedBound float64
}

// New returns a checker for lp, whose scaling supplies a natural unit for each
// row and column. It gives up a long pass once ctx is done.
func New(ctx context.Context, lp *model.LP, units *scale.Scaling) *Checker {
	c := &Checker{ctx: ctx, lp: lp, units: units, largestBound: 1, largestCost: 1}
	include := func(lower, upper float64) {
		for _, bound := range [...]float64{lower, upper} {
			if numeric.Finite(bound) {
				c.largestBound = max(c.largestBound, math.Abs(bound))
			}
		}
		c.largestForcedBound = max(c.largestForcedBound, lower, -upper)
	}
	for i, r := range units.Row {
		include(lp.RowLower[i]*r, lp.RowUpper[i]*r)
	}
	for j, u := range units.Col {
		include(lp.Lower[j]/u, lp.Upper[j]/u)
		c.largestCost = max(c.largestCost, math.Abs(lp.C[j])*u*units.Cost)
	}
	return c
}

// Measures says how near a point is to optimal. The residuals are the worst over
// all rows and columns, each against its own denominator. All three measures are
// +Inf for a point that is not finite. If the pass was given up, all but Objective
// is NaN.
type Measures struct {
	Objective, DualObjective          float64
	PrimalResidual, DualResidual, Gap float64
	// ObjectiveSize is what the gap is relative to. It has an allowance for the
	// rounding of terms that cancel, and BareGap is the gap without that.
	ObjectiveSize, BareGap float64
}

// Worst returns the largest of the three measures.
func (m Measures) Worst() float64 { return max(m.PrimalResidual, m.DualResidual, m.Gap) }

// denominator returns what the error of a constraint is divided by. unit is the
// constraint's natural unit, datum its bound or cost, and mass the sum of the
// sizes of its terms. largest is the LP's largest bound or cost, in units.
func denominator(unit, datum, mass, largest float64) float64 {
	base := min(unit, max(1, unit/latitude)) + math.Abs(datum)
	return base + min(mass, latitude*base) + roundingFraction*min(mass, latitude*largest*unit)
}

// A term is a row or a column at a point.
type term struct {
	value, lower, upper float64 // the activity or variable, and its bounds
	multiplier, cost    float64 // the dual or reduced cost, and the cost behind it
	mass, dualMass      float64 // the sizes of the terms of value and of multiplier
	unit                float64 // of value
}

// An accumulator gathers the measures term by term.
type accumulator struct {
	Measures
	*Checker
	dualMass float64 // the sizes of the terms of the dual objective
	// Violations can cancel a gap, so their effects on the objectives count too.
	primalRepair, dualRepair repair
}

// A repair is the first-order change in an objective from removing violations.
type repair struct{ sum, mass float64 }

func (r *repair) add(price, violation, mass float64) {
	r.sum += price * violation
	r.mass += math.Abs(price) * min(math.Abs(violation), rounding*mass)
}

// size leaves out what rounding can explain.
func (r repair) size() float64 { return math.Abs(r.sum) - r.mass }

// Images are the products of a point with the matrix: Ax and C − Aᵀy.
type Images struct{ Activities, ReducedCosts []float64 }

// unmeasured returns what is known of a point whose pass was given up.
func unmeasured(objective float64, images Images) (Measures, Images) {
	nan := math.NaN()
	shard.Abandon(images.Activities)
	shard.Abandon(images.ReducedCosts)
	return Measures{objective, nan, nan, nan, nan, nan, nan}, images
}

// Point measures p, which must have the dimensions of the LP.
func (c *Checker) Point(p model.Point) Measures {
	m, _ := c.Measure(p)
	return m
}

// Measure is [Checker.Point] with the products that it takes.
func (c *Checker) Measure(p model.Point) (Measures, Images) {
	lp := c.lp
	linear, costMass := 0.0, 0.0
	for j, x := range p.X {
		linear += lp.C[j] * x
		costMass += math.Abs(lp.C[j] * x)
	}
	t := accumulator{Checker: c}
	t.ObjectiveSize = min(1, 1/c.units.Cost) + min(math.Abs(linear), math.Abs(linear+lp.Offset))

	rows := make([]struct{ activity, mass float64 }, len(p.Y))
	images := Images{make([]float64, len(p.Y)), memory.Unset[float64](len(p.X))}
	noDuals, poller := model.AllZero(p.Y), poll.New(c.ctx)
	for j, x := range p.X {
		z, mass := lp.C[j], 0.0
		index, value := lp.Columns.Row(j)
		if x == 0 && noDuals {
			index = nil
		}
		if poller.Stop(len(index) + cost.ScalarEntries) {
			return unmeasured(linear+lp.Offset, images)
		}
		for k, i := range index {
			ax, ay := value[k]*x, value[k]*p.Y[i]
			z, mass = z-ay, mass+math.Abs(ay)
			rows[i].activity += ax
			rows[i].mass += math.Abs(ax)
		}
		images.ReducedCosts[j] = z
		t.add(&term{x, lp.Lower[j], lp.Upper[j], z, lp.C[j], 0, mass, c.units.Col[j]})
	}
	for i, row := range rows {
		images.Activities[i] = row.activity
		if poller.Stop(cost.ScalarEntries) {
			return unmeasured(linear+lp.Offset, images)
		}
		t.add(&term{row.activity, lp.RowLower[i], lp.RowUpper[i], p.Y[i], 0, row.mass, 0, 1 / c.units.Row[i]})
	}

	// Terms that cancel excuse a gap only as far as the bounds call for large ones.
	perBound := latitude * latitude * c.largestCost / c.units.Cost
	cancelled := min(min(costMass, perBound*c.largestForcedBound)+t.dualMass, perBound*c.largestBound)
	difference := max(math.Abs(linear-t.DualObjective), t.primalRepair.size(), t.dualRepair.size())
	t.BareGap = difference / t.ObjectiveSize
	t.ObjectiveSize += roundingFraction * cancelled
	t.Gap = difference / t.ObjectiveSize
	t.Objective, t.DualObjective = linear+lp.Offset, t.DualObjective+lp.Offset
	if !numeric.Finite(t.Worst() + costMass + t.dualMass) {
		t.PrimalResidual, t.DualResidual, t.Gap = math.Inf(1), math.Inf(1), math.Inf(1)
	}
	return t.Measures, images
}

func (t *accumulator) add(e *term) {
	if !(e.value >= e.lower && e.value <= e.upper) {
		bound := e.upper
		if e.value < e.lower {
			bound = e.lower
		}
		violation := math.Abs(e.value - bound)
		t.PrimalResidual = max(t.PrimalResidual, violation/denominator(e.unit, bound, e.mass, t.largestBound))
		t.primalRepair.add(e.multiplier, e.value-bound, e.mass)
	}
	if e.multiplier == 0 {
		return
	}
	bound, size := model.BoundOf(e.multiplier, e.lower, e.upper), math.Abs(e.multiplier)
	divisor := denominator(1/(e.unit*t.units.Cost), e.cost, e.dualMass, t.largestCost)
	if distance := math.Abs(e.value - bound); distance*divisor <= remote*t.ObjectiveSize || distance <= math.Abs(e.value) {
		t.DualObjective += e.multiplier * bound
		t.dualMass += math.Abs(e.multiplier * bound)
		return
	}
	t.DualResidual = max(t.DualResidual, size/divisor)
	t.dualRepair.add(e.value, e.multiplier, e.dualMass)
}
