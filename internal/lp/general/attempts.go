package general

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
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

// attempts returns the ways to try the scaled LP, from the fastest to the
// most literal.
func (s *solver) attempts() (attempts []attempt, err error) {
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

// attempt tries to settle the LP in one formulation. The status is Stalled if it cannot.
func (s *solver) attempt(a attempt) (engine.Status, error) {
	r, ok, err := s.reduce(a)
	if err != nil {
		return "", err
	}
	if s.run.Method == engine.Simplex {
		return s.bySimplex(r, model.Point{}, 0)
	}
	outcome := interiorOutcome{status: engine.Stalled}
	if ok {
		if outcome, err = s.byInteriorPoint(r, s.evaluate, s.sense/s.units.Cost); err != nil {
			return "", err
		}
	}
	if s.best.X != nil && s.best.strictError() <= s.run.Tolerance {
		if !s.run.NoCrossover {
			s.bySimplex(r, outcome.evaluated, 0)
		}
		return engine.Optimal, nil
	}
	if outcome.status != engine.Stalled && (outcome.status != engine.IterationLimit || s.run.MaxIterations > 0) {
		return outcome.status, nil
	}
	if !outcome.near {
		outcome.evaluated = model.Point{}
		if status, err := s.diagnose(a, outcome.last); status != engine.Stalled || err != nil {
			return status, err
		}
	}
	return s.bySimplex(r, outcome.evaluated, 0)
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
		if plain.Columns, err = s.units.Matrix(s.ctx, s.units.Signal); err != nil {
			return nil, false, err
		}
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
