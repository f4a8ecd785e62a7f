package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An ErrorMethod is a way to estimate standard errors.
type ErrorMethod string

// The methods allow the errors of the samples to differ in their distribution, but not to depend on each other.
const (
	// Sandwich finds the density of each sample from two more fits, at τ ± h. It is "nid" in R's quantreg.
	Sandwich ErrorMethod = "sandwich"
	// Kernel is a sandwich whose densities come from the residuals, as with "ker".
	Kernel ErrorMethod = "kernel"
	// Bootstrap fits again to resampled data, as "boot" does.
	Bootstrap ErrorMethod = "bootstrap"
)

// InferenceOptions configures [Quantile.Infer]. Nil, and the zero value of each field, is the default.
type InferenceOptions struct {
	// QuantileOptions must have the SampleWeights and the NoIntercept of the fit. Seed names the bootstrap's samples.
	QuantileOptions

	// Method defaults to Sandwich.
	Method ErrorMethod
	// Confidence is the probability that an interval holds its coefficient. It defaults to 0.95.
	Confidence float64
	// Replicates is the number of fits of the bootstrap. It defaults to 200.
	Replicates int
}

// An Inference says how well the data determines the coefficients of a quantile regression.
type Inference struct {
	Method     ErrorMethod
	Confidence float64
	Taus       []float64
	// Coefficients[k] has those of the level Taus[k]: the intercept, and then one for each feature.
	Coefficients [][]Coefficient
}

// A Coefficient is an estimate with its uncertainty. That is NaN if its feature repeats others, as the first
// level of a category does, or if too few samples have the feature.
type Coefficient struct {
	Name                    string
	Estimate, StandardError float64
	// Lower and Upper end the confidence interval, and P is the two-sided p-value for a
	// coefficient of zero. Both rest on Student's distribution.
	Lower, Upper, P float64
}

// Infer returns standard errors and confidence intervals. x and y are the training data, and λ must have
// been 0, since a penalty biases the coefficients. Unlike a fit, it fails if it is stopped early.
func (m *Quantile) Infer(ctx context.Context, x mat.Matrix, y []float64, opts *InferenceOptions) (*Inference, error) {
	const usualConfidence, usualReplicates = 0.95, 200
	o := *cmp.Or(opts, new(InferenceOptions))
	o.Method, o.Confidence, o.Replicates = cmp.Or(o.Method, Sandwich), cmp.Or(o.Confidence, usualConfidence), cmp.Or(o.Replicates, usualReplicates)
	if err := cmp.Or(m.check(), o.check()); err != nil {
		return nil, err
	}
	if m.Lambda != 0 {
		return nil, fmt.Errorf("standard errors need a model with no penalty, and lambda is %v", m.Lambda)
	}
	if _, t := tableIn(x); t.Encoding != nil && t.Encoding != m.Encoding {
		var err error
		if x, err = m.features(ctx, x); err != nil {
			return nil, err
		}
		o.SampleWeights = weightsIn(t, o.SampleWeights)
	}
	return onQuantile(ctx, x, y, m.Taus, &o.QuantileOptions, func(c *call, spec specification) (*Inference, error) {
		e, err := c.newEstimator(m, spec)
		if err != nil {
			return nil, err
		}
		variances := e.bootstrap
		if o.Method != Bootstrap {
			variances = e.sandwich
		}
		inference := &Inference{Method: o.Method, Confidence: o.Confidence, Taus: slices.Clone(m.Taus)}
		for k := range m.Planes {
			l, err := e.level(k)
			if err != nil {
				return nil, err
			}
			v, err := variances(l, &o)
			if err != nil {
				return nil, err
			}
			inference.Coefficients = append(inference.Coefficients, m.coefficients(k, v, len(spec.data.y)-len(l.independent), o.Confidence))
		}
		return inference, nil
	})
}

func (o *InferenceOptions) check() error {
	switch {
	case o.Method != Sandwich && o.Method != Kernel && o.Method != Bootstrap:
		return fmt.Errorf("the method is %.40q; want %q, %q or %q", o.Method, Sandwich, Kernel, Bootstrap)
	case !(0 < o.Confidence && o.Confidence < 1):
		return fmt.Errorf("the confidence is %v; want a number strictly between 0 and 1", o.Confidence)
	case o.Replicates < 2:
		return errors.New("the bootstrap needs two replicates or more")
	}
	return nil
}

// coefficients takes their variances at one level, and its degrees of freedom.
func (m *Quantile) coefficients(level int, variances []float64, freedom int, confidence float64) []Coefficient {
	student := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}
	all, width := make([]Coefficient, len(variances)), student.Quantile((1+confidence)/2)
	for k, variance := range variances {
		c := Coefficient{Name: "intercept", Estimate: m.Planes[level].coefficient(k), StandardError: math.Sqrt(variance), P: math.NaN()}
		if k > 0 {
			c.Name = m.FeatureName(k - 1)
		}
		c.Lower, c.Upper = c.Estimate-width*c.StandardError, c.Estimate+width*c.StandardError
		if t := math.Abs(c.Estimate / c.StandardError); !math.IsNaN(t) {
			c.P = 2 * student.Survival(t)
		}
		all[k] = c
	}
	return all
}

// coefficient returns the intercept for k = 0, and otherwise the weight of feature k − 1.
func (p Plane) coefficient(k int) float64 {
	if k == 0 {
		return p.Intercept
	}
	return p.Weight(k - 1)
}
