package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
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

	// PathProgress is called after each model of a path or a cross-validation, on the
	// caller's goroutine.
	PathProgress func(done, total int)

	// Ranks, if set, shares the call among processes, such as an mpi.World. Each
	// passes its own range of the columns of x, in rank order, and the same other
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
	opts = cmp.Or(opts, new(SVMOptions))
	return onEveryRank(ctx, x, &opts.Options, opts.Ranks, func(c *call) (*SVM, error) {
		spec, err := c.specifySVM(x, labels, opts)
		if err != nil {
			return nil, err
		}
		if err := cmp.Or(checkNonNegative("lambda", lambda), c.openCheckpoint(opts.Checkpoint)); err != nil {
			return nil, err
		}
		model, err := c.fitOnce(spec, lambda, false)
		if err != nil {
			return nil, err
		}
		return model.svm(), nil
	})
}

// onSVM runs a call that fits SVMs for several λ.
func onSVM[T any](ctx context.Context, x mat.Matrix, labels []float64, opts *SVMOptions, work func(*call, specification) (T, error)) (T, error) {
	opts = cmp.Or(opts, new(SVMOptions))
	return onEveryRank(ctx, x, &opts.Options, opts.Ranks, func(c *call) (none T, err error) {
		spec, err := c.specifySVM(x, labels, opts)
		if err != nil {
			return none, err
		}
		if opts.Checkpoint != (Checkpoint{}) {
			return none, errors.New("a checkpoint keeps the fit of one lambda, not a path")
		}
		return work(c, spec)
	})
}

func (m *fitted) svm() *SVM {
	return &SVM{Summary: m.Summary, Schema: m.Schema, Lambda: m.lambda, Classes: m.parameters, Planes: m.planes}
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
	return labelsOf(scores, m.Classes), nil
}

func labelsOf(scores *mat.Dense, classes []float64) []float64 {
	labels := make([]float64, scores.RawMatrix().Rows)
	for i := range labels {
		row := scores.RawRowView(i)
		best := floats.MaxIdx(row)
		if len(row) == 1 && row[0] > 0 {
			best = 1
		}
		labels[i] = classes[best]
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
