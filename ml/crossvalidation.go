package ml

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

const defaultFolds = 5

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

// CrossValidateSVM fits the path of [FitSVMPath] and scores it by k-fold
// cross-validation. Zero folds means five, or one for each sample if that is
// fewer. The folds are drawn from Options.Seed, and each class is spread evenly
// over them. The loss is a sum, so a fold's λ is scaled by its fraction of the weight.
func CrossValidateSVM(ctx context.Context, x mat.Matrix, labels, lambdas []float64, folds int, opts *SVMOptions) (*CrossValidation, error) {
	opts = cmp.Or(opts, new(SVMOptions))
	return onEveryRank(ctx, x, &opts.Options, opts.Ranks, func(c *call) (*CrossValidation, error) {
		data, err := c.labelledData(x, labels, opts)
		if err != nil {
			return nil, err
		}
		return (&pathCall{call: c, opts: opts, data: data}).crossValidate(lambdas, folds)
	})
}

func (c *pathCall) crossValidate(lambdas []float64, folds int) (*CrossValidation, error) {
	folds = cmp.Or(folds, min(defaultFolds, len(c.data.y)))
	foldOf, err := assignFolds(c.data.y, folds, c.Seed)
	if err != nil {
		return nil, err
	}
	cv := new(CrossValidation)
	if cv.Path, err = c.fullPath(lambdas, 1+folds); err != nil {
		return nil, err
	}
	stop := cv.countStalled(cv.Path)
	rates := make([][]float64, len(cv.Path))
	for fold := 0; fold < folds && stop == ""; fold++ {
		var foldRates []float64
		err := c.Ranks.Together(func() (err error) {
			foldRates, stop, err = c.scoreFold(cv, func(i int) bool { return foldOf[i] == fold })
			return err
		})
		if err != nil {
			if stop, err = engine.StatusOf(err); err != nil {
				return nil, err
			}
			break
		}
		for k, rate := range foldRates {
			rates[k] = append(rates[k], rate)
		}
	}
	cv.choose(rates)
	cv.Report = cv.Path[cv.Best].Report
	cv.Status = cmp.Or(stop, cv.Status)
	whole := c.Report(cv.Status)
	cv.Iterations, cv.InnerIterations, cv.Elapsed = whole.Iterations, whole.InnerIterations, whole.Elapsed
	return cv, nil
}

// assignFolds returns the fold of each sample. It deals the shuffled classes one
// after another, so that the folds and their fractions of each class are even.
func assignFolds(labels []float64, folds int, seed uint64) ([]int, error) {
	if folds < 2 || folds > len(labels) {
		return nil, fmt.Errorf("%d samples cannot be cut into %d folds; want from 2 to %d", len(labels), folds, len(labels))
	}
	order := rand.New(rand.NewPCG(seed, 0)).Perm(len(labels))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(labels[a], labels[b]) })
	foldOf := make([]int, len(labels))
	var repeated []float64
	for k, i := range order {
		foldOf[i] = k % folds
		if k > 0 && labels[i] == labels[order[k-1]] {
			repeated = append(repeated, labels[i])
		}
	}
	if len(slices.Compact(repeated)) < 2 {
		return nil, errors.New("cross-validation needs two classes with at least two samples each")
	}
	return foldOf, nil
}

// scoreFold returns the error rate of each λ on the held-out samples, or the
// status that cut the fold short.
func (c *pathCall) scoreFold(cv *CrossValidation, heldOut func(i int) bool) (rates []float64, stop sketchlp.Status, err error) {
	if err := c.data.indexRows(c.Team.Context()); err != nil {
		return nil, "", err
	}
	path, err := c.foldPath(c.data.subset(func(i int) bool { return !heldOut(i) }), cv.Path)
	if err != nil {
		return nil, "", err
	}
	if stop = cv.countStalled(path); stop != "" {
		return nil, stop, nil
	}
	rates, err = c.errorRates(path, c.data.subset(heldOut))
	return rates, "", err
}

// foldPath fits the counterpart of the full path on a part of the data.
func (c *pathCall) foldPath(part dataset, full []*SVM) ([]*SVM, error) {
	t, err := c.newSVMTrainer(part, c.opts)
	if err != nil {
		return nil, err
	}
	fraction, lambdas := floats.Sum(part.weights)/floats.Sum(c.data.weights), make([]float64, len(full))
	for k, model := range full {
		lambdas[k] = fraction * model.Lambda
	}
	return c.path(t, lambdas)
}

// countStalled counts the stalled models of a path, and returns the status that cut
// it short, if any.
func (cv *CrossValidation) countStalled(path []*SVM) sketchlp.Status {
	for _, model := range path {
		if model.Status == sketchlp.Stalled {
			cv.Stalled++
		} else if engine.StoppedEarly(model.Status) {
			return model.Status
		}
	}
	return ""
}

// errorRates returns the error of each model on the held-out data.
func (c *pathCall) errorRates(path []*SVM, heldOut dataset) ([]float64, error) {
	x, err := heldOut.matrix(c.Team.Context())
	if err != nil {
		return nil, err
	}
	rows, err := design.NewRows(c.Team.Context(), x)
	if err != nil {
		return nil, err
	}
	rates := make([]float64, len(path))
	for k, model := range path {
		scores, err := c.scores(rows, model.Planes)
		if err != nil {
			return nil, err
		}
		for i, label := range model.labelsOf(scores) {
			if label != heldOut.y[i] {
				rates[k] += heldOut.weights[i]
			}
		}
		rates[k] /= floats.Sum(heldOut.weights)
	}
	return rates, nil
}

// tiedErrors is more than the rounding in a mean of error rates, and less than
// one sample's fraction.
const tiedErrors = 1e-12

func (cv *CrossValidation) choose(rates [][]float64) {
	cv.Folds = len(rates[0])
	cv.Errors = numeric.Filled(len(rates), math.NaN())
	cv.StandardErrors = slices.Clone(cv.Errors)
	if cv.Folds == 0 {
		for k, model := range cv.Path {
			if model.Status == sketchlp.Optimal {
				cv.Best = k
			}
		}
		return
	}
	for k, model := range cv.Path {
		mean, deviation := stat.MeanStdDev(rates[k], nil)
		cv.Errors[k], cv.StandardErrors[k] = mean, stat.StdErr(deviation, float64(cv.Folds))
		if gain := cv.Errors[cv.Best] - mean; gain > tiedErrors || gain >= -tiedErrors && model.Lambda > cv.Path[cv.Best].Lambda {
			cv.Best = k
		}
	}
}
