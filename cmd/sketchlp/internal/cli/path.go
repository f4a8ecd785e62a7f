package cli

import (
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// lambdaFlags choose between one fit, a path and a cross-validation.
type lambdaFlags struct {
	lambdas []float64
	folds   int
	path    bool
}

func (f *lambdaFlags) add(cmd *cobra.Command, list func(*[]float64, func(string) (float64, error)) pflag.Value, byDefault string) {
	set := cmd.Flags()
	set.Var(list(&f.lambdas, flags.NonNegative), "lambda", "weight of the ℓ1 penalty, or several to choose from (default: "+byDefault+")")
	set.Var(flags.Count(&f.folds, 2), "folds", "cross-validate in this many folds (default 5)")
	set.BoolVar(&f.path, "path", false, "fit every λ and keep the last, with no cross-validation")
	cmd.MarkFlagsMutuallyExclusive("folds", "path")
}

// many reports whether the flags that were given ask for more than one fit.
func (f *lambdaFlags) many() bool { return f.path || f.folds > 0 || len(f.lambdas) > 1 }

// expectManyFits readies the progress line for a path, and returns the callback that writes it.
func (r *run) expectManyFits() func(done, total int) {
	r.manyFits = true
	return func(done, total int) {
		r.modelsDone, r.modelsPlanned = done, total
		r.showModels()
	}
}

// A keeper returns the outcome of model k of a path, with the given report in place of its own.
type keeper func(k int, whole sketchlp.Report) *outcome

// fittedPath keeps the last optimal model, with the counts and the last failure of the whole path.
func fittedPath(path report.Path, keep keeper) *outcome {
	kept, sum := 0, sketchlp.Report{Status: sketchlp.Optimal}
	for k, step := range path.Steps {
		sum.Iterations += step.Iterations
		sum.InnerIterations += step.InnerIterations
		sum.Pivots += step.Pivots
		if step.Status == sketchlp.Optimal {
			kept = k
		} else {
			sum.Status = step.Status
		}
	}
	whole := path.Steps[kept].Report
	whole.Status, whole.Iterations, whole.InnerIterations, whole.Pivots = sum.Status, sum.Iterations, sum.InnerIterations, sum.Pivots
	result := keep(kept, whole)
	result.fields = append(result.fields, report.PathTable(path, nil))
	result.draw = func(w io.Writer, format chart.Format) error { return chart.Write(w, format, report.PathChart(path)) }
	return result
}

// validated keeps the best model of a cross-validation.
func (r *run) validated(path report.Path, cv *report.Validation, keep keeper) *outcome {
	lambda, least := path.Steps[cv.Best].Lambda, cv.Errors[cv.Best]
	if cv.Folds == 0 {
		r.note("warning: stopped before any fold was finished, so lambda %.6g is only the last that was reached", lambda)
	} else {
		r.note("chose lambda %.6g by %d-fold cross-validation, with %s", lambda, cv.Folds, cv.Describe(least))
	}
	if cv.Stalled > 0 {
		r.note("warning: %d of the fits behind that choice stalled short of the tolerance", cv.Stalled)
	}
	result := keep(cv.Best, cv.Report)
	result.fields = append(result.fields, report.NewField("folds", cv.Folds, "%d"),
		report.NewField("cv_error", persist.Float(least), cv.Layout), report.PathTable(path, cv))
	result.draw = func(w io.Writer, format chart.Format) error {
		return chart.Write(w, format, report.PathChart(path), report.ErrorChart(path, cv))
	}
	return result
}
