package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// SVMOptions configures the fit of an SVM. Nil, and the zero value of each field,
// is the default. The limits in Options span a whole call, be it a path or a
// cross-validation.
type SVMOptions struct {
	sketchlp.Options

	// Labels, if set, has the texts that the labels 0, 1, 2 and so on stand for. A [table.Data] brings its own.
	Labels []string

	// SampleWeights multiply the loss of each sample. They default to those of a table, or else to 1.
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

	// Folds, if set, gives each sample its fold in a cross-validation, counting from 0. That keeps related samples together.
	Folds []int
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
	// Labels has the text of each class, or is nil if the labels were numbers.
	Labels []string
	// Planes has one plane for two classes, whose score is positive for the larger
	// label. With more classes, each has a plane that sets it against the rest.
	Planes []Plane
	// Calibration has a logit for each plane if cross-validation chose the model, and is otherwise nil.
	Calibration []Logit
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
	svm := &SVM{Summary: m.Summary, Schema: m.Schema, Lambda: m.lambda, Classes: m.parameters, Planes: m.planes, Calibration: m.calibration}
	for k := 0; m.labels != nil && k < len(m.parameters); k++ {
		svm.Labels = append(svm.Labels, m.labels[int(m.parameters[k])])
	}
	return svm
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

// PredictOne is [SVM.Predict] for the features of one sample.
func (m *SVM) PredictOne(sample []float64) (float64, error) {
	labels, err := m.Predict(oneRow(sample))
	if err != nil {
		return 0, err
	}
	return labels[0], nil
}

// PredictLabels is [SVM.Predict] with each label as one of [SVM.ClassNames].
func (m *SVM) PredictLabels(x mat.Matrix) ([]string, error) {
	classes, err := m.Predict(x)
	if err != nil {
		return nil, err
	}
	texts, labels := m.ClassNames(), make([]string, len(classes))
	for i, class := range classes {
		k, _ := slices.BinarySearch(m.Classes, class)
		labels[i] = texts[k]
	}
	return labels, nil
}

// ClassNames returns the text of each class, or else its number in full.
func (m *SVM) ClassNames() []string {
	texts := slices.Clone(m.Labels)
	for k := len(texts); k < len(m.Classes); k++ {
		texts = append(texts, layout.InFull(m.Classes[k]+0)) // −0 + 0 is 0
	}
	return texts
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
	if m.Labels != nil && len(m.Labels) != len(m.Classes) {
		return fmt.Errorf("the model has %d labels for %d classes", len(m.Labels), len(m.Classes))
	}
	if m.Calibration != nil && (len(m.Calibration) != len(m.Planes) || slices.ContainsFunc(m.Calibration, func(s Logit) bool { return !numeric.Finite(s.Slope + s.Offset) })) {
		return errors.New("the model's calibration needs a finite logit for each plane")
	}
	return m.checkPlanes(m.Planes)
}
