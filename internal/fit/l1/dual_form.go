package l1

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// dualForm has a row for every feature of the working set, and for the intercept:
//
//	min −tᵀπ   subject to   Xᵀπ − g = 0,   Σπ = 0,   low ≤ π ≤ high,   |g| ≤ λ.
//
// Its columns are π and g, and its duals are −w and −b, all in the units of a
// block. Samples outside the working set keep their π, on the right-hand side.
type dualForm struct {
	*solver
	block     *design.Block
	values    []float64 // storage for w and b
	penalised []int     // the features with a column g
	offset    float64   // tᵀπ over the samples outside
}

func (s *solver) dualForm() (form, *engine.Subproblem, error) {
	block, err := s.workingBlock()
	if err != nil {
		return nil, nil, err
	}
	stored, err := storage.NewColumnsIn(s.arena(), s.run.Team, block.Matrix.T())
	if err != nil {
		return nil, nil, err
	}
	f := &dualForm{solver: s, block: block, values: memory.Take[float64](s.arena(), len(block.Scale))}
	f.penalised = memory.Take[int](s.arena(), len(s.features))[:0]
	units := s.reserveUnits(len(s.features))
	for k, it := range s.features {
		if !s.free(it.index) {
			f.penalised, units = append(f.penalised, k), append(units, storage.Unit{Row: k, Sign: -1})
		}
	}
	a, err := storage.ComposeIn(s.arena(), s.run.Team, stored, nil, units)
	if err != nil {
		return nil, nil, err
	}
	sub, err := newSubproblem(a, true)
	if err != nil {
		return nil, nil, err
	}
	f.writeColumns(sub)
	f.writeRows(sub)
	return f, sub, nil
}

// setBounded writes a column for an item whose dual is multiplied by scale.
func setBounded(sub *engine.Subproblem, column int, it *item, low, high, scale float64) {
	start := sub.Start
	sub.Lower[column], sub.Upper[column], start.X[column] = low*scale, high*scale, it.dual*scale
	start.Lower.Slack[column], start.Lower.Dual[column] = it.lowerSlack*scale, it.minus/scale
	start.Upper.Slack[column], start.Upper.Dual[column] = it.upperSlack*scale, it.plus/scale
}

func (f *dualForm) writeColumns(sub *engine.Subproblem) {
	for k := range f.samples {
		i := f.samples[k].index
		sub.C[k] = -f.Target[i]
		setBounded(sub, k, &f.samples[k], f.Low[i], f.High[i], 1)
	}
	for n, k := range f.penalised {
		low, high := f.limits(f.features[k].index)
		setBounded(sub, len(f.samples)+n, &f.features[k], low*f.sampledFraction, high*f.sampledFraction, f.block.Scale[k])
	}
}

func (f *dualForm) writeRows(sub *engine.Subproblem) {
	y := sub.Start.Y
	for k := range f.features {
		y[k] = -f.features[k].value()
	}
	if f.Intercept {
		y[len(f.features)] = -f.intercept
	}
	f.block.FromWeights(y)
	if len(f.samples) < f.X.Samples && f.sampledFraction == 1 {
		f.offset = f.sumFixedSamples(sub.B, f.block)
		floats.Scale(-1, sub.B)
	}
}

func getBounded(point *pc.Point, column int, it *item, scale float64) {
	it.dual = point.X[column] / scale
	it.upperSlack, it.plus = point.Upper.Slack[column]/scale, point.Upper.Dual[column]*scale
	if numeric.Finite(it.lowerSlack) {
		it.lowerSlack, it.minus = point.Lower.Slack[column]/scale, point.Lower.Dual[column]*scale
	}
}

func (f *dualForm) read(point *pc.Point) {
	f.readValues(point.X, point.Y)
	for k := range f.samples {
		getBounded(point, k, &f.samples[k], 1)
	}
	for n, k := range f.penalised {
		getBounded(point, len(f.samples)+n, &f.features[k], f.block.Scale[k])
	}
}

func (f *dualForm) readValues(x, y []float64) {
	w := floats.ScaleTo(f.values, -1, y)
	f.block.ToWeights(w)
	for k, it := range f.features {
		f.weights[it.index] = w[k]
		if f.free(it.index) {
			f.features[k].plus = w[k]
		}
	}
	if f.Intercept {
		f.intercept = w[len(f.features)]
	}
	for k, it := range f.samples {
		f.duals[it.index] = x[k]
	}
}

func (f *dualForm) objectives(state pc.Iteration) (primal, dual float64) {
	return (f.offset - state.DualObjective) / f.sampledFraction, (f.offset - state.PrimalObjective) / f.sampledFraction
}
