package general

import (
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
)

// Ranges holds those of [simplex.Solver.Ranges], in the units of the LP.
type Ranges struct{ Costs, Bounds, RowBounds []simplex.Interval }

// Ranges returns the sensitivity ranges of lp at an optimal basis.
func (w *Warm) Ranges(run *engine.Run, lp *model.LP, basis model.Basis) (Ranges, error) {
	s := w.newSolver(run, lp, 1)
	if err := s.scale(); err != nil {
		return Ranges{}, err
	}
	p, err := s.newPivoter(s.scaled, basis, model.Point{})
	if err != nil {
		return Ranges{}, err
	}
	costs, bounds, err := p.Ranges(s.ctx)
	if err != nil {
		return Ranges{}, err
	}
	r := Ranges{costs, bounds[:p.N], bounds[p.N:]}
	for j, unit := range s.units.Col {
		r.Costs[j], r.Bounds[j] = r.Costs[j].Times(1/(unit*s.units.Cost)), r.Bounds[j].Times(unit)
	}
	for i, factor := range s.units.Row {
		r.RowBounds[i] = r.RowBounds[i].Times(-1 / factor)
	}
	return r, nil
}

// Irreducible returns a Farkas ray of lp whose conflict is irreducible, and its image. Every ray of
// the dual simplex method is so, and it finds one soonest on the conflict of the given ray alone.
func Irreducible(run *engine.Run, lp *model.LP, ray []float64) (y, z []float64, err error) {
	ctx := run.Team.Context()
	_, image := verify.Farkas(ctx, lp, ray)
	if model.AllZero(ray) { // bounds cross
		return slices.Clone(ray), image, ctx.Err()
	}
	s := new(Warm).newSolver(run, lp, 1)
	s.wantsRay = true
	if err := s.scale(); err != nil {
		return nil, nil, err
	}
	conflict := &model.LP{Columns: s.scaled.Columns, C: make([]float64, len(lp.C))}
	conflict.RowLower, conflict.RowUpper = selectedBounds(ray, s.scaled.RowLower, s.scaled.RowUpper)
	conflict.Lower, conflict.Upper = selectedBounds(image, s.scaled.Lower, s.scaled.Upper)
	// With few bounds the conflict alone can be ill-conditioned where the whole LP is not.
	for _, part := range [...]*model.LP{conflict, s.scaled} {
		p, err := s.newPivoter(part, model.Basis{}, model.Point{})
		if err != nil {
			return nil, nil, err
		}
		switch status, err := s.refine(p); {
		case err != nil || status == engine.Infeasible:
			return s.best.Ray, s.best.RayImage, err
		case status == engine.IterationLimit:
			return nil, nil, errors.New("the limit on pivots came before an irreducible conflict")
		}
	}
	return nil, nil, errors.New("float64 cannot prove an irreducible conflict")
}

// selectedBounds returns only the bounds that the multipliers belong to.
func selectedBounds(multipliers, allLower, allUpper []float64) (lower, upper []float64) {
	lower, upper = numeric.Filled(len(multipliers), math.Inf(-1)), numeric.Filled(len(multipliers), math.Inf(1))
	for k, multiplier := range multipliers {
		if multiplier > 0 {
			lower[k] = allLower[k]
		} else if multiplier < 0 {
			upper[k] = allUpper[k]
		}
	}
	return lower, upper
}
