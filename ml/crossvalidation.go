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

// Model returns the best model.
func (cv *CrossValidation) Model() *SVM {
	if cv == nil || cv.Best < 0 || cv.Best >= len(cv.Path) {
		return nil
	}
	return cv.Path[cv.Best]
}

// Model returns the best model.
func (cv *QuantileCrossValidation) Model() *Quantile {
	if cv == nil || cv.Best < 0 || cv.Best >= len(cv.Path) {
		return nil
	}
	return cv.Path[cv.Best]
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
//
// If lambdas is empty, the path goes on for as long as its last λ is the best. The best
// model is calibrated on the held-out samples, for [SVM.Probabilities].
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
	cv := new(validation[M])
	cv.choose(p)
	for len(lambdas) == 0 && p.stop == "" && cv.bestIsAtEnd(p.full) {
		if err := p.extend(c); err != nil {
			return nil, err
		}
		cv.choose(p)
	}
	if _, classifies := spec.family.(hinge); classifies {
		if err := failure(c.Ranks.Together(func() error { return p.calibrate(c, cv.Best) })); err != nil {
			return nil, err
		}
	}
	cv.Path = exportAll(p.full, export)
	for _, stalled := range p.stalled {
		cv.Stalled += stalled
	}
	cv.Report = p.full[cv.Best].Report
	cv.Status = cmp.Or(p.stop, cv.Status)
	whole := c.Report(cv.Status)
	cv.Iterations, cv.InnerIterations, cv.Pivots, cv.Elapsed = whole.Iterations, whole.InnerIterations, whole.Pivots, whole.Elapsed
	return cv, nil
}

// tiedErrors is more than the relative rounding in a mean of errors, and less than
// one sample's fraction.
const tiedErrors = 1e-12

// A default path is extended by extension values at a time, down to the fraction leastExtended of λ_max.
// Beyond dearNonzeros in a plane each value costs much more than the last, so it is extended by dearExtension.
const extension, leastExtended, dearNonzeros, dearExtension = 10, 1e-10, 100, 2

// bestIsAtEnd reports whether a smaller λ may be better than any so far. It may also if no model has differed from the first.
func (cv *validation[M]) bestIsAtEnd(path []*fitted) bool {
	last := len(path) - 1
	undecided := cv.Best == 0 && cv.Errors[last] <= cv.Errors[0]*(1+tiedErrors)
	return last > 0 && (cv.Best == last || undecided) && path[last].lambda > leastExtended*path[0].lambda
}

// extend fits more values of λ, in the steps of the path. If that is stopped, the path stays as it was.
func (p *foldedPath) extend(c *call) error {
	spec, done, last := p.specification, len(p.full)*(1+len(p.folds)), len(p.full)-1
	if p.pathProgress != nil {
		spec.pathProgress = func(more, total int) { p.pathProgress(done+more, done+total) }
	}
	lambdas := make([]float64, extension)
	if slices.ContainsFunc(p.full[last].planes, func(plane Plane) bool { return len(plane.Index) > dearNonzeros }) {
		lambdas = lambdas[:dearExtension]
	}
	for k := range lambdas {
		lambdas[k] = p.full[last].lambda * math.Pow(p.full[1].lambda/p.full[0].lambda, float64(k+1))
	}
	more, err := c.fitFolds(spec, lambdas, len(p.folds))
	if err != nil {
		return err
	}
	if p.stop = more.stop; p.stop != "" {
		return nil
	}
	p.full, p.stalled = append(p.full, more.full...), append(p.stalled, more.stalled...)
	for fold := range p.folds {
		p.errors[fold], p.folds[fold] = append(p.errors[fold], more.errors[fold]...), append(p.folds[fold], more.folds[fold]...)
	}
	return nil
}

// choose goes by the folds that were finished.
func (cv *validation[M]) choose(p *foldedPath) {
	path, folds := p.full, slices.DeleteFunc(slices.Clone(p.errors), func(errors []float64) bool { return errors == nil })
	cv.Folds, cv.Best = len(folds), 0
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
