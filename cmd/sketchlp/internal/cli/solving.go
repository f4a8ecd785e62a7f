package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
)

// A job is one run of a solving command.
type job struct {
	*Console
	flags.Solving
	// history holds the iterations for --plot and --trace.
	history []sketchlp.Iteration
	// manyFits leaves the iterations to --verbose, since there are thousands.
	manyFits bool

	began    time.Time
	readTime time.Duration
}

// An outcome is what a solving command has to show.
type outcome struct {
	report sketchlp.Report
	// details follow the report.
	details []report.Detail
	// save writes the file of --output.
	save func(io.Writer) error
	// charts, if set, is what --plot draws in place of the iterations.
	charts func() []chart.Chart
}

// solving makes cmd a solving command. It adds the shared flags, and does all
// that comes before and after solve, which must call doneReading.
func (c *Console) solving(cmd *cobra.Command, solve func(ctx context.Context, j *job, args []string) (*outcome, error)) *cobra.Command {
	j := &job{Console: c}
	flags.AddSolving(cmd, &j.Solving)
	flags.AddReading(cmd, &c.files.Options)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := j.prepare(flags.Inputs(cmd, args)); err != nil {
			return err
		}
		ctx := cmd.Context()
		if j.TimeLimit > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, j.TimeLimit)
			defer cancel()
		}
		var result *outcome
		err := j.ranks.Together(func() (err error) {
			result, err = solve(ctx, j, args)
			return err
		})
		if err != nil {
			if result, err = j.stoppedBy(err); err != nil {
				return err
			}
		}
		return j.finish(result)
	}
	return cmd
}

// prepare checks the flags before any work is done, and starts the clock.
func (j *job) prepare(inputs []string) error {
	for _, path := range inputs {
		if info, err := os.Stat(path); j.ranks.Size() > 1 && (path == dataio.Stdio || err == nil && !info.Mode().IsRegular() && !info.IsDir()) {
			return flags.Usagef("every rank reads %s, so it must be a file and not a pipe", dataio.Name(path))
		}
	}
	checkpoint := j.Checkpoint.Path
	if j.ranks.Rank() > 0 { // only rank 0 writes files
		j.Output, j.Plot, j.Trace, checkpoint = "", "", "", ""
	}
	if err := cmp.Or(j.Check(inputs), flags.CheckOutput(checkpoint, inputs...)); err != nil {
		return err
	}
	if _, err := os.Stat(checkpoint); checkpoint != "" && j.Checkpoint.Resume && errors.Is(err, fs.ErrNotExist) {
		j.note("warning: there is no checkpoint %s yet, so the solve starts afresh", checkpoint)
	}
	j.Options.Threads = cmp.Or(j.Options.Threads, j.threads)
	j.Options.MaxMemory = j.files.Limits.Memory
	j.files.Threads = j.Options.Threads
	if j.Verbose || j.terminal || j.Plot != "" || j.Trace != "" {
		j.Options.Progress = j.observe
	}
	j.began = time.Now()
	return nil
}

// observe records an iteration and prints it, as far as the flags ask.
func (j *job) observe(it sketchlp.Iteration) {
	if j.Plot != "" || j.Trace != "" {
		j.history = append(j.history, it)
	}
	if j.Verbose || j.terminal && !j.manyFits {
		j.printIteration(it)
	}
}

// doneReading marks the moment when the data is in memory.
func (j *job) doneReading() { j.readTime = time.Since(j.began) }

// readTraining reads data to fit, and ends the job's reading.
func (j *job) readTraining(ctx context.Context, path string, o dataio.Options) (*dataio.Samples, error) {
	data, err := j.files.ReadSamples(ctx, path, o)
	if err != nil {
		return nil, err
	}
	if data.Target == nil {
		return nil, flags.Usagef("%s does not say what to predict: choose a column with --target, or give --target-file", dataio.Name(path))
	}
	j.doneReading()
	return data, nil
}

// fitted returns the outcome of a fit, whose summary is that of the model.
func (j *job) fitted(model ml.Model, summary ml.Summary, details []report.Detail) *outcome {
	if summary.Status == sketchlp.Optimal && !summary.Exact {
		j.note("warning: the answer is optimal but could not be made exact, so tiny weights may stand for zeros")
	}
	return &outcome{report: summary.Report, details: details, save: func(w io.Writer) error { return ml.Write(w, model) }}
}

// stoppedBy returns the outcome of a job that err stopped before it had a point
// to show, or err itself if that is a failure.
func (j *job) stoppedBy(err error) (*outcome, error) {
	status, err := engine.StatusOf(err)
	if err != nil {
		return nil, err
	}
	if j.readTime == 0 {
		j.doneReading()
	}
	none := math.NaN()
	return &outcome{report: sketchlp.Report{
		Status: status, Objective: none, DualObjective: none, PrimalResidual: none, DualResidual: none, Gap: none,
		LinearSolver: "none", Kernels: kernels.Level(),
	}}, nil
}

// finish writes the files and the report. One failure does not cost the others.
func (j *job) finish(result *outcome) error {
	solveTime := time.Since(j.began) - j.readTime
	j.clearProgress()
	var saveErr error
	switch {
	case j.Output == "":
	case result.save == nil:
		j.note("warning: stopped before there was an answer, so %s is not written", j.Output)
	default:
		saveErr = j.files.Write(j.Output, result.save)
	}
	out := j.files.Stdout
	if j.Output == dataio.Stdio || j.Trace == dataio.Stdio {
		out = j.log
	}
	details := report.SolveDetails(result.report, j.readTime, solveTime)
	if j.ranks != nil {
		details = append(details, report.NewDetail("ranks", j.ranks.Size(), "%d"))
	}
	details = append(details, result.details...)
	if err := cmp.Or(saveErr, j.writeTrace(), report.Print(out, details, j.JSON), j.writePlot(result)); err != nil {
		return err
	}
	switch result.report.Status {
	case sketchlp.Optimal:
		return nil
	case sketchlp.Infeasible, sketchlp.Unbounded:
		return ExitNoOptimum
	}
	return ExitStoppedEarly
}

func (j *job) writeTrace() error {
	if j.Trace == "" {
		return nil
	}
	return j.files.Write(j.Trace, func(w io.Writer) error { return report.WriteTrace(w, j.history) })
}

// writePlot draws the outcome's own charts, or else the iterations, if asked to.
func (j *job) writePlot(result *outcome) error {
	if j.Plot == "" {
		return nil
	}
	format, err := chart.FormatOf(j.Plot)
	if err != nil {
		return err
	}
	charts := []chart.Chart{report.ConvergenceChart(j.history)}
	if result.charts != nil {
		charts = result.charts()
	}
	return j.files.Write(j.Plot, func(w io.Writer) error { return chart.Write(w, format, charts...) })
}
