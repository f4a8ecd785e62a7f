package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// primalForm has a row for every sample of the working set:
//
//	X(w⁺ − w⁻) + b + r⁺ − r⁻ = t,   or   X(w⁺ − w⁻) + b + r = t with |r| ≤ noise.
//
// Its columns are w⁺, b, w⁻ and the residuals, and its duals are π. Among ranks,
// b and the residuals belong to the last. If some samples are fixed, X is a block of the
// others, and the loss πᵀ(t − Xw − b) of the fixed ones is part of the cost.
type primalForm struct {
	*solver
	block      *design.Block // nil if every sample has a row
	offset     float64       // tᵀπ over the fixed samples
	values     []float64     // storage for w and b
	mirrored   []int
	firstMinus int // column of the first w⁻
	firstUnit  int
	last       bool
}

func (s *solver) primalForm() (form, *engine.Subproblem, error) {
	f := &primalForm{solver: s, last: s.X.Ranks.Last()}
	stored, err := f.columns()
	if err != nil {
		return nil, nil, err
	}
	_, f.firstMinus = stored.Dims()
	f.values = memory.Take[float64](s.arena(), f.firstMinus)
	f.mirrored = memory.Take[int](s.arena(), len(s.features))[:0]
	for k := range s.features {
		if j := s.features[k].index; !s.free(j) && !s.NonNegative {
			f.mirrored = append(f.mirrored, k)
		}
	}
	f.firstUnit = f.firstMinus + len(f.mirrored)
	a, err := storage.ComposeIn(s.arena(), s.run.Team, stored, f.mirrored, f.units())
	if err != nil {
		return nil, nil, err
	}
	sub, err := newSubproblem(a, s.Noise > 0)
	if err != nil {
		return nil, nil, err
	}
	floats.AddConst(math.Inf(1), sub.Upper)
	f.writeFeatures(sub)
	f.writeSamples(sub)
	return f, sub, nil
}

func (f *primalForm) columns() (_ storage.Columns, err error) {
	if len(f.samples) == f.X.Samples {
		return f.X.FeaturesIn(f.arena(), indices(f.arena(), f.features), f.holdsIntercept())
	}
	if f.block, err = f.workingBlock(); err != nil {
		return nil, err
	}
	return storage.NewColumnsIn(f.arena(), f.run.Team, f.block.Matrix)
}

// scale returns the weight of feature k for a unit of its variable.
func (f *primalForm) scale(k int) float64 {
	if f.block == nil {
		return 1
	}
	return f.block.Scale[k]
}

// holdsIntercept reports whether this rank has the column of b.
func (s *solver) holdsIntercept() bool { return s.Intercept && s.X.Ranks.Last() }

func (f *primalForm) units() []storage.Unit {
	var signs []float64
	if f.last && !f.constrained() {
		signs = []float64{1, -1}
	} else if f.last && f.Noise > 0 {
		signs = []float64{1}
	}
	units := f.reserveUnits(len(signs) * len(f.samples))
	for i := range f.samples {
		for _, sign := range signs {
			units = append(units, storage.Unit{Row: i, Sign: sign})
		}
	}
	return units
}

// setColumn writes a column with the lower bound 0.
func setColumn(sub *engine.Subproblem, column int, cost, x, reducedCost float64) {
	sub.C[column], sub.Start.X[column] = cost, x
	sub.Start.Lower.Slack[column], sub.Start.Lower.Dual[column] = x, reducedCost
}

func (f *primalForm) writeFeatures(sub *engine.Subproblem) {
	fixed, x := memory.TakeCleared[float64](f.arena(), f.firstMinus), sub.Start.X[:f.firstMinus]
	if f.holdsIntercept() {
		b := len(f.features)
		sub.Lower[b], x[b] = math.Inf(-1), f.intercept
	}
	if f.block != nil {
		f.offset = f.sumFixedSamples(fixed, f.block)
		for k := range f.features {
			x[k] = f.features[k].value()
		}
		f.block.FromWeights(x)
		if f.Intercept {
			sub.C[len(f.features)] = -fixed[len(f.features)]
		}
	}
	for k, it := range f.features {
		scale := f.scale(k)
		setColumn(sub, k, f.Penalty[it.index]*scale-fixed[k], it.plus/scale, it.upperSlack*scale)
		if f.free(it.index) {
			sub.Lower[k] = math.Inf(-1)
		}
	}
	for n, k := range f.mirrored {
		it, scale := &f.features[k], f.scale(k)
		setColumn(sub, f.firstMinus+n, f.Penalty[it.index]*scale+fixed[k], it.minus/scale, it.lowerSlack*scale)
	}
}

