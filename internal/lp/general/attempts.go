package general

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// looseBound is the size, in scaled units, from which a bound that admits zero is
// left out at first. Kept, it would draw the iterates so far out that the other
// rows were lost in rounding.
const looseBound = 1e8

// noiseLevel is the size, in scaled units, below which a bound or cost is at first
// taken for zero.
const noiseLevel = 1e-13

// widestDualised is the most columns a row at which the dual is tried as a last resort.
const widestDualised = 3

// An attempt is a formulation of the scaled LP, and a way to presolve it.
type attempt struct {
	lp       *model.LP
	presolve func(context.Context, *model.LP) (*presolve.Reduction, error)
	// dualise asks for the dual whatever its cost. It is often the better conditioned
	// if the LP has many free variables.
	dualise bool
}

// attempts scales the LP and returns the ways to try it, from the fastest to the
// most literal.
func (s *solver) attempts() (attempts []attempt, err error) {
	if s.scaled, err = s.units.Apply(s.ctx, s.original); err != nil {
		return nil, err
	}
	// Bounds that cross by mere rounding are made to meet.
	for i, upper := range s.scaled.RowUpper {
		s.scaled.RowLower[i] = min(s.scaled.RowLower[i], upper)
	}
	for j, upper := range s.scaled.Upper {
		s.scaled.Lower[j] = min(s.scaled.Lower[j], upper)
	}
	plain, simplified, err := s.simplify()
	if err != nil {
		return nil, err
	}
	attempts = []attempt{{lp: plain, presolve: presolve.Reduce}, {lp: plain, presolve: presolve.MinimalPresolve}}
	if !s.presolvePays(plain) {
		slices.Reverse(attempts)
	}
	if simplified {
		attempts = append(attempts, attempt{lp: s.scaled, presolve: presolve.Reduce}, attempt{lp: s.scaled, presolve: presolve.MinimalPresolve})
	}
	if rows, cols := s.scaled.Dims(); cols <= widestDualised*rows {
		attempts = append(attempts, attempt{lp: s.scaled, presolve: presolve.Reduce, dualise: true})
	}
	return attempts, nil
}

// presolvePays reports whether to presolve on the first attempt. A large dense
// matrix has little to remove, and a working set never meets most of it.
func (s *solver) presolvePays(lp *model.LP) bool {
	const large, denseFraction = 1 << 20, 0.5
	rows, cols := lp.Dims()
	entries := lp.Columns.NNZ()
	if entries >= large && float64(entries) >= denseFraction*float64(rows)*float64(cols) {
		return false
	}
	return (!s.run.AllowsWorkingSet() || !workset.Pays(rows, cols, entries)) && presolve.Fits(s.ctx, lp)
}

// simplify returns the scaled LP without its noise and its loose bounds, and
// whether it had any.
func (s *solver) simplify() (lp *model.LP, changed bool, err error) {
	plain := *s.scaled
	if changed = s.units.Signal != s.original.Columns; changed {
		signal := *s.original
		signal.Columns = s.units.Signal
		quiet, err := s.units.Apply(s.ctx, &signal)
		if err != nil {
			return nil, false, err
		}
		plain.Columns = quiet.Columns
	}
	// outward is the sign of the infinity that a loose value stands for, or 0.
	clean := func(values []float64, outward float64) []float64 {
		noise := func(v float64) bool { return v != 0 && math.Abs(v) < noiseLevel }
		loose := func(v float64) bool { return outward*v >= looseBound && numeric.Finite(v) }
		if !slices.ContainsFunc(values, func(v float64) bool { return noise(v) || loose(v) }) {
			return values
		}
		values, changed = slices.Clone(values), true
		for k, v := range values {
			if noise(v) {
				values[k] = 0
			} else if loose(v) {
				values[k] = outward * math.Inf(1)
			}
		}
		return values
	}
	plain.RowLower, plain.RowUpper = clean(plain.RowLower, -1), clean(plain.RowUpper, 1)
	plain.Lower, plain.Upper, plain.C = clean(plain.Lower, -1), clean(plain.Upper, 1), clean(plain.C, 0)
	return &plain, changed, nil
}
