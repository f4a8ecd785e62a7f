package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

type svmFlags struct {
	options ml.SVMOptions
	lambdas []float64
	folds   int
	path    bool
	data    dataio.Options
}

func (c *Console) svmCommand() *cobra.Command {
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
		Args: flags.Arguments("DATA"),
	}
	f, set := new(svmFlags), cmd.Flags()
	set.Var(flags.Numbers(&f.lambdas, flags.NonNegative), "lambda", "weight of the penalty, or several to choose from (default: 20 values from λ_max down)")
	set.Var(flags.Count(&f.folds, 2), "folds", "cross-validate in this many folds (default 5)")
	set.BoolVar(&f.path, "path", false, "fit every λ and keep the last, with no cross-validation")
	cmd.MarkFlagsMutuallyExclusive("folds", "path")
	set.BoolVar(&f.options.Standardize, "standardize", false, "fit as if every feature had a standard deviation of one")
	set.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	set.BoolVar(&f.options.Balanced, "balanced", false, "give every class the same total weight")
	set.Var(flags.ClassWeights(&f.options.ClassWeights), "class-weight", "multiply the loss of a class")
	flags.AddTraining(cmd, &f.data)
	return c.solving(cmd, f.solve)
}

func (f *svmFlags) solve(ctx context.Context, r *run, args []string) (*outcome, error) {
	many := f.path || f.folds > 0 || len(f.lambdas) != 1
	if many && r.Checkpoint.Path != "" {
		return nil, flags.Usagef("--checkpoint keeps one fit: give one --lambda, and no --path or --folds")
	}
	f.data.Ranks = r.ranks
	data, err := r.readTraining(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	f.options.Options, f.options.SampleWeights = r.Options, data.Weights
	f.options.Ranks, f.options.Checkpoint = r.ranks, r.Checkpoint
	fit := f.fitOne
	if many {
		r.manyFits = true
		f.options.PathProgress = func(done, total int) { r.progress("fitted %d of %d models", done, total) }
		fit = f.crossValidate
		if f.path {
			fit = f.fitPath
		}
	}
	result, err := fit(ctx, r, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataio.Name(args[0]), err)
	}
	return result, nil
}

func (f *svmFlags) fitOne(ctx context.Context, r *run, data *dataio.Samples) (*outcome, error) {
	model, err := ml.FitSVM(ctx, data.X, data.Target, f.lambdas[0], &f.options)
	if err != nil {
		return nil, err
	}
	return r.fittedSVM(model, data), nil
}

func (r *run) fittedSVM(model *ml.SVM, data *dataio.Samples) *outcome {
	model.Schema = data.Schema
	return r.fitted(model, model.Summary, report.SVMFields(model, len(data.Target)))
}

func (f *svmFlags) fitPath(ctx context.Context, r *run, data *dataio.Samples) (*outcome, error) {
	path, err := ml.FitSVMPath(ctx, data.X, data.Target, f.lambdas, &f.options)
	if err != nil {
		return nil, err
	}
	// The last optimal model is kept, with the counts and the last failure of the whole path.
	kept, whole := *path[0], sketchlp.Report{Status: sketchlp.Optimal}
	for _, model := range path {
		whole.Iterations += model.Iterations
		whole.InnerIterations += model.InnerIterations
		if model.Status == sketchlp.Optimal {
			kept = *model
		} else {
			whole.Status = model.Status
		}
	}
	kept.Status, kept.Iterations, kept.InnerIterations = whole.Status, whole.Iterations, whole.InnerIterations
	result := r.fittedSVM(&kept, data)
	result.fields = append(result.fields, report.PathTable(path, nil))
	result.charts = func() []chart.Chart { return []chart.Chart{report.PathChart(path, data.Schema)} }
	return result, nil
}

func (f *svmFlags) crossValidate(ctx context.Context, r *run, data *dataio.Samples) (*outcome, error) {
	cv, err := ml.CrossValidateSVM(ctx, data.X, data.Target, f.lambdas, f.folds, &f.options)
	if err != nil {
		return nil, err
	}
	best := *cv.Path[cv.Best]
	best.Report = cv.Report
	if cv.Folds == 0 {
		r.note("warning: stopped before any fold was finished, so lambda %.6g is only the last that was reached", best.Lambda)
	} else {
		r.note("chose lambda %.6g by %d-fold cross-validation, with an error of %.2f%%", best.Lambda, cv.Folds, 100*cv.Errors[cv.Best])
	}
	if cv.Stalled > 0 {
		r.note("warning: %d of the fits behind that choice stalled short of the tolerance", cv.Stalled)
	}
	result := r.fittedSVM(&best, data)
	result.fields = append(result.fields, report.NewField("folds", cv.Folds, "%d"),
		report.NewField("cv_error", persist.Float(cv.Errors[cv.Best]), "%.4f"), report.PathTable(cv.Path, cv))
	result.charts = func() []chart.Chart {
		return []chart.Chart{report.PathChart(cv.Path, data.Schema), report.ErrorChart(cv)}
	}
	return result, nil
}
