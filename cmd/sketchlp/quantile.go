package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/ml"
)

type quantileFlags struct {
	options ml.QuantileOptions
	taus    []float64
	data    dataFlags
}

func (c *console) quantileCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "quantile DATA",
		Short: "Fit a quantile or least-absolute-deviation regression",
		Long: `Minimise Σ ρ_τ(yᵢ − w·xᵢ − b) + λ‖w‖₁, where ρ_τ(r) = max(τr, (τ − 1)r).
The default, τ = 0.5, gives the median, or least absolute deviations.

DATA is CSV, TSV, LIBSVM, Matrix Market, .npy or .npz, with a row for each sample.`,
		Example: `  sketchlp quantile trips.csv --target minutes --tau 0.9 --output model.json
  sketchlp quantile trips.csv --target minutes --tau 0.1,0.5,0.9 --ignore id
  sketchlp quantile x.npy --target-file y.npy --lambda 5 --standardize`,
		Args: arguments("DATA"),
	}
	f, flags := new(quantileFlags), cmd.Flags()
	flags.Var(numbers(&f.taus, parseFraction), "tau", "the level of the quantile, or several (default 0.5)")
	flags.Var(number(&f.options.Lambda, parseNonNegative), "lambda", "weight of an ℓ1 penalty")
	flags.BoolVar(&f.options.Standardize, "standardize", false, "penalise as if every feature had a standard deviation of one")
	flags.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	section(cmd, dataHeading, f.data.registerTraining)
	return c.solving(cmd, f.run)
}

func (f *quantileFlags) run(ctx context.Context, j *job, args []string) (*outcome, error) {
	data, err := j.readTraining(ctx, &f.data, args[0])
	if err != nil {
		return nil, err
	}
	if f.taus == nil {
		f.taus = []float64{0.5}
	}
	f.options.Options, f.options.SampleWeights = j.options, data.weights
	model, err := ml.FitQuantile(ctx, data.x, data.target, f.taus, &f.options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", nameOf(args[0]), err)
	}
	model.Schema = data.schema
	result := j.fitted(model, model.Summary, countNonzeros(model.Planes))
	result.details = append(result.details,
		newDetail("samples", len(data.target), "%d"),
		newDetail("features", model.Features, "%d"),
		newDetail("taus", model.Taus, "%v"),
		weightTable(model.Schema, model.Planes, "tau", model.Taus))
	return result, nil
}
