package general

import (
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

// A reduced LP is what the engine solves in an attempt: the attempt's LP after
// presolve, or the dual of that.
type reduced struct {
	lp        *model.LP
	presolved *presolve.Reduction // nil if presolve was skipped
	dual      *reform.Dual        // nil for the primal
}

func (s *solver) reduce(a attempt) (r reduced, err error) {
	leastGain := firstDualGain
	if a.dualise {
		leastGain = 0
	} else if s.failedAttempts > 0 {
		leastGain = laterDualGain
	}
	r.lp = a.lp
	rows, cols := a.lp.Dims()
	dense := 2*float64(a.lp.Columns.NNZ()) > float64(rows)*float64(cols)
	// Presolve would copy a tall, dense matrix three times to find next to nothing.
	if s.failedAttempts > 0 || !dense || a.lp.HasFixedOrFree() || reform.DualGain(s.ctx, a.lp) < laterDualGain {
		if r.presolved, err = a.presolve(s.ctx, a.lp); err != nil {
			return r, err
		}
		r.lp = r.presolved.LP
		if reform.DualGain(s.ctx, r.lp) < leastGain {
			return r, nil
		}
	}
	if r.dual, err = reform.NewDual(s.ctx, r.lp); err == nil {
		r.lp = r.dual.LP
	}
	return r, err
}

// postsolve maps a point of the reduced LP to the attempt's.
func (r reduced) postsolve(p model.Point) model.Point {
	if r.dual != nil {
		p = r.dual.Restore(p)
	}
	if r.presolved != nil {
		p = r.presolved.Restore(p)
	}
	return p
}