func (f *primalForm) writeSamples(sub *engine.Subproblem) {
	start := sub.Start
	for i, it := range f.samples {
		sub.B[i], start.Y[i] = f.Target[it.index], it.dual
		if !f.last {
			continue
		}
		if !f.constrained() {
			setColumn(sub, f.firstUnit+2*i, f.High[it.index], it.plus, it.upperSlack)
			setColumn(sub, f.firstUnit+2*i+1, -f.Low[it.index], it.minus, it.lowerSlack)
		} else if f.Noise > 0 {
			r := f.firstUnit + i
			sub.Lower[r], sub.Upper[r], start.X[r] = -f.Noise, f.Noise, (it.lowerSlack-it.upperSlack)/2
			start.Lower.Slack[r], start.Lower.Dual[r] = it.lowerSlack, it.minus
			start.Upper.Slack[r], start.Upper.Dual[r] = it.upperSlack, it.plus
		}
	}
}

func (f *primalForm) read(point *pc.Point) {
	f.readValues(point.X, point.Y)
	lower, upper := point.Lower, point.Upper
	for k := range f.features {
		if it := &f.features[k]; !f.free(it.index) {
			it.plus, it.upperSlack = lower.Slack[k]*f.scale(k), lower.Dual[k]/f.scale(k)
			it.dual = f.Penalty[it.index] - it.upperSlack
		}
	}
	for n, k := range f.mirrored {
		f.features[k].minus, f.features[k].lowerSlack = lower.Slack[f.firstMinus+n]*f.scale(k), lower.Dual[f.firstMinus+n]/f.scale(k)
	}
	for i := 0; f.last && i < len(f.samples); i++ {
		it := &f.samples[i]
		if !f.constrained() {
			r := f.firstUnit + 2*i
			it.plus, it.upperSlack, it.minus, it.lowerSlack = lower.Slack[r], lower.Dual[r], lower.Slack[r+1], lower.Dual[r+1]
		} else if f.Noise > 0 {
			r := f.firstUnit + i
			it.plus, it.upperSlack, it.minus, it.lowerSlack = upper.Dual[r], upper.Slack[r], lower.Dual[r], lower.Slack[r]
		}
	}
	if f.X.Ranks.Size() > 1 {
		f.broadcastSamples()
	}
}

// broadcastSamples gives every rank the samples' items, which the last has read.
func (f *primalForm) broadcastSamples() {
	all := make([]float64, 0, 4*len(f.samples))
	for _, it := range f.samples {
		all = append(all, it.plus, it.minus, it.upperSlack, it.lowerSlack)
	}
	f.X.Ranks.Broadcast(f.X.Ranks.Size()-1, all)
	for i := range f.samples {
		it, v := &f.samples[i], all[4*i:]
		it.plus, it.minus, it.upperSlack, it.lowerSlack = v[0], v[1], v[2], v[3]
	}
}

func (f *primalForm) readValues(x, y []float64) {
	w := f.values
	copy(w, x)
	for n, k := range f.mirrored {
		w[k] -= x[f.firstMinus+n]
	}
	if f.block != nil {
		f.block.ToWeights(w)
	}
	for k, it := range f.features {
		f.weights[it.index] = w[k]
		if f.free(it.index) {
			f.features[k].plus = w[k]
		}
	}
	intercept := 0.0
	if f.holdsIntercept() {
		intercept = w[len(f.features)]
	}
	f.intercept = f.X.Ranks.Total(intercept)
	for i, it := range f.samples {
		f.samples[i].dual, f.duals[it.index] = y[i], y[i]
	}
}

func (f *primalForm) objectives(state pc.Iteration) (primal, dual float64) {
	return f.offset + state.PrimalObjective, f.offset + state.DualObjective
}
