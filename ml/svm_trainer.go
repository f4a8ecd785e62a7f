package ml

import (
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
)

// An svmTrainer fits SVMs to one dataset, each from the one before.
type svmTrainer struct {
	*trainer
	classes []float64
	// last holds the latest solution for each plane.
	last []*l1.Solution
}

func (c *call) newSVMTrainer(d dataset, opts *SVMOptions) (*svmTrainer, error) {
	if c.store == nil && opts.Checkpoint != (Checkpoint{}) {
		return nil, errors.New("a checkpoint keeps the fit of one lambda, not a path")
	}
	base, err := c.newTrainer(d, !opts.NoIntercept, opts.Standardize)
	if err != nil {
		return nil, err
	}
	classes := classesOf(d.y)
	planes := len(positiveClasses(classes))
	return &svmTrainer{base, classes, make([]*l1.Solution, planes)}, c.claimMemory(len(d.y), base.features, planes)
}

// positiveClasses returns the class that each plane sets against the rest.
func positiveClasses(classes []float64) []float64 {
	if len(classes) == 2 {
		return classes[1:]
	}
	return classes
}

func (t *svmTrainer) fit(lambda float64) (*SVM, error) {
	if err := t.agree("lambda", []float64{lambda}); err != nil {
		return nil, err
	}
	for k, class := range positiveClasses(t.classes) {
		solution, err := t.fitPlane(t.hinge(class), lambda, t.last[k])
		if err != nil {
			return nil, err
		}
		t.last[k] = solution
	}
	model := &SVM{Schema: Schema{Features: t.total}, Lambda: lambda, Classes: slices.Clone(t.classes)}
	model.Planes, model.Summary = t.planes(t.last)
	return model, nil
}

// A hinge is the loss of one class against the rest.
type hinge struct {
	loss
	// positive and negative are the total weights of the two sides.
	positive, negative float64
}

func (t *svmTrainer) hinge(class float64) hinge {
	n := len(t.y)
	h := hinge{loss: loss{make([]float64, n), make([]float64, n), make([]float64, n)}}
	for i, weight := range t.weights {
		if t.y[i] == class {
			h.target[i], h.high[i], h.positive = 1, weight, h.positive+weight
		} else {
			h.target[i], h.low[i], h.negative = -1, -weight, h.negative+weight
		}
	}
	return h
}

// empty returns the best intercept for w = 0, and its loss.
func (t *svmTrainer) empty(h hinge) (intercept, objective float64) {
	if !t.intercept || h.positive == h.negative {
		return 0, h.positive + h.negative
	}
	return math.Copysign(1, h.positive-h.negative), 2 * min(h.positive, h.negative)
}

// fitPlane fits one plane. Where w = 0 is optimal too, as at λ_max, it takes that.
func (t *svmTrainer) fitPlane(h hinge, lambda float64, guess *l1.Solution) (*l1.Solution, error) {
	s, err := t.solve(h.loss, lambda, guess)
	if err != nil || s.Status != sketchlp.Optimal {
		return s, err
	}
	intercept, objective := t.empty(h)
	// A few heavy samples must not hide what the weights gain on the others.
	const mostTypical = 64
	ordinary := mostTypical * float64(len(t.y)) * design.Typical(len(t.y), func(i int) float64 { return t.weights[i] })
	if gap := math.Abs(objective-s.DualObjective) / objective; gap+numeric.Epsilon <= t.Tolerance*min(1, ordinary/objective) {
		clear(s.Weights)
		s.Intercept, s.Objective, s.Gap, s.Exact = intercept, objective, gap, true
	}
	return s, nil
}
