package general

import (
	"cmp"
	"errors"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
)

// The first attempt solves the dual if reform.DualGain is at least firstDualGain. Later
// ones should differ from it, and take the primal unless that is far more costly.
const firstDualGain, laterDualGain = 1.5, 50

// withLowRank puts first an attempt without the dependent equalities, if those are
// most of them. It reports whether they prove the LP infeasible instead.
func (s *solver) withLowRank(attempts []attempt) (_ []attempt, infeasible bool, err error) {
	first := attempts[0]
	reduction, err := reform.ReduceRank(s.run.Team, first.lp, s.run.Rank, s.run.Seed)
	if reduction == nil || err != nil {
		return attempts, false, err
	}
	if reduction.Conflict > s.run.Tolerance && s.proveInfeasible(reduction.Ray) {
		return nil, true, nil
	}
	first.lp = reduction.LP
	return append([]attempt{first}, attempts...), false, nil
}

// A reduced LP is that of an attempt, after presolve.
type reduced struct {
	lp        *model.LP
	presolved *presolve.Reduction // nil if presolve was skipped
	// leastGain is the reform.DualGain from which an interior point method takes the dual.
	leastGain float64
}

// reduce presolves the LP of an attempt. If presolve suspects that there is no optimum, ok is
// false and the LP is left as it is.
func (s *solver) reduce(a attempt) (r reduced, ok bool, err error) {
	if err := s.run.Team.Err(); err != nil {
		return r, false, err
	}
	r = reduced{lp: a.lp, leastGain: firstDualGain}
	if a.dualise {
		r.leastGain = 0
	} else if s.failedAttempts > 0 {
		r.leastGain = laterDualGain
	}
	rows, cols := a.lp.Dims()
	dense := 2*float64(a.lp.Columns.NNZ()) > float64(rows)*float64(cols)
	// Presolve would copy a tall, dense matrix three times to find next to nothing.
	if s.failedAttempts == 0 && dense && !a.lp.HasFixedOrFree() && reform.DualGain(s.ctx, a.lp) >= laterDualGain {
		return r, true, s.run.Team.Err()
	}
	presolved, err := a.presolve(s.ctx, a.lp)
	if err == nil {
		r.lp, r.presolved = presolved.LP, presolved
	}
	return r, err == nil, s.failure(err)
}

// failure returns the error that ends the run after a reformulation has failed. It is nil if
// the reformulation only met a contradiction or an overflow.
func (s *solver) failure(err error) error {
	if !errors.Is(err, memory.ErrTooLarge) {
		err = nil
	}
	return cmp.Or(s.run.Team.Err(), err)
}

// restore maps a point of the reduced LP to the attempt's, in storage of its own.
func (r reduced) restore(p model.Point) model.Point {
	if r.presolved != nil {
		return r.presolved.Restore(p)
	}
	return p.Clone()
}
