package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/ml"
)

type quantileFlags struct {
	options ml.QuantileOptions
	taus    []float64
	data    dataio.Options
}

func (c *Console) quantileCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "quantile DATA",
		Short: "Fit a quantile or least-absolute-deviation regression",
		Long: `Minimise Σ ρ_τ(yᵢ − w·xᵢ − b) + λ‖w‖₁, where ρ_τ(r) = max(τr, (τ − 1)r).
The default, τ = 0.5, gives the median, or least absolute deviations.

DATA is CSV, TSV, LIBSVM, Matrix Market, .npy or .npz, with a row for each sample.`,
		Example: `  sketchlp quantile trips.csv --target minutes --tau 0.9 --output model.json
  sketchlp quantile trips.csv --target minutes --tau 0.1,0.5,0.9 --ignore id
  sketchlp quantile x.npy --target-file y.npy --lambda 5 --standardize`,
		Args: flags.Arguments("DATA"),
	}
	f, set := new(quantileFlags), cmd.Flags()
	set.Var(flags.Numbers(&f.taus, flags.Fraction), "tau", "the level of the quantile, or several (default 0.5)")
	set.Var(flags.Number(&f.options.Lambda, flags.NonNegative), "lambda", "weight of an ℓ1 penalty")
	set.BoolVar(&f.options.Standardize, "standardize", false, "penalise as if every feature had a standard deviation of one")
	set.BoolVar(&f.options.NoIntercept, "no-intercept", false, "fix b at zero")
	flags.AddTraining(cmd, &f.data)
	return c.solving(cmd, f.solve)
}

func (f *quantileFlags) solve(ctx context.Context, r *run, args []string) (*outcome, error) {
	data, err := r.readTraining(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	if f.taus == nil {
		f.taus = []float64{0.5}
	}
	f.options.Options, f.options.SampleWeights = r.Options, data.Weights
	model, err := ml.FitQuantile(ctx, data.X, data.Target, f.taus, &f.options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dataio.Name(args[0]), err)
	}
	model.Schema = data.Schema
	return r.fitted(model, model.Summary, report.QuantileFields(model, len(data.Target))), nil
}
