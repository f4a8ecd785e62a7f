package general

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// looseBound is the size, in scaled units, from which a bound that admits zero is
// left out at first. Kept, it would draw the iterates so far out that the other
// rows were lost in rounding.
const looseBound = tableau.Far

// noiseLevel is the size, in scaled units, below which a bound or cost is at first
// taken for zero.
const noiseLevel = 1e-13

// tallDualGain is the reform.DualGain from which a dense problem is not presolved.
const tallDualGain = 50

// A reduced LP is the scaled one, simplified and presolved. Its answer need not hold on the
// whole, where the simplex method then goes on.
type reduced struct {
	lp        *model.LP
	presolved *presolve.Reduction // nil if presolve was skipped
	// full says that presolve has used all its rules.
	full bool
	// contradictory says that even the least presolve failed, so that lp has no standard form.
	contradictory bool
}

// reduce returns no LP if it has proven the scaled one infeasible instead.
func (s *solver) reduce() (r reduced, err error) {
	s.run.ReportPhase("presolving")
	if r.lp, err = s.simplify(); err != nil {
		return r, err
	}
	lowRank, err := reform.ReduceRank(s.run.Team, r.lp, s.run.Rank, s.run.Seed)
	if err != nil {
		return r, err
	}
	full := s.presolvePays(r.lp)
	if lowRank != nil {
		if lowRank.Conflict > s.run.Tolerance && s.proveInfeasible(lowRank.Ray) {
			return reduced{}, nil
		}
		r.lp = lowRank.LP
	}
	rows, cols := r.lp.Dims()
	dense := 2*float64(r.lp.Columns.NNZ()) > float64(rows)*float64(cols)
	// Presolve would copy a tall, dense matrix three times to find next to nothing.
	if dense && !r.lp.HasFixedOrFree() && reform.DualGain(s.ctx, r.lp) >= tallDualGain {
		return r, s.run.Team.Err()
	}
	if full {
		r.presolved, err = presolve.Reduce(s.ctx, r.lp)
		r.full = err == nil
	}
	if !r.full { // presolve gives no proof of what it suspects
		r.presolved, err = presolve.MinimalPresolve(s.ctx, r.lp)
	}
	r.contradictory = err != nil
	if err == nil {
		r.lp = r.presolved.LP
	}
	return r, s.failure(err)
}

// failure returns the error that ends the run after a reformulation has failed. It is nil if
// the reformulation only met a contradiction or an overflow.
func (s *solver) failure(err error) error {
	if !errors.Is(err, memory.ErrTooLarge) {
		err = nil
	}
	return cmp.Or(s.run.Team.Err(), err)
}

// restore maps a point of the reduced LP to the scaled one, in storage of its own.
func (r reduced) restore(p model.Point) model.Point {
	if r.presolved != nil {
		return r.presolved.Restore(p)
	}
	return p.Clone()
}

// presolvePays reports whether to presolve in full. A large dense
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

// simplify returns the scaled LP without its noise and its loose bounds.
func (s *solver) simplify() (lp *model.LP, err error) {
	plain := *s.scaled
	if s.units.Signal != s.original.Columns {
		if plain.Columns, err = s.units.Matrix(s.ctx, s.units.Signal); err != nil {
			return nil, err
		}
	}
	// outward is the sign of the infinity that a loose value stands for, or 0.
	clean := func(values []float64, outward float64) []float64 {
		noise := func(v float64) bool { return v != 0 && math.Abs(v) < noiseLevel }
		loose := func(v float64) bool { return outward*v >= looseBound && numeric.Finite(v) }
		if !slices.ContainsFunc(values, func(v float64) bool { return noise(v) || loose(v) }) {
			return values
		}
		values = slices.Clone(values)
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
	return &plain, nil
}
