package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
)

// QuantileOptions configures a quantile regression. Nil, and the zero value of
// each field, is the default. The limits in Options span a whole call, with all its levels,
// be it one model, a path or a cross-validation.
type QuantileOptions struct {
	sketchlp.Options

	// Lambda is the weight of an ℓ1 penalty in [FitQuantile].
	Lambda float64
	// Rearrange sets the field of that name in the model.
	Rearrange bool
	// SampleWeights, NoIntercept, Standardize, Folds and PathProgress are as in [SVMOptions].
	SampleWeights []float64
	NoIntercept   bool
	Standardize   bool
	Folds         []int
	PathProgress  func(done, total int)
}

// A Quantile is a linear model of some quantiles of a response.
type Quantile struct {
	Summary
	Schema

	Lambda float64
	// Planes[k] predicts the quantile at the level Taus[k].
	Taus   []float64
	Planes []Plane
	// Rearrange sorts the predictions for each sample by level, so that they never cross. That
	// can only bring them nearer to the true quantiles (Chernozhukov, Fernández-Val and Galichon, 2010).
	Rearrange bool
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
	return onQuantile(ctx, x, y, taus, opts, func(c *call, spec specification) (*Quantile, error) {
		if err := checkNonNegative("lambda", opts.Lambda); err != nil {
			return nil, err
		}
		// With no penalty, nothing speaks for the model with no weights.
		model, err := c.fitOnce(spec, opts.Lambda, opts.Lambda == 0)
		if err != nil {
			return nil, err
		}
		return model.quantile(), nil
	})
}

// onQuantile runs a call that fits quantile regressions.
func onQuantile[T any](ctx context.Context, x mat.Matrix, y, taus []float64, opts *QuantileOptions, work func(*call, specification) (T, error)) (T, error) {
	opts = cmp.Or(opts, new(QuantileOptions))
	return onEveryRank(ctx, x, &opts.Options, nil, func(c *call) (none T, err error) {
		if err := checkTaus(taus); err != nil {
			return none, err
		}
		x, t := tableIn(x)
		if labels := labelsIn(t, y); len(labels) > 0 {
			return none, fmt.Errorf("the target is text, such as %.40q, and a quantile regression needs numbers", labels[0])
		}
		d, err := newDataset(x, y, "response", weightsIn(t, opts.SampleWeights))
		if err == nil {
			d, err = d.withPositiveWeight()
		}
		if err != nil {
			return none, err
		}
		_, c.total = x.Dims()
		references := t.ReferenceLevels()
		if opts.NoIntercept && references != nil { // the first category takes its place
			references = references[1:]
		}
		return work(c, specification{
			family: pinball{taus}, data: d, intercept: !opts.NoIntercept, standardize: opts.Standardize, pathProgress: opts.PathProgress,
			schema: schemaOf(t), redundant: references, covers: !opts.NoIntercept, rearrange: opts.Rearrange, givenFolds: opts.Folds,
		})
	})
}

func (m *fitted) quantile() *Quantile {
	return &Quantile{Summary: m.Summary, Schema: m.Schema, Lambda: m.lambda, Taus: m.parameters, Planes: m.planes, Rearrange: m.rearrange}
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

// Predict returns the quantiles, with a row for each row of x and a column for
// each level. The levels are fitted apart, so their predictions can cross unless Rearrange is set.
func (m *Quantile) Predict(x mat.Matrix) (*mat.Dense, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	quantiles, err := m.scores(m.Planes, x)
	if err != nil || !m.Rearrange {
		return quantiles, err
	}
	byLevel, sorted := levelOrder(m.Taus), make([]float64, len(m.Taus))
	for i := range quantiles.RawMatrix().Rows {
		row := quantiles.RawRowView(i)
		copy(sorted, row)
		slices.Sort(sorted)
		for rank, k := range byLevel {
			row[k] = sorted[rank]
		}
	}
	return quantiles, nil
}

// PredictOne is [Quantile.Predict] for the features of one sample.
func (m *Quantile) PredictOne(sample []float64) ([]float64, error) {
	quantiles, err := m.Predict(oneRow(sample))
	if err != nil {
		return nil, err
	}
	return quantiles.RawRowView(0), nil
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
