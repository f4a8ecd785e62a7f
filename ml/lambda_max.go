package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

const (
	// searchFactor divides λ until a fit has weights. It is large because climbing
	// back takes few steps.
	searchFactor = 8
	// searchLimit ends a search that creeps, as it does if the weights' gain is lost in rounding.
	searchLimit = 100
)

// LambdaMax returns the least λ at which [FitSVM] gives no weights. It is zero if
// no feature lowers the loss at all. Unless the classes have equal weight or
// there is no intercept, finding it takes a few fits, and it is an error if
// those stop early.
func LambdaMax(ctx context.Context, x mat.Matrix, labels []float64, opts *SVMOptions) (float64, error) {
	return onSVM(ctx, x, labels, opts, (*call).lambdaMax)
}

// QuantileLambdaMax returns the least λ at which [FitQuantile] gives no weights at any of the
// levels. It is zero if no feature lowers the loss at all. If several responses equal a level's
// quantile of y, or with NoIntercept if any is zero, finding it takes a few fits, and it is an
// error if those stop early. It ignores opts.Lambda.
func QuantileLambdaMax(ctx context.Context, x mat.Matrix, y, taus []float64, opts *QuantileOptions) (float64, error) {
	return onQuantile(ctx, x, y, taus, opts, (*call).lambdaMax)
}

func (c *call) lambdaMax(spec specification) (float64, error) {
	t, err := c.newTrainer(spec)
	if err != nil {
		return 0, err
	}
	lambda, status, err := t.lambdaMax()
	switch {
	case err != nil:
		return 0, err
	case status == sketchlp.Optimal:
		return lambda, nil
	case c.Team.Err() != nil:
		return 0, c.Team.Err()
	}
	return 0, fmt.Errorf("the search for the largest lambda ended with the status %s", status)
}

// A lambdaBound is an upper bound on one plane's λ_max.
type lambdaBound struct {
	value float64
	// tight says that a search would not change the largest of the planes' bounds.
	tight bool
	// stop is the status of a search that did not end as optimal.
	stop sketchlp.Status
}

// lambdaMax returns λ_max, or an upper bound if the status is not optimal.
func (t *trainer) lambdaMax() (float64, sketchlp.Status, error) {
	if t.stopped != nil {
		return 0, sketchlp.Interrupted, nil
	}
	bounds := make([]lambdaBound, len(t.planeParameters))
	if err := t.eachChain(func(c *chain) error {
		for _, k := range c.planes {
			c.turnTo(k)
			bounds[k] = c.lambdaBound()
		}
		return nil
	}); err != nil {
		return 0, "", err
	}
	if slices.ContainsFunc(bounds, func(b lambdaBound) bool { return !numeric.Finite(b.value) }) {
		if t.stopped = t.StopError(); t.stopped == nil { // no product was abandoned
			return 0, "", errors.New("the largest lambda overflows float64: scale the data or the weights")
		}
		return 0, sketchlp.Interrupted, nil
	}
	// The highest bound goes first, since its plane's λ_max tends to spare the others their search.
	byValue := func(a, b lambdaBound) int { return cmp.Compare(a.value, b.value) }
	for _, floor := range []float64{slices.MaxFunc(bounds, byValue).value, 0} {
		if err := t.tighten(bounds, floor); err != nil {
			return 0, "", err
		}
	}
	var stop sketchlp.Status
	for _, b := range bounds {
		stop = cmp.Or(stop, b.stop)
	}
	return slices.MaxFunc(bounds, byValue).value, cmp.Or(stop, sketchlp.Optimal), nil
}

// tighten searches below each loose bound that is at least floor, and above the tight ones.
func (t *trainer) tighten(bounds []lambdaBound, floor float64) error {
	known := 0.0
	for _, b := range bounds {
		if b.stop != "" {
			return nil
		} else if b.tight {
			known = max(known, b.value)
		}
	}
	return t.eachChain(func(c *chain) (err error) {
		least := known
		for _, k := range c.planes {
			b := &bounds[k]
			if b.tight || b.value <= least || b.value < floor {
				continue
			}
			c.turnTo(k)
			if *b, err = c.searchLambda(least, b.value); err != nil || !b.tight {
				return err
			}
			least = max(least, b.value)
		}
		return nil
	})
}

// lambdaBound returns ‖Xᵀπ‖∞ for duals π that make w = 0 optimal for the current plane.
// It is NaN if the call has been stopped.
func (c *chain) lambdaBound() lambdaBound {
	t, null := c.trainer, c.null()
	if null == nil || c.stopped != nil {
		return lambdaBound{value: math.NaN()}
	}
	duals, unique := c.loss.nullDuals(null.intercept, t.intercept, c.Tolerance)
	correlations, bound := make([]float64, t.features), 0.0
	c.x.MulTransVec(correlations, duals)
	for j, g := range correlations {
		bound = max(bound, math.Abs(g)/t.spread(j))
	}
	if c.Ranks.Any(math.IsNaN(bound)) {
		return lambdaBound{value: math.NaN()}
	}
	return lambdaBound{value: c.Ranks.Greatest(bound), tight: unique}
}

// searchLambda finds the current plane's λ_max within [least, bound]. The optimum is a
// concave, piecewise linear function of λ, with slope ‖w‖₁, that is flat from λ_max on.
// So Newton's method climbs to λ_max from below, and ends in a few steps.
func (c *chain) searchLambda(least, bound float64) (lambdaBound, error) {
	t, flat, climbing := c.trainer, c.null().objective, false
	penalty := make([]float64, t.features)
	for lambda, fits := max(least, bound/2), 0; lambda < bound; fits++ {
		if fits == searchLimit {
			return lambdaBound{value: bound, stop: sketchlp.Stalled}, nil
		}
		if c.stopped == nil {
			c.stopped = t.setPenalty(c.Team.Context(), penalty, lambda)
		}
		s, err := c.fit(penalty)
		if err != nil {
			return lambdaBound{}, err
		}
		if s.Status != sketchlp.Optimal {
			return lambdaBound{value: bound, stop: s.Status}, nil
		}
		slope := 0.0
		for j, w := range s.Weights {
			slope += t.spread(j) * math.Abs(w)
		}
		switch slope = c.Ranks.Total(slope); {
		case slope > 0:
			lambda, climbing = lambda+max((flat-s.Objective)/slope, c.Tolerance*lambda), true
		case climbing || lambda == least:
			return lambdaBound{value: lambda, tight: true}, nil
		case lambda < bound*math.Sqrt(c.Tolerance):
			lambda = least
		default:
			lambda = max(least, lambda/searchFactor)
		}
	}
	return lambdaBound{value: bound, tight: true}, nil
}
