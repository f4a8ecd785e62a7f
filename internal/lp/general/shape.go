package general

import (
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/pc"
)

// The first route goes through the dual from a gain of firstDualGain. Later ones
// are second opinions, and take the primal unless that is out of reach.
const firstDualGain, laterDualGain = 1.5, 50

// withLowRank puts first a route without the dependent equalities, if those are
// most of them. It reports whether they prove the LP infeasible instead.
func (s *solver) withLowRank(routes []route) (_ []route, infeasible bool, err error) {
	first := routes[0]
	reduction, err := reform.ReduceRank(s.job.Team, first.lp, s.job.Rank, s.job.Seed)
	if reduction == nil || err != nil {
		return routes, false, err
	}
	if reduction.Conflict > s.job.Tolerance && s.proveInfeasible(reduction.Ray) {
		return nil, true, nil
	}
	first.lp = reduction.LP
	return append([]route{first}, routes...), false, nil
}

// A shaped LP is what the engine solves for a route: its reduced LP, or the dual of that.
type shaped struct {
	LP      *model.LP
	Restore func(model.Point) model.Point
	dual    bool
}

func (s *solver) shape(r route) (*shaped, error) {
	leastGain := firstDualGain
	if s.failedRoutes > 0 {
		leastGain = laterDualGain
	}
	if r.dualise {
		leastGain = 0
	}
	if s.failedRoutes == 0 && denseAndTidy(r.lp) && reform.DualGain(s.ctx, r.lp) >= laterDualGain {
		// Presolve would copy the matrix three times to find next to nothing.
		return s.dualOf(r.lp, func(p model.Point) model.Point { return p })
	}
	reduction, err := r.reduce(s.ctx, r.lp)
	if err != nil {
		return nil, err
	}
	if reform.DualGain(s.ctx, reduction.LP) < leastGain {
		return &shaped{reduction.LP, reduction.Restore, false}, nil
	}
	return s.dualOf(reduction.LP, reduction.Restore)
}

func (s *solver) dualOf(lp *model.LP, restore func(model.Point) model.Point) (*shaped, error) {
	form, err := reform.NewDual(s.ctx, lp)
	if err != nil {
		return nil, err
	}
	return &shaped{form.LP, func(p model.Point) model.Point { return restore(form.Restore(p)) }, true}, nil
}

// denseAndTidy reports whether lp has most of its entries, and none of the fixed
// variables and free rows that a standard form cannot take.
func denseAndTidy(lp *model.LP) bool {
	if rows, cols := lp.Dims(); 2*float64(lp.Columns.NNZ()) <= float64(rows)*float64(cols) {
		return false
	}
	for j, lower := range lp.Lower {
		if lower == lp.Upper[j] {
			return false
		}
	}
	for i, lower := range lp.RowLower {
		if !numeric.Finite(lower) && !numeric.Finite(lp.RowUpper[i]) {
			return false
		}
	}
	return true
}

// present turns an iteration on the shaped LP into one on the route's.
func (s *shaped) present(state *pc.Iteration) {
	if s.dual {
		state.PrimalObjective, state.DualObjective = -state.DualObjective, -state.PrimalObjective
		state.PrimalResidual, state.DualResidual = state.DualResidual, state.PrimalResidual
		state.PrimalStep, state.DualStep = state.DualStep, state.PrimalStep
	}
}
