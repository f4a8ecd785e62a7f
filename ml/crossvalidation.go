package ml

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// A CrossValidation is a path of SVMs with an estimate of how well each predicts.
type CrossValidation struct {
	// Report has the measures of the best model, and the counts of the whole call.
	// If the call stopped early, its status says why.
	sketchlp.Report

	// Path holds the models fitted to all the data.
	Path []*SVM
	// Best is the index of the model with the least error, and of those the one
	// with the largest λ. If no fold was finished, it is the last optimal model,
	// or else the only one.
	Best int

	// Errors holds, for each model, the mean over the folds of the weighted fraction
	// of held-out samples that were misclassified. StandardErrors holds the
	// standard errors of those means. They are NaN for want of finished folds.
	Errors, StandardErrors []float64
	// Folds counts the folds that were finished.
	Folds int
	// Stalled counts the fits, in the folds and the path, that are not optimal
	// because float64 allowed no more progress.
	Stalled int
}

// A QuantileCrossValidation is a [CrossValidation] of quantile regressions. An error is the
// weighted mean of ρ_τ over the held-out samples, averaged over the levels.
type QuantileCrossValidation struct {
	sketchlp.Report

	Path []*Quantile
	Best int

	Errors, StandardErrors []float64
	Folds                  int
	Stalled                int
}

// validation converts to either of those.
type validation[M any] struct {
	sketchlp.Report
	Path                   []M
	Best                   int
	Errors, StandardErrors []float64
	Folds, Stalled         int
}

// CrossValidateSVM fits the path of [FitSVMPath] and scores it by k-fold
// cross-validation. Zero folds means five, or one for each sample if that is
// fewer. The folds are drawn from Options.Seed, and each class is spread evenly
// over them. The loss is a sum, so a fold's λ is scaled by its fraction of the weight.
func CrossValidateSVM(ctx context.Context, x mat.Matrix, labels, lambdas []float64, folds int, opts *SVMOptions) (*CrossValidation, error) {
	return onSVM(ctx, x, labels, opts, func(c *call, spec specification) (*CrossValidation, error) {
		cv, err := crossValidate(c, spec, lambdas, folds, (*fitted).svm)
		return (*CrossValidation)(cv), err
	})
}

// CrossValidateQuantile is [CrossValidateSVM] for the path of [FitQuantilePath]. The folds are
// drawn at random, whatever the responses. It chooses one λ for all the levels.
func CrossValidateQuantile(ctx context.Context, x mat.Matrix, y, taus, lambdas []float64, folds int, opts *QuantileOptions) (*QuantileCrossValidation, error) {
	return onQuantile(ctx, x, y, taus, opts, func(c *call, spec specification) (*QuantileCrossValidation, error) {
		cv, err := crossValidate(c, spec, lambdas, folds, (*fitted).quantile)
		return (*QuantileCrossValidation)(cv), err
	})
}

func crossValidate[M any](c *call, spec specification, lambdas []float64, folds int, export func(*fitted) M) (*validation[M], error) {
	p, err := c.fitFolds(spec, lambdas, folds)
	if err != nil {
		return nil, err
	}
	cv := &validation[M]{Path: exportAll(p.full, export)}
	for _, stalled := range p.stalled {
		cv.Stalled += stalled
	}
	finished := slices.DeleteFunc(p.errors, func(errors []float64) bool { return errors == nil })
	cv.choose(p.full, finished)
	cv.Report = p.full[cv.Best].Report
	cv.Status = cmp.Or(p.stop, cv.Status)
	whole := c.Report(cv.Status)
	cv.Iterations, cv.InnerIterations, cv.Pivots, cv.Elapsed = whole.Iterations, whole.InnerIterations, whole.Pivots, whole.Elapsed
	return cv, nil
}

// tiedErrors is more than the relative rounding in a mean of errors, and less than
// one sample's fraction.
const tiedErrors = 1e-12

// choose takes the errors of each fold that was finished.
func (cv *validation[M]) choose(path []*fitted, folds [][]float64) {
	cv.Folds = len(folds)
	cv.Errors = numeric.Filled(len(path), math.NaN())
	cv.StandardErrors = slices.Clone(cv.Errors)
	if cv.Folds == 0 {
		for k, model := range path {
			if model.Status == sketchlp.Optimal {
				cv.Best = k
			}
		}
		return
	}
	errors := make([]float64, len(folds))
	for k, model := range path {
		for fold := range folds {
			errors[fold] = folds[fold][k]
		}
		mean, deviation := stat.MeanStdDev(errors, nil)
		cv.Errors[k], cv.StandardErrors[k] = mean, stat.StdErr(deviation, float64(cv.Folds))
		gain, tie := cv.Errors[cv.Best]-mean, tiedErrors*mean
		if gain > tie || gain >= -tie && model.lambda > path[cv.Best].lambda {
			cv.Best = k
		}
	}
}
