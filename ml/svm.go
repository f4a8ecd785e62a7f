package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// SVMOptions configures the fit of an SVM. Nil, and the zero value of each field,
// is the default. The limits in Options span a whole call, be it a path or a
// cross-validation.
type SVMOptions struct {
	sketchlp.Options

	// SampleWeights multiply the loss of each sample. They default to 1.
	SampleWeights []float64
	// Balanced scales those weights so that every class has the same total, and
	// their sum stays as it was.
	Balanced bool
	// ClassWeights then multiply the weights of the samples with each label.
	ClassWeights map[float64]float64

	// NoIntercept fixes b at zero.
	NoIntercept bool
	// Standardize fits as if each feature had a weighted standard deviation of
	// one, or with NoIntercept a root mean square of one. The model still applies
	// to the data as it is.
	Standardize bool

	// PathProgress is called after each model of a path or a cross-validation.
	PathProgress func(done, total int)

	// Ranks, if set, shares the call among processes, such as an mpi.World. Each
	// passes its own run of the columns of x, in rank order, and the same other
	// arguments. All get the whole model, or all an error. See docs/scaling.md.
	Ranks kernels.Communicator
	// Checkpoint serves [FitSVM] only.
	Checkpoint Checkpoint
}

// An SVM is a linear classifier with few nonzero weights.
type SVM struct {
	Summary
	Schema

	Lambda float64
	// Classes holds the labels in increasing order.
	Classes []float64
	// Planes has one plane for two classes, whose score is positive for the larger
	// label. With more classes, each has a plane that sets it against the rest.
	Planes []Plane
}

// FitSVM minimises
//
//	Σᵢ cᵢ·max(0, 1 − yᵢ(w·xᵢ + b)) + λ‖w‖₁
//
// where xᵢ is row i of x and cᵢ is its weight. With two labels, yᵢ is +1 for the
// larger and −1 for the smaller. With more, which must be whole numbers, each
// class is fitted against the rest. opts may be nil.
func FitSVM(ctx context.Context, x mat.Matrix, labels []float64, lambda float64, opts *SVMOptions) (*SVM, error) {
	return callSVM(ctx, x, labels, opts, func(c *svmCall) (*SVM, error) {
		if err := cmp.Or(checkNonNegative("lambda", lambda), c.keep(c.opts.Checkpoint)); err != nil {
			return nil, err
		}
		t, err := c.newTrainer(c.data)
		if err != nil {
			return nil, err
		}
		return t.fit(lambda)
	})
}

// An svmCall is a call with checked data, whose weights are final and positive.
type svmCall struct {
	*call
	opts SVMOptions
	data dataset
	// done and planned count the models of all its paths.
	done, planned int
}

// callSVM checks the data and runs body, on every rank.
func callSVM[T any](ctx context.Context, x mat.Matrix, labels []float64, opts *SVMOptions, body func(*svmCall) (T, error)) (T, error) {
	c := new(svmCall)
	if opts != nil {
		c.opts = *opts
	}
	return together(ctx, &c.opts.Options, c.opts.Ranks, func(base *call) (none T, err error) {
		defer mapped.Guard(x, &none, &err)()
		c.call = base
		if empty := c.locate(x); empty != nil {
			x = empty
		}
		if c.data, err = c.opts.weigh(x, labels); err != nil {
			return none, err
		}
		if err := cmp.Or(c.agree("their labels or sample weights", c.data.y, c.data.weights), c.agreeOnSwitches(c.opts.NoIntercept, c.opts.Standardize)); err != nil {
			return none, err
		}
		return body(c)
	})
}

func (o *SVMOptions) weigh(x mat.Matrix, labels []float64) (dataset, error) {
	d, err := newDataset(x, labels, "label", o.SampleWeights)
	if err != nil {
		return d, err
	}
	classes := classesOf(labels)
	if err := checkClasses(classes); err != nil {
		return d, err
	}
	if o.Balanced {
		d.balance()
	}
	if len(o.ClassWeights) == 0 && o.SampleWeights == nil {
		return d, nil
	}
	for _, label := range slices.Sorted(maps.Keys(o.ClassWeights)) {
		if !slices.Contains(classes, label) {
			return d, fmt.Errorf("there is a class weight for %v, but no sample has that label", label)
		}
		if err := checkNonNegative(fmt.Sprintf("the weight of class %v", label), o.ClassWeights[label]); err != nil {
			return d, err
		}
	}
	for i, label := range labels {
		if weight, ok := o.ClassWeights[label]; ok {
			d.weights[i] *= weight
		}
	}
	if d, err = d.weighty(); err == nil && len(classesOf(d.y)) < 2 {
		err = fmt.Errorf("there is only one class with any weight: %v", d.y[0])
	}
	return d, err
}

