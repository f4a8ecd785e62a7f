package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/ml"
)

type quantileFlags struct {
	options ml.QuantileOptions
	lambdaFlags
	inference inferenceFlags
	taus      []float64
	data      dataio.Options
}

func (c *Console) quantileCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "quantile DATA",
		Short: "Fit a quantile or least-absolute-deviation regression",
		Long: `Minimise Σ ρ_τ(yᵢ − w·xᵢ − b) + λ‖w‖₁, where ρ_τ(r) = max(τr, (τ − 1)r).
The default, τ = 0.5, gives the median, or least absolute deviations.

DATA is CSV, TSV, LIBSVM, Matrix Market, .npy or .npz, with a row for each sample.
A table may hold text, dates and missing values. With --folds or several --lambda,
λ is chosen by cross-validation. Otherwise --plot draws each coefficient against τ.`,
		Example: `  sketchlp quantile trips.csv --target minutes --tau 0.9 --output model.json
  sketchlp quantile trips.csv --target minutes --tau 0.1,0.5,0.9 --se sandwich
  sketchlp quantile x.npy --target-file y.npy --lambda 5 --standardize
  sketchlp quantile trips.csv --target minutes --tau 0.9 --standardize --folds 10`,
		Args: flags.Arguments("DATA"),
	}
	f, set := new(quantileFlags), cmd.Flags()
	set.Var(flags.Numbers(&f.taus, flags.Fraction), "tau", "the level of the quantile, or several (default 0.5)")
	f.add(cmd, flags.LastNumbers, "0, or with --path or --folds 20 values from λ_max down")
	set.BoolVar(&f.options.Standardize, "standardize", false, "penalise as if every feature had a standard deviation of one")
	set.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	f.inference.add(cmd)
	flags.AddTraining(cmd, &f.data)
	return c.solving(cmd, f.solve)
}

func (f *quantileFlags) solve(ctx context.Context, r *run, args []string) (*outcome, error) {
	penalized := f.many() || len(f.lambdas) == 1 && f.lambdas[0] > 0
	if err := f.inference.check(r, penalized); err != nil {
		return nil, err
	}
	data, err := r.readTraining(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	if data.Labels != nil {
		return nil, fmt.Errorf("%s: the target is text, such as %.40q, and a quantile needs numbers; svm predicts text", dataio.Name(args[0]), data.Labels[0])
	}
	if penalized {
		if f.options.Standardize, err = r.chooseScaling(data, &f.lambdaFlags, f.options.Standardize); err != nil {
			return nil, err
		}
	}
	r.plotsModel, f.options.Rearrange = true, len(f.taus) > 1
	if f.taus == nil {
		f.taus = []float64{0.5}
	}
	if f.many() {
		f.options.PathProgress = r.expectManyFits()
	} else if len(f.lambdas) == 1 {
		f.options.Lambda = f.lambdas[0]
	}
	f.options.Options, f.options.SampleWeights = r.solverOptions(), data.Weights
	result, err := f.fit(ctx, r, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataio.Name(args[0]), err)
	}
	return result, nil
}

func (f *quantileFlags) fit(ctx context.Context, r *run, data *dataio.Samples) (*outcome, error) {
	keep := func(models ...*ml.Quantile) keeper {
		return func(k int, whole sketchlp.Report) *outcome {
			model := models[k]
			model.Report, model.Schema = whole, data.Schema
			if model.Status == sketchlp.Optimal && model.Lambda > 0 && !slices.ContainsFunc(model.Planes, hasWeights) {
				r.warnOfConstantModel(model.Features, model.Lambda, f.options.Standardize, nil)
			}
			return r.fitted(model, model.Summary, report.QuantileFields(model, len(data.Target), f.options.Standardize))
		}
	}
	switch {
	case f.path:
		path, err := ml.FitQuantilePath(ctx, data.X, data.Target, f.taus, f.lambdas, &f.options)
		if err != nil {
			return nil, err
		}
		return fittedPath(report.QuantilePath(path, data.Schema), keep(path...)), nil
	case f.many():
		cv, err := ml.CrossValidateQuantile(ctx, data.X, data.Target, f.taus, f.lambdas, f.folds, &f.options)
		if err != nil {
			return nil, err
		}
		return r.validated(report.QuantilePath(cv.Path, data.Schema), report.QuantileValidation(cv), keep(cv.Path...)), nil
	}
	model, err := ml.FitQuantile(ctx, data.X, data.Target, f.taus, &f.options)
	if err != nil {
		return nil, err
	}
	result := keep(model)(0, model.Report)
	f.inference.addTo(ctx, r, result, model, data, f.options)
	return result, nil
}
