package simplex

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// This file is iterative refinement for linear programs (Gleixner, Steffy and Wolter, 2016). The
// origin moves to the solution (x₀, y₀), which gives the same problem with
//
//	bounds l − x₀ and u − x₀,   costs c − Aᵀy₀,
//
// from compensated sums. Whatever is still wrong is then near zero, where float64 resolves it
// however large x₀ and y₀ are, and the same basis goes on with smaller tolerances.

const (
	// tightening is the new tolerance, as a fraction of the largest violation.
	tightening = 1e-3
	// dataRounding is the relative change of the data by which a violation may be explained.
	dataRounding = 32 * numeric.Epsilon
	// probes is the number of random changes that may explain it. The effect of one is often small by chance.
	probes = 4
	// stepRounding is the error that a step leaves in the solution, relative to its length.
	stepRounding = 1e-12
	// largestResidue is the most that a correction leaves of a zero.
	largestResidue = 1e-20
	// rowWidening is how far [Solver.WidenRows] moves a bound, relative to the row's terms.
	rowWidening = 3 * numeric.Epsilon
)

type origin struct {
	x, y []float64
	// mass holds |cⱼ| + Σ|aᵢⱼyᵢ| for each column, and Σ|aᵢⱼxⱼ| for each logical.
	mass       []float64
	activities []numeric.Sum
	objective  float64
	// These are the lasting changes that WidenRows and ExcuseRay make.
	costChange []float64
	widened    bool
}

// Point returns the basic solution: the columns' values, and the duals of the rows.
func (s *Solver) Point() (x, y []float64) {
	return s.addSolution(slices.Clone(s.origin.x), slices.Clone(s.origin.y))
}

// addSolution adds the basic solution to the origin, which is empty if it has not moved.
func (s *Solver) addSolution(x, y []float64) (_, _ []float64) {
	if len(x)+len(y) == 0 {
		x, y = memory.Reuse(x, s.N), memory.Reuse(y, s.M)
	}
	// What is left of a zero after a correction is smaller again by the precision.
	primalChange, dualChange := 0.0, 0.0
	for slot, j := range s.Basic {
		if int(j) < s.N {
			x[j] += s.basic[slot].value
			primalChange += math.Abs(s.basic[slot].value)
		}
	}
	for i := range y {
		change := s.Cost[s.N+i] - s.reduced[s.N+i]
		y[i], dualChange = y[i]+change, dualChange+math.Abs(change)
	}
	dropResidue(x, primalChange)
	dropResidue(y, dualChange)
	for j, side := range s.side[:s.N] {
		if side == atUpper {
			x[j] = s.Given.Upper[j]
		} else if side != either && s.Slot[j] == tableau.Nonbasic {
			x[j] = s.Given.Lower[j]
		}
	}
	return x, y
}

// dropResidue zeroes the entries of v that are only the rounding of a correction of the given size.
func dropResidue(v []float64, correction float64) {
	const fraction = 1e-6
	residue := min(fraction*correction, largestResidue)
	for k := range v {
		if math.Abs(v[k]) < residue {
			v[k] = 0
		}
	}
}

// Recenter moves the origin to the basic solution and computes that again, which makes
// [Solver.Point] accurate to its last digits.
func (s *Solver) Recenter() error {
	o := &s.origin
	o.x, o.y = s.addSolution(o.x, o.y)
	o.mass, o.activities, o.objective = memory.Reuse(o.mass, s.N+s.M), memory.Reuse(o.activities, s.M), 0
	activities := o.activities
	for j, x := range o.x {
		index, value := s.Columns.Row(j)
		var reduced numeric.Sum
		reduced.Add(s.Given.Cost[j])
		if o.costChange != nil {
			reduced.Add(o.costChange[j])
		}
		mass := math.Abs(s.Given.Cost[j]) + reduced.SubtractDot(index, value, o.y)
		for k := 0; k < len(index) && x != 0; k++ {
			activities[index[k]].AddProduct(value[k], x)
			o.mass[s.N+int(index[k])] += math.Abs(value[k] * x)
		}
		s.base.Cost[j], s.base.Lower[j], s.base.Upper[j] = reduced.Value(), s.Given.Lower[j]-x, s.Given.Upper[j]-x
		o.mass[j], o.objective = mass, o.objective+s.Given.Cost[j]*x
		s.Work += 3 * cost.PricedEntry * float64(len(index)+2)
		if err := s.Stop(); err != nil {
			return err
		}
	}
	for i, activity := range activities {
		j, lower, upper, margin := s.N+i, activity, activity, 0.0
		if o.widened {
			margin = rowWidening * o.mass[j]
		}
		lower.Add(s.Given.Lower[j])
		upper.Add(s.Given.Upper[j])
		s.base.Cost[j], s.base.Lower[j], s.base.Upper[j] = -o.y[i], lower.Value()-margin, upper.Value()+margin
	}
	return s.restore()
}