// balance gives the same total weight to every class that has any.
func (d dataset) balance() {
	totals := make(map[float64]float64)
	for i, label := range d.y {
		if d.weights[i] > 0 {
			totals[label] += d.weights[i]
		}
	}
	share := floats.Sum(d.weights) / float64(len(totals))
	for i, label := range d.y {
		if d.weights[i] > 0 {
			d.weights[i] *= share / totals[label]
		}
	}
}

// classesOf returns the distinct labels in increasing order.
func classesOf(labels []float64) []float64 {
	// Two classes, the usual case, need no sorting.
	low, high := slices.Min(labels), slices.Max(labels)
	if !slices.ContainsFunc(labels, func(label float64) bool { return label != low && label != high }) {
		return slices.Compact([]float64{low, high})
	}
	return slices.Clone(slices.Compact(slices.Sorted(slices.Values(labels))))
}

func checkClasses(classes []float64) error {
	if len(classes) < 2 {
		return fmt.Errorf("there is only one class: every label is %v", classes[0])
	}
	for _, label := range classes {
		if len(classes) > 2 && label != math.Trunc(label) {
			return fmt.Errorf("the labels look like measurements, not classes: there are %d different ones, such as %v", len(classes), label)
		}
	}
	return nil
}

// An svmTrainer fits SVMs to one dataset, each from the one before.
type svmTrainer struct {
	*trainer
	classes []float64
	// last holds the latest solution for each plane.
	last []*l1.Solution
}

func (c *svmCall) newTrainer(d dataset) (*svmTrainer, error) {
	if c.store == nil && c.opts.Checkpoint != (Checkpoint{}) {
		return nil, errors.New("a checkpoint keeps the fit of one lambda, not a path")
	}
	base, err := c.call.newTrainer(d, !c.opts.NoIntercept, c.opts.Standardize)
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
		solution, err := t.separate(t.hinge(class), lambda, t.last[k])
		if err != nil {
			return nil, err
		}
		t.last[k] = solution
	}
	model := &SVM{Schema: Schema{Features: t.total}, Lambda: lambda, Classes: slices.Clone(t.classes)}
	model.Planes, model.Summary = planesOf(t.last)
	restore(model.Planes, t.kept)
	t.gatherPlanes(model.Planes)
	t.charge(&model.Summary)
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

// separate fits one plane. Where w = 0 is optimal too, as at λ_max, it takes that.
func (t *svmTrainer) separate(h hinge, lambda float64, guess *l1.Solution) (*l1.Solution, error) {
	s, err := t.solve(h.loss, lambda, guess)
	if err != nil || s.Status != sketchlp.Optimal {
		return s, err
	}
	intercept, objective := t.empty(h)
	if gap := math.Abs(objective-s.DualObjective) / objective; gap <= t.Tolerance {
		clear(s.Weights)
		s.Intercept, s.Objective, s.Gap, s.Exact = intercept, objective, gap, true
	}
	return s, nil
}

// Scores returns w·x + b, with a row for each row of x and a column for each plane.
func (m *SVM) Scores(x mat.Matrix) (*mat.Dense, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	return m.scores(m.Planes, x)
}

// Predict returns the label of each row of x: that of the highest score, and
// the smaller label in a tie.
func (m *SVM) Predict(x mat.Matrix) ([]float64, error) {
	scores, err := m.Scores(x)
	if err != nil {
		return nil, err
	}
	return m.labelsOf(scores), nil
}

func (m *SVM) labelsOf(scores *mat.Dense) []float64 {
	labels := make([]float64, scores.RawMatrix().Rows)
	for i := range labels {
		row := scores.RawRowView(i)
		best := floats.MaxIdx(row)
		if len(row) == 1 && row[0] > 0 {
			best = 1
		}
		labels[i] = m.Classes[best]
	}
	return labels
}

// check guards against a model from a damaged file or changed by its owner.
func (m *SVM) check() error {
	if m == nil {
		return errNilModel
	}
	if len(m.Classes) < 2 || !increasing(m.Classes) {
		return errors.New("the model needs two or more classes, in increasing order")
	}
	if want := len(positiveClasses(m.Classes)); len(m.Planes) != want {
		return fmt.Errorf("the model has %d planes for %d classes; want %d", len(m.Planes), len(m.Classes), want)
	}
	return m.checkPlanes(m.Planes)
}
