package integration

import (
	"io"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// A fitCase is data for all three models.
type fitCase struct {
	*testing.T
	opts               sketchlp.Options
	x                  *mat.Dense
	y, labels, weights []float64
	// size is λ or the noise, and flag turns on standardising or x ≥ 0.
	size float64
	flag bool
	// tame says that every number is a small integer, so that no fit has an excuse to fail.
	tame bool
}

func tame(vectors ...[]float64) bool {
	return !slices.ContainsFunc(slices.Concat(vectors...), func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > 4 })
}

func FuzzFit(f *testing.F) {
	addTapes(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		in := tape(data)
		c := fitCase{T: t, opts: in.options(), x: in.matrix()}
		rows, cols := c.x.Dims()
		c.y, c.size, c.flag, c.weights = in.numbers(rows), math.Abs(in.number()), in.below(2) == 1, in.weights(rows)
		for range rows {
			c.labels = append(c.labels, float64(in.below(3)))
		}
		noIntercept, validate, penalties := in.below(4) == 1, in.below(4) == 1, in.weights(cols)
		c.tame = tame(c.x.RawMatrix().Data, c.y, c.weights, penalties, []float64{c.size})
		c.classify(noIntercept, validate)
		c.regress()
		c.pursue(penalties)
	})
}

// fitted reports whether there is an optimal model to recompute. Wild data may overflow or stall.
func (c fitCase) fitted(model ml.Model, summary func() ml.Summary, err error, valid bool) bool {
	if err != nil {
		if c.tame && valid {
			c.Errorf("valid data was refused: %v", err)
		}
		return false
	}
	s := summary()
	proven := max(s.PrimalResidual, s.DualResidual, s.Gap) <= 1e-8 && s.Objective < math.Inf(1)
	decided := s.Status == sketchlp.Optimal || s.Status == sketchlp.Infeasible
	if s.Status == sketchlp.TimeLimit || s.Status == sketchlp.Optimal && !proven || c.tame && c.opts.Method == sketchlp.Mehrotra && !decided {
		c.Errorf("got %+v", s)
	}
	if err := ml.Write(io.Discard, model); err != nil {
		c.Errorf("%+v cannot be saved: %v", model, err)
	}
	return s.Status == sketchlp.Optimal && c.tame
}

func (c fitCase) wantNear(what string, got, want float64) {
	if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
		c.Errorf("%s is %v, want %v", what, got, want)
	}
}

func weightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// checkPlane recomputes a plane's objective from its weights. With standardising
// the penalty is the library's own, and only the loss is known to be below the objective.
func (c fitCase) checkPlane(p ml.Plane, loss func(i int, score float64) float64) {
	sum := 0.0
	for i := range c.y {
		score := p.Intercept
		for k, j := range p.Index {
			score += p.Value[k] * c.x.At(i, j)
		}
		sum += weightAt(c.weights, i) * loss(i, score)
	}
	if c.flag {
		c.wantNear("the lesser of the loss and the objective", min(sum, p.Objective), sum)
	} else {
		c.wantNear("the objective", p.Objective, sum+c.size*floats.Norm(p.Value, 1))
	}
}

func (c fitCase) classify(noIntercept, validate bool) {
	classes := map[float64]bool{}
	for i, label := range c.labels {
		if weightAt(c.weights, i) > 0 {
			classes[label] = true
		}
	}
	opts := &ml.SVMOptions{Options: c.opts, Standardize: c.flag, SampleWeights: c.weights, NoIntercept: noIntercept}
	m, err := ml.FitSVM(c.Context(), c.x, c.labels, c.size, opts)
	if c.fitted(m, func() ml.Summary { return m.Summary }, err, len(classes) > 1) {
		for k, class := range m.Classes[len(m.Classes)-len(m.Planes):] {
			c.checkPlane(m.Planes[k], func(i int, score float64) float64 {
				if c.labels[i] != class {
					score = -score
				}
				return max(0, 1-score)
			})
		}
	}
	if !validate {
		return
	}
	if cv, err := ml.CrossValidateSVM(c.Context(), c.x, c.labels, nil, 2, opts); err == nil { // a class may be too small to split
		for _, m := range cv.Path {
			c.fitted(m, func() ml.Summary { return m.Summary }, nil, true)
		}
	}
}

func (c fitCase) regress() {
	const tau = 0.25
	opts := &ml.QuantileOptions{Options: c.opts, Lambda: c.size, Standardize: c.flag, SampleWeights: c.weights}
	m, err := ml.FitQuantile(c.Context(), c.x, c.y, []float64{tau}, opts)
	if c.fitted(m, func() ml.Summary { return m.Summary }, err, c.weights == nil || floats.Sum(c.weights) > 0) {
		c.checkPlane(m.Planes[0], func(i int, score float64) float64 { return max(tau*(c.y[i]-score), (tau-1)*(c.y[i]-score)) })
	}
}

// pursue proves a signal optimal from the primal and dual problems.
func (c fitCase) pursue(penalties []float64) {
	m, err := ml.BasisPursuit(c.Context(), c.x, c.y, &ml.PursuitOptions{Options: c.opts, Noise: c.size, NonNegative: c.flag, Weights: penalties})
	if !c.fitted(m, func() ml.Summary { return m.Summary }, err, true) {
		return
	}
	c.wantNear("the excess residual", max(0, floats.Distance(product(c.x, m.X), c.y, math.Inf(1))-c.size), 0)
	objective := 0.0
	for j, g := range product(c.x.T(), m.Duals) {
		objective += weightAt(penalties, j) * math.Abs(m.X[j])
		if c.flag {
			c.wantNear("the negative part of x", min(m.X[j], 0), 0)
		} else {
			g = math.Abs(g)
		}
		c.wantNear("the excess correlation", max(0, g-weightAt(penalties, j)), 0)
	}
	c.wantNear("the objective", m.Objective, objective)
	c.wantNear("the dual objective", floats.Dot(c.y, m.Duals)-c.size*floats.Norm(m.Duals, 1), objective)
}
