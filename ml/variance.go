package ml

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/inference"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// An estimator finds the variances of a model's coefficients. Coefficient 0 is the intercept.
type estimator struct {
	*call
	specification
	model  *Quantile
	rows   *design.Rows
	design *inference.Design
	j      inference.Gram
}

// A level is one plane of the model, with the coefficients that its data tells apart.
type level struct {
	Plane
	tau                    float64
	residuals              []float64
	independent, repeating []int
}

func (c *call) newEstimator(model *Quantile, spec specification) (e *estimator, err error) {
	ctx := c.Team.Context()
	if spec.data.x, err = spec.data.matrix(ctx); err != nil {
		return nil, err
	}
	spec.data.samples, spec.data.rows, spec.covers, spec.standardize = nil, nil, false, false
	e = &estimator{call: c, specification: spec, model: model}
	if e.rows, err = design.NewRows(ctx, spec.data.x); err != nil {
		return nil, err
	}
	if e.rows.Features != model.Features {
		return nil, fmt.Errorf("the data has %d features, but the model has %d", e.rows.Features, model.Features)
	}
	if e.design, err = inference.NewDesign(ctx, spec.data.x, spec.intercept); err != nil {
		return nil, err
	}
	e.j, err = e.design.Gram(func(i int) float64 { return spec.data.weights[i] * spec.data.weights[i] })
	return e, err
}

func (e *estimator) predict(p Plane) ([]float64, error) {
	scores, err := scoresOf(e.Team, e.rows, []Plane{p})
	if err != nil {
		return nil, err
	}
	return scores.RawMatrix().Data, nil
}

// level also makes sure that the data is that of the fit.
func (e *estimator) level(k int) (l level, err error) {
	const sameLoss = 1e-6
	l.Plane, l.tau = e.model.Planes[k], e.model.Taus[k]
	if l.residuals, err = e.predict(l.Plane); err != nil {
		return l, err
	}
	loss := pinball{[]float64{l.tau}}.totalError(nil, mat.NewDense(len(l.residuals), 1, l.residuals), e.data)
	if math.Abs(loss-l.Objective) > sameLoss*(l.Objective+sameLoss*floats.Sum(e.data.weights)*numeric.MaxAbs(e.data.y)) || !e.intercept && l.Intercept != 0 {
		return l, errors.New("the model was not fitted to this data with these options")
	}
	floats.SubTo(l.residuals, e.data.y, l.residuals)
	// Of the features that repeat each other, those that the fit has used come first, and reference levels last.
	rank, order := make([]int, 1+e.model.Features), numeric.Indices(1+e.model.Features)
	for _, j := range e.redundant {
		rank[1+j] = 1
	}
	for _, j := range l.Index {
		rank[1+j] = -1
	}
	slices.SortStableFunc(order[1:], func(a, b int) int { return cmp.Compare(rank[a], rank[b]) })
	if l.independent, l.repeating, err = e.design.Independent(e.j, order); err == nil && len(l.independent) >= len(e.data.y) {
		err = fmt.Errorf("%d samples are too few for the standard errors of %d coefficients", len(e.data.y), len(l.independent))
	}
	return l, err
}

// refit fits the independent features at some levels, with other weights.
func (e *estimator) refit(c *call, l level, weights []float64, taus ...float64) ([]Plane, error) {
	spec := e.specification
	spec.family, spec.data.weights, spec.redundant = pinball{taus}, weights, nil
	for _, k := range l.repeating {
		if k > 0 {
			spec.redundant = append(spec.redundant, k-1)
		}
	}
	model, err := c.fitOnce(spec, 0, true)
	if err != nil {
		return nil, err
	}
	if model.Status != sketchlp.Optimal {
		return nil, cmp.Or(c.Team.Err(), fmt.Errorf("a fit for the standard errors ended with the status %s", model.Status))
	}
	return model.planes, nil
}

func (e *estimator) sandwich(l level, o *InferenceOptions) ([]float64, error) {
	densities, err := e.densities(l, o.Method)
	if err != nil {
		return nil, err
	}
	h, err := e.design.Gram(func(i int) float64 { return e.data.weights[i] * densities[i] })
	if err != nil {
		return nil, err
	}
	variances, err := e.design.Variances(h, e.j, l.independent)
	floats.Scale(l.tau*(1-l.tau), variances)
	return variances, err
}

func (e *estimator) densities(l level, method ErrorMethod) ([]float64, error) {
	if method == Kernel {
		return inference.KernelDensities(l.residuals, e.data.weights, l.tau), nil
	}
	h := inference.Bandwidth(l.tau, len(e.data.y))
	planes, err := e.refit(e.call, l, e.data.weights, l.tau-h, l.tau+h)
	if err != nil {
		return nil, err
	}
	lower, err := e.predict(planes[0])
	if err != nil {
		return nil, err
	}
	upper, err := e.predict(planes[1])
	if err != nil {
		return nil, err
	}
	return inference.DifferenceDensities(lower, upper, h), nil
}

// bootstrap multiplies each weight by an exponential variable, where the plain bootstrap counts draws with replacement.
// The variances agree to first order (Jin, Ying and Wei, 2001), and no replicate loses a rare level.
func (e *estimator) bootstrap(l level, o *InferenceOptions) ([]float64, error) {
	const mostTasks = 16
	replicates, tasks := make([]Plane, o.Replicates), min(mostTasks, o.Replicates)
	if err := e.NewTasks(tasks, true).Each(func(task int, run *engine.Run) error {
		for r := task; r < len(replicates); r += tasks {
			random, weights := rand.New(rand.NewPCG(e.Seed, uint64(r))), slices.Clone(e.data.weights)
			for i := range weights {
				weights[i] *= random.ExpFloat64()
			}
			planes, err := e.refit(e.on(run), l, weights, l.tau)
			if err != nil {
				return err
			}
			replicates[r] = planes[0]
		}
		return nil
	}); err != nil {
		return nil, err
	}
	variances, values := numeric.Filled(1+e.model.Features, math.NaN()), make([]float64, len(replicates))
	for _, k := range l.independent {
		for r, p := range replicates {
			values[r] = p.coefficient(k)
		}
		variances[k] = stat.Variance(values, nil)
	}
	return variances, nil
}
