package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/ml"
)

// inferenceFlags ask for the standard errors of a quantile regression.
type inferenceFlags struct{ ml.InferenceOptions }

func (f *inferenceFlags) add(cmd *cobra.Command) {
	set := cmd.Flags()
	f.Confidence = 0.95
	set.Var(flags.Choice(&f.Method, map[string]ml.ErrorMethod{"none": "", "sandwich": ml.Sandwich, "kernel": ml.Kernel, "bootstrap": ml.Bootstrap}),
		"se", "give standard errors and confidence intervals")
	set.Var(flags.Number(&f.Confidence, flags.Fraction), "confidence", "the level of the intervals")
	set.Var(flags.Count(&f.Replicates, 2), "replicates", "the fits of --se bootstrap (default 200)")
}

func (f *inferenceFlags) check(r *run, penalized bool) error {
	switch {
	case f.Method != "" && penalized:
		return flags.Usagef("--se needs a fit with no penalty, since that biases the coefficients")
	case f.Replicates > 0 && f.Method != ml.Bootstrap:
		return flags.Usagef("--replicates needs --se bootstrap")
	case r.command.Flags().Changed("confidence") && f.Method == "" && r.Plot == "":
		return flags.Usagef("--confidence needs --se or --plot")
	}
	return nil
}

// A plot of fewer levels than leastPlotted gets the deciles too.
const leastPlotted = 3

// addTo gives the outcome of one fit the intervals and the plot that the flags ask for. The model stands if those fail.
func (f *inferenceFlags) addTo(ctx context.Context, r *run, result *outcome, model *ml.Quantile, data *dataio.Samples, o ml.QuantileOptions) {
	o.Progress, o.PivotProgress = nil, nil
	f.QuantileOptions = o
	infer := func(m *ml.Quantile) (*ml.Inference, error) {
		if m.Status != sketchlp.Optimal {
			return nil, fmt.Errorf("the fit ended as %s", m.Status)
		}
		r.setPhase("finding standard errors")
		return m.Infer(ctx, data.X, data.Target, &f.InferenceOptions)
	}
	var inference *ml.Inference
	var err error
	if f.Method != "" {
		if inference, err = infer(model); err == nil {
			result.fields = report.WithInference(result.fields, inference)
		} else {
			r.note("sketchlp: there are no standard errors: %v", err)
			result.exit = ExitBadInput
		}
		if err != nil && ctx.Err() != nil {
			result.exit = ExitStoppedEarly
		}
	}
	if r.Plot == "" {
		return
	}
	if len(model.Taus) < leastPlotted {
		taus := slices.Compact(slices.Sorted(slices.Values(append([]float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}, model.Taus...))))
		if more, err := ml.FitQuantile(ctx, data.X, data.Target, taus, &o); err == nil && more.Status == sketchlp.Optimal {
			more.Schema, model, inference = model.Schema, more, nil
		}
	}
	if inference == nil && model.Lambda == 0 {
		if inference, err = infer(model); err != nil {
			r.note("warning: the plot has no bands: %v", err)
		}
	}
	result.draw = func(w io.Writer, format chart.Format) error {
		return chart.WriteGrid(w, format, report.CoefficientCharts(model, inference)...)
	}
}
