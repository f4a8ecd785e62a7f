package general

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/pc"
)

// This file writes a reduced LP as the interior point method takes it, and maps the iterates back.

const (
	// leastDualGain is the reform.DualGain from which the dual is solved.
	leastDualGain = 1.5
	// longRow is the mean length from which rows count as long.
	longRow = 8
	// leastSparse is the size below which a dense factor of the dual may be the cheapest.
	leastSparse = 100_000
)

// formulate sets the LP that is solved.
func (p *parent) formulate() (err error) {
	if err := p.refitUnits(); err != nil || !p.prefersDual() {
		return err
	}
	if p.dual, err = reform.NewDual(p.ctx, p.solved); err != nil {
		return err
	}
	p.solved = p.dual.LP
	return nil
}

// refitUnits keeps the units of an LP that was too large or too plain for presolve, and uniform ones, which have not drifted.
func (p *parent) refitUnits() (err error) {
	if !p.full || p.units.Uniform() {
		p.solved, p.refit = p.lp, scale.Identity(p.lp)
		return nil
	}
	if p.refit, err = scale.Refit(p.ctx, p.lp); err == nil {
		p.solved, err = p.refit.Apply(p.ctx, p.lp)
	}
	return err
}

// prefersDual reports whether to solve the dual. A sparse factor of the augmented system is the same for
// both, so a presolved LP gains only from a working set, or from CG where long rows would fill that factor.
func (p *parent) prefersDual() bool {
	rows, cols := p.lp.Dims()
	entries := p.lp.Columns.NNZ()
	augmented := p.full && isDefaultMethod(&p.run.Options) && sizeOf(p.lp) >= leastSparse
	if augmented && entries < longRow*rows && !workset.Pays(cols, rows, entries) {
		return false
	}
	return reform.DualGain(p.ctx, p.solved) >= leastDualGain
}

// reducedPoint maps a point of the standard form to the reduced LP.
func (p *parent) reducedPoint(x, y []float64) model.Point {
	rows, cols := p.solved.Dims()
	point := model.Point{X: memory.Clone(x[:cols]), Y: memory.Clone(y[:rows])}
	p.solved.Project(point)
	if p.dual != nil {
		point = p.dual.Restore(point)
	}
	p.refit.Undo(point)
	return point
}

// scaledPoint maps it on to the scaled LP.
func (p *parent) scaledPoint(point *pc.Point) model.Point {
	return p.restore(p.reducedPoint(point.X, point.Y))
}
