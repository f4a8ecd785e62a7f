package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/ml"
)

type svmFlags struct {
	options ml.SVMOptions
	lambdaFlags
	classWeights map[string]float64
	data         dataio.Options
}

func (c *Console) svmCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "svm DATA",
		Short: "Fit an ℓ1-regularised support vector machine",
		Long: `Minimise Σ max(0, 1 − yᵢ(w·xᵢ + b)) + λ‖w‖₁, where yᵢ is +1 for the larger label.
With more than two labels, each class is fitted against the rest.

DATA is LIBSVM, CSV, TSV, Matrix Market, .npy, .npz or .cols, with a row for each sample.
A table may hold text, dates and missing values. Unless --lambda gives one value,
λ is chosen by cross-validation, which also calibrates class probabilities.`,
		Example: `  sketchlp svm train.svm --lambda 2 --output model.json
  sketchlp svm train.svm --plot path.svg
  sketchlp svm visits.csv --target churned --standardize --balanced --folds 10
  sketchlp svm x.npz --target-file y.npy --path --lambda 100,30,10,3`,
		Args: flags.Arguments("DATA"),
	}
	f, set := new(svmFlags), cmd.Flags()
	f.add(cmd, flags.Numbers, "20 values from λ_max down")
	set.BoolVar(&f.options.Standardize, "standardize", false, "fit as if every feature had a standard deviation of one (default: if λ is left open and the scales differ)")
	set.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	set.BoolVar(&f.options.Balanced, "balanced", false, "give every class the same total weight")
	set.Var(flags.ClassWeights(&f.classWeights), "class-weight", "multiply the loss of a class")
	flags.AddTraining(cmd, &f.data)
	return c.solving(cmd, f.solve)
}

func (f *svmFlags) solve(ctx context.Context, r *run, args []string) (*outcome, error) {
	many := f.many() || len(f.lambdas) == 0
	if many && r.Checkpoint.Path != "" {
		return nil, flags.Usagef("--checkpoint keeps one fit: give one --lambda, and no --path or --folds")
	}
	f.data.Ranks = r.ranks
	data, err := r.readTraining(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	if f.options.ClassWeights, err = f.weightsByClass(data.Labels); err != nil {
		return nil, err
	}
	if f.options.Standardize, err = r.chooseScaling(data, &f.lambdaFlags, f.options.Standardize); err != nil {
		return nil, err
	}
	if many {
		f.options.PathProgress = r.expectManyFits()
	}
	f.options.Options, f.options.SampleWeights, f.options.Labels = r.solverOptions(), data.Weights, data.Labels
	f.options.Ranks, f.options.Checkpoint = r.ranks, r.Checkpoint
	result, err := f.fit(ctx, r, data, many)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataio.Name(args[0]), err)
	}
	return result, nil
}

// weightsByClass finds the classes of --class-weight among the texts of the labels, or as numbers if there are none.
func (f *svmFlags) weightsByClass(texts []string) (map[float64]float64, error) {
	weights := map[float64]float64{}
	for _, label := range slices.Sorted(maps.Keys(f.classWeights)) {
		class, err := strconv.ParseFloat(label, 64)
		if k := slices.Index(texts, label); k >= 0 {
			class = float64(k)
		} else if texts != nil {
			return nil, flags.Usagef("--class-weight has the label %.40q, and the classes are %s", label, layout.List(texts))
		} else if err != nil || !numeric.Finite(class) {
			return nil, flags.Usagef("--class-weight has the label %.40q, and the classes are numbers", label)
		}
		weights[class] = f.classWeights[label]
	}
	return weights, nil
}

func (f *svmFlags) fit(ctx context.Context, r *run, data *dataio.Samples, many bool) (*outcome, error) {
	keep := func(models ...*ml.SVM) keeper {
		return func(k int, whole sketchlp.Report) *outcome {
			model := models[k]
			model.Report, model.Schema = whole, data.Schema
			r.warnIfConstant(model, data, &f.options)
			return r.fitted(model, model.Summary, report.SVMFields(model, len(data.Target), f.options.Standardize))
		}
	}
	switch {
	case f.path:
		path, err := ml.FitSVMPath(ctx, data.X, data.Target, f.lambdas, &f.options)
		if err != nil {
			return nil, err
		}
		return fittedPath(report.SVMPath(path, data.Schema), keep(path...)), nil
	case many:
		cv, err := ml.CrossValidateSVM(ctx, data.X, data.Target, f.lambdas, f.folds, &f.options)
		if err != nil {
			return nil, err
		}
		return r.validated(report.SVMPath(cv.Path, data.Schema), report.SVMValidation(cv), keep(cv.Path...)), nil
	}
	model, err := ml.FitSVM(ctx, data.X, data.Target, f.lambdas[0], &f.options)
	if err != nil {
		return nil, err
	}
	return keep(model)(0, model.Report), nil
}
