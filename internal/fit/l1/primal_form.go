package l1

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

// A form is the working set written as a problem in standard form.
type form interface {
	// read copies an iterate into the solver's items.
	read(point *pc.Point)
	// readValues copies only the weights and the duals of the samples.
	readValues(x, y []float64)
	// objectives returns the problem's own objectives at an iterate.
	objectives(state pc.Iteration) (primal, dual float64)
}

// primalForm has a row for every sample:
//
//	X(w⁺ − w⁻) + b + r⁺ − r⁻ = t,   or   X(w⁺ − w⁻) + b + r = t with |r| ≤ noise.
//
// Its columns are w⁺, b, w⁻ and the residuals, and its duals are π. Among ranks,
// b and the residuals belong to the last.
type primalForm struct {
	*solver
	mirrored   []int
	firstMinus int // column of the first w⁻
	firstUnit  int
	last       bool
}

func (s *solver) primalForm() (form, *engine.Task, error) {
	f := &primalForm{solver: s, last: s.X.ranks.Last()}
	stored, err := s.X.withIntercept(indices(s.features), s.holdsIntercept())
	if err != nil {
		return nil, nil, err
	}
	_, f.firstMinus = stored.Dims()
	f.mirrored = memory.Reserve[int](len(s.features))
	for k := range s.features {
		if j := s.features[k].index; !s.free(j) && !s.NonNegative {
			f.mirrored = append(f.mirrored, k)
		}
	}
	f.firstUnit = f.firstMinus + len(f.mirrored)
	a, err := storage.Compose(s.job.Team, stored, f.mirrored, f.units())
	if err != nil {
		return nil, nil, err
	}
	_, cols := a.Dims()
	poller := poll.New(s.job.Team.Context())
	vector := func() []float64 { return memory.Zeros[float64](poller, cols) }
	task := &engine.Task{A: a, B: s.Target, C: vector(), Lower: vector()}
	task.Start = &pc.Point{X: vector(), Y: make([]float64, len(s.samples)), Lower: pc.Side{Slack: vector(), Dual: vector()}}
	if err := poller.Err(); err != nil {
		return nil, nil, err
	}
	f.writeFeatures(task)
	f.writeSamples(task)
	return f, task, nil
}

// holdsIntercept reports whether this rank has the column of b.
func (s *solver) holdsIntercept() bool { return s.Intercept && s.X.ranks.Last() }

func (f *primalForm) units() []storage.Unit {
	var signs []float64
	if f.last && !f.constrained() {
		signs = []float64{1, -1}
	} else if f.last && f.Noise > 0 {
		signs = []float64{1}
	}
	units := make([]storage.Unit, 0, len(signs)*len(f.samples))
	for i := range f.samples {
		for _, sign := range signs {
			units = append(units, storage.Unit{Row: i, Sign: sign})
		}
	}
	return units
}

// setColumn writes a column with the lower bound 0.
func setColumn(task *engine.Task, column int, cost, x, reducedCost float64) {
	task.C[column], task.Start.X[column] = cost, x
	task.Start.Lower.Slack[column], task.Start.Lower.Dual[column] = x, reducedCost
}

func (f *primalForm) writeFeatures(task *engine.Task) {
	for k, it := range f.features {
		setColumn(task, k, f.Penalty[it.index], it.plus, it.upperSlack)
		if f.free(it.index) {
			task.Lower[k] = math.Inf(-1)
		}
	}
	if b := len(f.features); f.holdsIntercept() {
		task.Lower[b], task.Start.X[b] = math.Inf(-1), f.intercept
	}
	for n, k := range f.mirrored {
		it := &f.features[k]
		setColumn(task, f.firstMinus+n, f.Penalty[it.index], it.minus, it.lowerSlack)
	}
}

func (f *primalForm) writeSamples(task *engine.Task) {
	start := task.Start
	if cols := len(task.C); f.Noise > 0 {
		task.Upper, start.Upper = filled(cols, math.Inf(1)), pc.Side{Slack: make([]float64, cols), Dual: make([]float64, cols)}
	}
	for i, it := range f.samples {
		start.Y[i] = it.dual
		if !f.last {
			continue
		}
		if !f.constrained() {
			setColumn(task, f.firstUnit+2*i, f.High[i], it.plus, it.upperSlack)
			setColumn(task, f.firstUnit+2*i+1, -f.Low[i], it.minus, it.lowerSlack)
		} else if r := f.firstUnit + i; f.Noise > 0 {
			task.Lower[r], task.Upper[r], start.X[r] = -f.Noise, f.Noise, (it.lowerSlack-it.upperSlack)/2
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
			it.plus, it.upperSlack = lower.Slack[k], lower.Dual[k]
			it.dual = f.Penalty[it.index] - it.upperSlack
		}
	}
	for n, k := range f.mirrored {
		f.features[k].minus, f.features[k].lowerSlack = lower.Slack[f.firstMinus+n], lower.Dual[f.firstMinus+n]
	}
	for i := 0; f.last && i < len(f.samples); i++ {
		if it, r := &f.samples[i], f.firstUnit+2*i; !f.constrained() {
			it.plus, it.upperSlack, it.minus, it.lowerSlack = lower.Slack[r], lower.Dual[r], lower.Slack[r+1], lower.Dual[r+1]
		} else if r = f.firstUnit + i; f.Noise > 0 {
			it.plus, it.upperSlack, it.minus, it.lowerSlack = upper.Dual[r], upper.Slack[r], lower.Dual[r], lower.Slack[r]
		}
	}
	if f.X.ranks.Size() > 1 {
		f.shareSamples()
	}
}

// shareSamples gives every rank the samples' items, which the last has read.
func (f *primalForm) shareSamples() {
	all := make([]float64, 0, 4*len(f.samples))
	for _, it := range f.samples {
		all = append(all, it.plus, it.minus, it.upperSlack, it.lowerSlack)
	}
	f.X.ranks.Broadcast(f.X.ranks.Size()-1, all)
	for i := range f.samples {
		it, v := &f.samples[i], all[4*i:]
		it.plus, it.minus, it.upperSlack, it.lowerSlack = v[0], v[1], v[2], v[3]
	}
}

func (f *primalForm) readValues(x, y []float64) {
	for k, it := range f.features {
		f.weights[it.index] = x[k]
		if f.free(it.index) {
			f.features[k].plus = x[k]
		}
	}
	for n, k := range f.mirrored {
		f.weights[f.features[k].index] -= x[f.firstMinus+n]
	}
	intercept := 0.0
	if f.holdsIntercept() {
		intercept = x[len(f.features)]
	}
	f.intercept = f.X.ranks.Total(intercept)
	for i := range f.samples {
		f.samples[i].dual, f.duals[i] = y[i], y[i]
	}
}

func (f *primalForm) objectives(state pc.Iteration) (primal, dual float64) {
	return state.PrimalObjective, state.DualObjective
}