// Tighten follows Recenter. It lowers the tolerances below the violations that remain, and reports
// whether there are any.
//
// It first removes those that leniency times the rounding of the data can explain, by moving their
// bounds and costs, since no basis need be free of them. Large terms may well be exact, so they count
// only up to a limit for each column's reduced cost and each logical's row.
func (s *Solver) Tighten(leniency float64, limit func(variable int) float64) bool {
	rounding := func(j int) float64 { return leniency * dataRounding * min(s.origin.mass[j], limit(j)) }
	primal, dual := s.largestViolations()
	for probe := 0; probe < probes && primal+dual > 0; probe++ {
		if primal > 0 {
			s.excuseViolations(rounding)
		}
		if dual > 0 {
			s.excuseGains(rounding)
		}
		primal, dual = s.largestViolations()
	}
	if primal > 0 {
		s.primalTolerance = min(s.primalTolerance, tightening*primal)
	}
	if dual > 0 {
		s.dualTolerance = min(s.dualTolerance, tightening*dual)
	}
	return primal > 0 || dual > 0
}

// largestViolations leaves out those that are only what a correction leaves of a zero.
func (s *Solver) largestViolations() (primal, dual float64) {
	const residue = 1e-8 * largestResidue
	for slot := range s.basic {
		if v := s.basic[slot].violation(); v > primal && v > residue {
			primal = v
		}
	}
	for j := range int32(len(s.side)) {
		if v := s.gain(j); v > dual && v > residue {
			dual = v
		}
	}
	return primal, dual
}

// noise returns a random number of at most the given size.
func (s *Solver) noise(size float64) float64 { return size * (2*s.uniform() - 1) }

// excuseViolations moves each bound whose violation is below the effect of noise in the rows.
func (s *Solver) excuseViolations(rounding func(int) float64) {
	effect := s.scratch
	for i := range effect {
		effect[i] = s.noise(rounding(s.N + i))
	}
	s.SolveDense(effect)
	floor := numeric.Epsilon * numeric.MaxAbs(effect)
	for slot, j := range s.Basic {
		if b := &s.basic[slot]; b.violation() <= math.Abs(effect[slot])+floor {
			b.lower, b.upper = min(b.lower, b.value), max(b.upper, b.value)
			if s.base.Lower[j] == s.base.Upper[j] {
				b.lower, b.upper = b.value, b.value
			}
			s.base.Lower[j], s.base.Upper[j] = b.lower, b.upper
		}
	}
	clear(effect)
}

// excuseGains zeroes each reduced cost of the wrong sign that is below the effect of noise in the costs.
func (s *Solver) excuseGains(rounding func(int) float64) {
	duals := s.scratch
	for slot, j := range s.Basic {
		if int(j) < s.N {
			duals[slot] = s.noise(rounding(int(j)))
		}
	}
	s.SolveDenseTransposed(duals)
	floor := numeric.Epsilon * numeric.MaxAbs(duals)
	for j := range s.side {
		gain, effect := s.gain(int32(j)), 0.0
		if gain <= 0 {
			continue
		}
		if j < s.N {
			effect = math.Abs(s.Dot(j, duals)) + rounding(j)/2
		} else {
			effect = math.Abs(duals[j-s.N])
		}
		if gain <= effect+floor {
			s.base.Cost[j] -= s.reduced[j]
			s.shiftCost(int32(j), -s.reduced[j])
		}
	}
	clear(duals)
}

// WidenRows is for an infeasible outcome that is too slight to prove. From the next Recenter on,
// each row may miss its bounds by a few roundings of its terms. It reports whether that is new.
func (s *Solver) WidenRows() bool {
	isNew := !s.origin.widened
	s.origin.widened = true
	return isNew
}

// ExcuseConflict is for an infeasible outcome that widening has not helped. It moves the bound
// that caused it, until the next Recenter.
func (s *Solver) ExcuseConflict() {
	j, x := s.Basic[s.blocked], s.basic[s.blocked].value
	s.base.Lower[j], s.base.Upper[j] = min(s.base.Lower[j], x), max(s.base.Upper[j], x)
}

// ExcuseRay is for an unbounded outcome that is too slight to prove. It raises the costs along the
// ray until it is level, each in proportion to the terms of its reduced cost.
func (s *Solver) ExcuseRay(ray []float64) error {
	gain, o := s.gain(s.blocked), &s.origin
	if err := s.Recenter(); err != nil {
		return err
	}
	total := 0.0
	for j, d := range ray {
		total += math.Abs(d) * o.mass[j]
	}
	if o.costChange == nil {
		o.costChange = make([]float64, s.N)
	}
	for j, d := range ray {
		if d != 0 && total > 0 {
			change := math.Copysign(gain*o.mass[j]/total, d)
			o.costChange[j], s.base.Cost[j] = o.costChange[j]+change, s.base.Cost[j]+change
		}
	}
	return nil
}

// allowFor raises a tolerance that has been tightened above the rounding of a step.
func allowFor(tolerance *float64, step float64) {
	if noise := stepRounding * math.Abs(step); noise > *tolerance {
		*tolerance = min(noise, usualTolerance)
	}
}
