package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/ml"
)

type svmFlags struct {
	options ml.SVMOptions
	lambdas []float64
	folds   int
	path    bool
	data    dataFlags
}

func (c *console) svmCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "svm DATA",
		Short: "Fit an ℓ1-regularised support vector machine",
		Long: `Minimise Σ max(0, 1 − yᵢ(w·xᵢ + b)) + λ‖w‖₁, where yᵢ is +1 for the larger label.
With more than two labels, each class is fitted against the rest.

DATA is LIBSVM, CSV, TSV, Matrix Market, .npy, .npz or .cols, with a row for each sample.
Unless --lambda gives one value, λ is chosen by cross-validation.`,
		Example: `  sketchlp svm train.svm --lambda 2 --output model.json
  sketchlp svm train.svm --plot path.svg
  sketchlp svm visits.csv --target churned --standardize --balanced --folds 10
  sketchlp svm x.npz --target-file y.npy --path --lambda 100,30,10,3`,
		Args: arguments("DATA"),
	}
	f, flags := new(svmFlags), cmd.Flags()
	flags.Var(numbers(&f.lambdas, parseNonNegative), "lambda", "weight of the penalty, or several to choose from (default: 20 values from λ_max down)")
	flags.Var(count(&f.folds, 2), "folds", "cross-validate in this many folds (default 5)")
	flags.BoolVar(&f.path, "path", false, "fit every λ and keep the last, with no cross-validation")
	cmd.MarkFlagsMutuallyExclusive("folds", "path")
	flags.BoolVar(&f.options.Standardize, "standardize", false, "fit as if every feature had a standard deviation of one")
	flags.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	flags.BoolVar(&f.options.Balanced, "balanced", false, "give every class the same total weight")
	flags.Var(&value[map[float64]float64]{target: &f.options.ClassWeights, kind: "LABEL=X,...", parse: f.parseClassWeights},
		"class-weight", "multiply the loss of a class")
	section(cmd, dataHeading, f.data.registerTraining)
	return c.solving(cmd, f.run)
}

// parseClassWeights adds to the weights given so far.
func (f *svmFlags) parseClassWeights(text string) (map[float64]float64, error) {
	weights := f.options.ClassWeights
	if weights == nil {
		weights = make(map[float64]float64)
	}
	for pair := range strings.SplitSeq(text, ",") {
		left, right, _ := strings.Cut(pair, "=")
		label, labelErr := parseFinite(left)
		weight, weightErr := parseNonNegative(right)
		if labelErr != nil || weightErr != nil {
			return nil, errors.New("want labels and weights that are not negative, such as 1=5,-1=0.5")
		}
		weights[label] = weight
	}
	return weights, nil
}

func (f *svmFlags) run(ctx context.Context, j *job, args []string) (*outcome, error) {
	many := f.path || f.folds > 0 || len(f.lambdas) != 1
	if many && j.checkpoint.Path != "" {
		return nil, usagef("--checkpoint keeps one fit: give one --lambda, and no --path or --folds")
	}
	f.data.share, f.data.shares = j.ranks.Rank(), j.ranks.Size()
	data, err := j.readTraining(ctx, &f.data, args[0])
	if err != nil {
		return nil, err
	}
	f.options.Options, f.options.SampleWeights = j.options, data.weights
	f.options.Ranks, f.options.Checkpoint = j.ranks, j.checkpoint
	fit := f.fitOne
	if many {
		j.manyFits = true
		f.options.PathProgress = func(done, total int) { j.progress("fitted %d of %d models", done, total) }
		fit = f.crossValidate
		if f.path {
			fit = f.fitPath
		}
	}
	result, err := fit(ctx, j, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", nameOf(args[0]), err)
	}
	return result, nil
}

func (f *svmFlags) fitOne(ctx context.Context, j *job, data *samples) (*outcome, error) {
	model, err := ml.FitSVM(ctx, data.x, data.target, f.lambdas[0], &f.options)
	if err != nil {
		return nil, err
	}
	return j.fittedSVM(model, data), nil
}

func (j *job) fittedSVM(model *ml.SVM, data *samples) *outcome {
	model.Schema = data.schema
	result := j.fitted(model, model.Summary, countNonzeros(model.Planes))
	result.details = append(result.details,
		newDetail("lambda", model.Lambda, "%v"),
		newDetail("samples", len(data.target), "%d"),
		newDetail("features", model.Features, "%d"),
		newDetail("classes", model.Classes, "%v"),
		weightTable(model.Schema, model.Planes, "class", model.Classes))
	return result
}
