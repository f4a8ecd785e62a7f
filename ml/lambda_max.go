package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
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
	opts = cmp.Or(opts, new(SVMOptions))
	return onEveryRank(ctx, x, &opts.Options, opts.Ranks, func(c *call) (float64, error) { return c.lambdaMax(x, labels, opts) })
}

func (c *call) lambdaMax(x mat.Matrix, labels []float64, opts *SVMOptions) (float64, error) {
	data, err := c.labelledData(x, labels, opts)
	if err != nil {
		return 0, err
	}
	t, err := c.newSVMTrainer(data, opts)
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

// lambdaMax returns λ_max, or an upper bound if the status is not optimal.
func (t *svmTrainer) lambdaMax() (lambda float64, status sketchlp.Status, err error) {
	status = sketchlp.Optimal
	if t.stopped != nil {
		return 0, sketchlp.Interrupted, nil
	}
	for _, class := range positiveClasses(t.classes) {
		h := t.hinge(class)
		bound, tight := t.lambdaBound(h)
		if !numeric.Finite(bound) { // the product was abandoned, or overflowed
			if t.stopped = t.StopError(); t.stopped == nil {
				return 0, "", errors.New("the largest lambda overflows float64: scale the data or the weights")
			}
			return lambda, sketchlp.Interrupted, nil
		}
		if !tight && bound > lambda && status == sketchlp.Optimal {
			if bound, status, err = t.searchLambda(h, lambda, bound); err != nil {
				return 0, "", err
			}
		}
		lambda = max(lambda, bound)
	}
	return lambda, status, nil
}

// lambdaBound returns ‖Xᵀπ‖∞ for duals π that make w = 0 optimal. With an
// intercept, the samples of a heavier class lie on the margin and can divide
// their total in many ways, so the bound is not tight.
func (t *svmTrainer) lambdaBound(h hinge) (bound float64, tight bool) {
	up, down := 1.0, 1.0
	if t.intercept {
		up, down = min(1, h.negative/h.positive), min(1, h.positive/h.negative)
	}
	duals, correlations := make([]float64, len(h.target)), make([]float64, t.features)
	for i := range duals {
		duals[i] = up*h.high[i] + down*h.low[i]
	}
	t.prepared.MulTransVec(correlations, duals)
	for j, g := range correlations {
		bound = max(bound, math.Abs(g)/t.spread(j))
	}
	if t.Ranks.Any(math.IsNaN(bound)) {
		return math.NaN(), false
	}
	return t.Ranks.Greatest(bound), min(up, down) > 1-t.Tolerance
}

// searchLambda returns λ_max within [least, bound]. The optimum is a concave,
// piecewise linear function of λ, with slope ‖w‖₁, that is flat from λ_max on.
// So Newton's method climbs to λ_max from below, and ends in a few steps.
func (t *svmTrainer) searchLambda(h hinge, least, bound float64) (float64, sketchlp.Status, error) {
	_, flat := t.empty(h)
	var last *l1.Solution
	for lambda, fits := max(least, bound/2), 0; lambda < bound; fits++ {
		if fits == searchLimit {
			return bound, sketchlp.Stalled, nil
		}
		s, err := t.fitPlane(h, lambda, last)
		if err != nil {
			return 0, "", err
		}
		if s.Status != sketchlp.Optimal {
			return bound, s.Status, nil
		}
		slope := 0.0
		for j, w := range s.Weights {
			slope += t.spread(j) * math.Abs(w)
		}
		switch slope = t.Ranks.Total(slope); {
		case slope > 0:
			lambda, last = lambda+max((flat-s.Objective)/slope, t.Tolerance*lambda), s
		case last != nil || lambda == least:
			return lambda, sketchlp.Optimal, nil
		case lambda < bound*math.Sqrt(t.Tolerance):
			lambda = least
		default:
			lambda = max(least, lambda/searchFactor)
		}
	}
	return bound, sketchlp.Optimal, nil
}
