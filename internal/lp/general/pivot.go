package general

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/crossover"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// This file states an LP for the simplex method and for crossover, in which the logical of a
// row is minus its activity.

// A pivoter is the simplex method on one LP, within a run.
type pivoter struct {
	*simplex.Solver
	owner   *solver
	lp      *model.LP
	counted int // the solver's pivots that the run has counted
}

// newPivoter starts by crossover if there is a point, and otherwise from the basis, or from
// that of the logicals if it is empty. An earlier pivoter is of no more use.
func (s *solver) newPivoter(lp *model.LP, basis model.Basis, from model.Point) (*pivoter, error) {
	if s.simplex == nil {
		// The storage for the whole LP serves a reduced one too.
		whole := new(simplex.Solver)
		if err := whole.Reset(s.ctx, s.scaled.Columns); err != nil {
			return nil, err
		}
		s.simplex = whole
	}
	if s.simplex.Columns != lp.Columns {
		if err := s.simplex.Reset(s.ctx, lp.Columns); err != nil {
			return nil, err
		}
	}
	p := &pivoter{s.simplex, s, lp, s.simplex.Pivots}
	p.Given.CopyFrom(tableau.Data{Cost: lp.C, Lower: lp.Lower, Upper: lp.Upper})
	if s.improving != nil {
		clear(p.Given.Cost) // only a feasible point is wanted
	}
	for i := range p.M {
		p.Given.Lower[p.N+i], p.Given.Upper[p.N+i] = -lp.RowUpper[i], -lp.RowLower[i]
	}
	p.Load()
	if from.X != nil {
		return p, p.crossOver(from)
	}
	all := slices.Concat(basis.Columns, basis.Rows)
	for j := len(basis.Columns); j < len(all); j++ {
		all[j] = all[j].Mirrored()
	}
	return p, p.Start(s.ctx, all)
}

func (p *pivoter) basis() model.Basis {
	all := p.Basis()
	for j := p.N; j < len(all); j++ {
		all[j] = all[j].Mirrored()
	}
	return model.Basis{Columns: all[:p.N:p.N], Rows: all[p.N:]}
}

func (p *pivoter) point() model.Point {
	x, y := p.Point()
	return model.Point{X: x, Y: y}
}

// crossOver starts from the basis that a nearly optimal point leads to.
func (p *pivoter) crossOver(from model.Point) error {
	ctx := p.owner.ctx
	p.owner.run.ReportPhase("crossing over to a vertex")
	x, z := append(slices.Clone(from.X), p.lp.Activities(ctx, from.X)...), append(p.lp.ReducedCosts(ctx, from.Y), from.Y...)
	for j := p.N; j < len(x); j++ {
		x[j], z[j] = -x[j], -z[j]
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	objective := p.owner.callersObjective(p.lp, floats.Dot(p.lp.C, from.X))
	defer p.watch(func() (float64, float64) { return objective, 0 })()
	basis, err := crossover.Run(ctx, &p.Tableau, p.Given, x, z)
	if err != nil {
		return err
	}
	return p.Start(ctx, basis)
}

// solve pivots for at most so much more work, or without that limit if it is 0.
func (p *pivoter) solve(work float64) (simplex.Outcome, error) {
	p.owner.run.ReportPhase("pivoting")
	defer p.watch(func() (float64, float64) {
		objective, infeasibility := p.Measures()
		return p.owner.callersObjective(p.lp, objective), infeasibility
	})()
	limits := simplex.Limits{Pivots: p.owner.run.PivotsLeft(), Work: work}
	return p.Solve(p.owner.ctx, limits)
}

// watch reports progress with the given measures. The function that it returns ends that.
func (p *pivoter) watch(measures func() (objective, infeasibility float64)) (done func()) {
	count := func() {
		p.owner.run.CountPivots(p.Pivots - p.counted)
		p.counted = p.Pivots
	}
	p.Progress = func() {
		count()
		p.owner.run.ReportPivots(measures)
	}
	return func() {
		count()
		p.Progress = nil
	}
}
