package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
)

// QuantileOptions configures a quantile regression. Nil, and the zero value of
// each field, is the default. The limits in Options span all the levels of a call.
type QuantileOptions struct {
	sketchlp.Options

	// Lambda is the weight of an ℓ1 penalty.
	Lambda float64
	// SampleWeights, NoIntercept and Standardize are as in [SVMOptions].
	SampleWeights []float64
	NoIntercept   bool
	Standardize   bool
}

// A Quantile is a linear model of some quantiles of a response.
type Quantile struct {
	Summary
	Schema

	Lambda float64
	// Planes[k] predicts the quantile at the level Taus[k].
	Taus   []float64
	Planes []Plane
}

// FitQuantile minimises, for each level τ in taus,
//
//	Σᵢ cᵢ·ρ_τ(yᵢ − w·xᵢ − b) + λ‖w‖₁,   ρ_τ(r) = max(τ·r, (τ − 1)·r)
//
// where xᵢ is row i of x and cᵢ is its weight. The levels lie strictly between 0
// and 1. At 0.5 this is least absolute deviations, and the loss is half their
// sum. opts may be nil.
func FitQuantile(ctx context.Context, x mat.Matrix, y, taus []float64, opts *QuantileOptions) (*Quantile, error) {
	opts = cmp.Or(opts, new(QuantileOptions))
	return onEveryRank(ctx, x, &opts.Options, nil, func(c *call) (*Quantile, error) { return c.fitQuantile(x, y, taus, opts) })
}

func (c *call) fitQuantile(x mat.Matrix, y, taus []float64, opts *QuantileOptions) (*Quantile, error) {
	if err := errors.Join(checkTaus(taus), checkNonNegative("lambda", opts.Lambda)); err != nil {
		return nil, err
	}
	d, err := newDataset(x, y, "response", opts.SampleWeights)
	if err == nil {
		d, err = d.withPositiveWeight()
	}
	if err != nil {
		return nil, err
	}
	t, err := c.newTrainer(d, !opts.NoIntercept, opts.Standardize)
	if err != nil {
		return nil, err
	}
	solutions := make([]*l1.Solution, len(taus))
	var last *l1.Solution
	for k, tau := range taus {
		if last, err = t.solve(d.pinball(tau), opts.Lambda, last); err != nil {
			return nil, err
		}
		solutions[k] = last
	}
	_, features := x.Dims()
	model := &Quantile{Schema: Schema{Features: features}, Lambda: opts.Lambda, Taus: slices.Clone(taus)}
	model.Planes, model.Summary = t.planes(solutions)
	return model, nil
}

func checkTaus(taus []float64) error {
	if len(taus) == 0 {
		return errors.New("there is no level tau")
	}
	for _, tau := range taus {
		if !(0 < tau && tau < 1) {
			return fmt.Errorf("tau is %v; want a number strictly between 0 and 1", tau)
		}
	}
	return nil
}

func (d dataset) pinball(tau float64) loss {
	f := loss{d.y, make([]float64, len(d.y)), make([]float64, len(d.y))}
	for i, weight := range d.weights {
		f.low[i], f.high[i] = (tau-1)*weight, tau*weight
	}
	return f
}

// Predict returns the quantiles, with a row for each row of x and a column for
// each level. The levels are fitted apart, so their predictions can cross.
func (m *Quantile) Predict(x mat.Matrix) (*mat.Dense, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return m.scores(m.Planes, x)
}

func (m *Quantile) check() error {
	if m == nil {
		return errNilModel
	}
	if err := checkTaus(m.Taus); err != nil {
		return err
	}
	if len(m.Planes) != len(m.Taus) {
		return fmt.Errorf("the model has %d planes for %d levels", len(m.Planes), len(m.Taus))
	}
	return m.checkPlanes(m.Planes)
}
