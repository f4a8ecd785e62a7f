package ml

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const (
	// The default path has pathLength values of λ, from λ_max down to a fraction of
	// it. Wide data is soon fitted exactly, and then a smaller λ changes nothing.
	pathLength  = 20
	widePathEnd = 1e-2
	tallPathEnd = 1e-3
)

// FitSVMPath fits an SVM for each λ in turn, starting each from the one before.
// That pays most if the values decrease. If lambdas is empty there are 20, in
// geometric steps from [LambdaMax] to a hundredth of it, or to a thousandth if
// there are more samples than features.
//
// A path that stops early is shorter, and its last model's Status says why.
func FitSVMPath(ctx context.Context, x mat.Matrix, labels, lambdas []float64, opts *SVMOptions) ([]*SVM, error) {
	return onSVM(ctx, x, labels, opts, func(c *call, spec specification) ([]*SVM, error) {
		return fitPath(c, spec, lambdas, (*fitted).svm)
	})
}

// FitQuantilePath is [FitSVMPath] for [FitQuantile]. Each model has a plane for every level, and
// the default path begins at [QuantileLambdaMax]. It ignores opts.Lambda.
func FitQuantilePath(ctx context.Context, x mat.Matrix, y, taus, lambdas []float64, opts *QuantileOptions) ([]*Quantile, error) {
	return onQuantile(ctx, x, y, taus, opts, func(c *call, spec specification) ([]*Quantile, error) {
		return fitPath(c, spec, lambdas, (*fitted).quantile)
	})
}

func fitPath[M any](c *call, spec specification, lambdas []float64, export func(*fitted) M) ([]M, error) {
	t, err := c.newPathTrainer(spec, lambdas)
	if err != nil {
		return nil, err
	}
	if t, lambdas, err = t.orDefault(lambdas); err != nil {
		return nil, err
	}
	path, err := t.path(lambdas, &pathProgress{paths: 1}, nil)
	if err != nil {
		return nil, err
	}
	return exportAll(path, export), nil
}

// newPathTrainer checks the values of λ, and allows for the loss that each chain keeps between them.
func (c *call) newPathTrainer(spec specification, lambdas []float64) (*trainer, error) {
	if err := checkWeights(lambdas, "lambda", len(lambdas), ""); err != nil {
		return nil, err
	}
	if len(lambdas) > 0 {
		spec.leastLambda = slices.Min(lambdas)
	}
	t, err := c.newTrainer(spec)
	if err != nil {
		return nil, err
	}
	const keptVectors = 4
	return t, c.claimMemory(len(spec.data.y), t.features, 1+keptVectors*(len(t.chains)-1))
}

// pathProgress counts the models of a call that fits so many paths. Only the caller's goroutine uses it.
type pathProgress struct{ done, paths int }

// path fits a model for each λ until one stops early. It calls before, if set, with the index of each.
func (t *trainer) path(lambdas []float64, progress *pathProgress, before func(k int) error) ([]*fitted, error) {
	var models []*fitted
	for k, lambda := range lambdas {
		if before != nil {
			if err := before(k); err != nil {
				return nil, err
			}
		}
		model, err := t.fit(lambda)
		if err != nil {
			return nil, err
		}
		models = append(models, model)
		if engine.StoppedEarly(model.Status) {
			break
		}
		if t.pathProgress != nil {
			t.OnCaller(func() {
				progress.done++
				t.pathProgress(progress.done, progress.paths*len(lambdas))
			})
		}
	}
	return models, nil
}

// orDefault returns lambdas, or the default path if there are none, with the trainer to fit them.
func (t *trainer) orDefault(lambdas []float64) (*trainer, []float64, error) {
	if len(lambdas) > 0 {
		return t, lambdas, nil
	}
	// If the search is cut short, its upper bound serves as well.
	top, _, err := t.lambdaMax()
	if err != nil || top == 0 {
		return t, []float64{0}, err
	}
	lambdas = t.defaultFractions()
	floats.Scale(top, lambdas)
	if _, sparse := t.data.x.(*csr.Matrix); sparse && t.stopped == nil && t.screens() {
		t, err = t.newPathTrainer(t.specification, lambdas) // which knows the least λ
	}
	return t, lambdas, err
}

// defaultFractions returns the default path as fractions of λ_max.
func (t *trainer) defaultFractions() []float64 {
	end := widePathEnd
	if len(t.data.y) > t.total {
		end = tallPathEnd
	}
	fractions := make([]float64, pathLength)
	for k := range fractions {
		fractions[k] = math.Pow(end, float64(k)/(pathLength-1))
	}
	return fractions
}
