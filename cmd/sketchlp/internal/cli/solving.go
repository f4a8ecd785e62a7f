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

// A run is the state of a solving command, from its flags to its report.
type run struct {
	*Console
	flags.Solving
	// history holds the iterations for --plot and --trace.
	history []sketchlp.Iteration
	// manyFits hides the iteration table unless --verbose is given, since it would have thousands of rows.
	// A line of progress then gives the models and pivots so far.
	// plotsModel says that even the plot of a single fit is not of its iterations.
	manyFits, plotsModel              bool
	modelsDone, modelsPlanned, pivots int

	start         time.Time
	readTime      time.Duration
	stopHeartbeat func()
}

// An outcome is what a solving command has to show.
type outcome struct {
	report sketchlp.Report
	// fields are printed after those of the report.
	fields []report.Field
	// save writes the file of --output.
	save func(io.Writer) error
	// draw, if set, writes the file of --plot in place of the iterations.
	draw func(io.Writer, chart.Format) error
	// exit is the exit status if the answer is optimal. It tells of something else that has failed.
	exit ExitStatus
}

// solving adds the common flags to cmd, and has it check them, call solve and
// write the result. solve must call doneReading once its data is in memory.
func (c *Console) solving(cmd *cobra.Command, solve func(ctx context.Context, r *run, args []string) (*outcome, error)) *cobra.Command {
	r := &run{Console: c}
	flags.AddSolving(cmd, &r.Solving)
	flags.AddReading(cmd, &c.files.Options)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := r.prepare(flags.Inputs(cmd, args)); err != nil {
			return err
		}
		ctx := cmd.Context()
		if r.TimeLimit > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, r.TimeLimit)
			defer cancel()
		}
		r.stopHeartbeat = r.startHeartbeat(r.start)
		defer r.stopHeartbeat()
		var result *outcome
		err := r.ranks.Together(func() (err error) {
			result, err = solve(ctx, r, args)
			return err
		})
		if err != nil {
			if result, err = r.stoppedBy(err); err != nil {
				return err
			}
		}
		return r.finish(result)
	}
	return cmd
}

// prepare checks the flags before any work is done, and starts the clock.
func (r *run) prepare(inputs []string) error {
	for _, path := range inputs {
		if info, err := os.Stat(path); r.ranks.Size() > 1 && (path == dataio.Stdio || err == nil && !info.Mode().IsRegular() && !info.IsDir()) {
			return flags.Usagef("every rank reads %s, so it must be a file and not a pipe", dataio.Name(path))
		}
	}
	checkpoint := r.Checkpoint.Path
	if r.ranks.Rank() > 0 { // only rank 0 writes files
		r.Output, r.Plot, r.Trace, checkpoint = "", "", "", ""
	}
	if err := cmp.Or(r.Check(inputs), flags.CheckOutput(checkpoint, inputs...)); err != nil {
		return err
	}
	if _, err := os.Stat(checkpoint); checkpoint != "" && r.Checkpoint.Resume && errors.Is(err, fs.ErrNotExist) {
		r.note("warning: there is no checkpoint %s yet, so the solve starts afresh", checkpoint)
	}
	r.Options.Threads = cmp.Or(r.Options.Threads, r.threads)
	r.Options.MaxMemory = r.files.Limits.Memory
	r.files.Threads = r.Options.Threads
	if r.Verbose || r.terminal || r.Plot != "" || r.Trace != "" {
		r.Options.Progress = r.observe
	}
	if r.Verbose || r.terminal {
		r.Options.PivotProgress = r.observePivots
	}
	if r.terminal {
		r.Options.Phase = r.setPhase
	}
	r.start = time.Now()
	return nil
}

// solverOptions returns those of the flags. A trace shows the iterations, so there must be some. So does the plot of a single solve.
func (r *run) solverOptions() sketchlp.Options {
	o := r.Options
	o.InteriorFirst = o.InteriorFirst || r.Trace != "" || r.Plot != "" && !r.manyFits && !r.plotsModel
	return o
}

// observe records an iteration and prints it, as far as the flags ask.
func (r *run) observe(it sketchlp.Iteration) {
	if r.Plot != "" || r.Trace != "" {
		r.history = append(r.history, it)
	}
	if r.Verbose || r.terminal && !r.manyFits {
		r.printIteration(it)
	}
}

// observePivots prints a line on the pivots, or among many fits puts them in the line of progress.
func (r *run) observePivots(pivots int, objective, infeasibility float64) {
	if r.Verbose || !r.manyFits {
		r.printPivots(pivots, objective, infeasibility)
		return
	}
	r.pivots = pivots
	r.showModels()
}

func (r *run) showModels() {
	switch {
	case r.modelsDone == 0:
		r.progress("%d pivots towards the first model", r.pivots)
	case r.pivots == 0:
		r.progress("fitted %d of %d models", r.modelsDone, r.modelsPlanned)
	default:
		r.progress("fitted %d of %d models, in over %d pivots", r.modelsDone, r.modelsPlanned, r.pivots)
	}
}

// doneReading marks the moment when the data is in memory.
func (r *run) doneReading() {
	r.readTime = time.Since(r.start)
	r.setPhase("solving")
}

// readTraining reads data to fit, and records the time that reading took.
func (r *run) readTraining(ctx context.Context, path string, o dataio.Options) (*dataio.Samples, error) {
	data, err := r.files.ReadSamples(ctx, path, o)
	if err != nil {
		return nil, err
	}
	if data.Target == nil {
		return nil, flags.Usagef("%s does not say what to predict: choose a column with --target, or give --target-file", dataio.Name(path))
	}
	r.doneReading()
	return data, nil
}

// fitted returns the outcome of a fit, and warns if its zeros are not exact.
func (r *run) fitted(model ml.Model, summary ml.Summary, fields []report.Field) *outcome {
	if summary.Status == sketchlp.Optimal && !summary.Exact {
		r.note("warning: the answer is optimal but could not be made exact, so tiny weights and zeros may stand for each other")
	}
	return &outcome{report: summary.Report, fields: fields, save: func(w io.Writer) error { return ml.Write(w, model) }}
}

// stoppedBy returns the outcome of a run that err stopped before it had a point
// to show, or err itself if that is a failure.
func (r *run) stoppedBy(err error) (*outcome, error) {
	status, err := engine.StatusOf(err)
	if err != nil {
		return nil, err
	}
	if r.readTime == 0 {
		r.doneReading()
	}
	none := math.NaN()
	return &outcome{report: sketchlp.Report{
		Status: status, Objective: none, DualObjective: none, PrimalResidual: none, DualResidual: none, Gap: none, MaxViolation: none,
		LinearSolver: "none", Kernels: kernels.Level(),
	}}, nil
}

// finish writes the files and the report. It tries all of them even if one fails.
func (r *run) finish(result *outcome) error {
	solveTime := time.Since(r.start) - r.readTime
	r.setPhase("writing")
	if r.Output == dataio.Stdio {
		r.stopHeartbeat()
	}
	r.clearProgress()
	var saveErr error
	switch {
	case r.Output == "":
	case result.save == nil:
		r.note("warning: stopped before there was an answer, so %s is not written", r.Output)
	default:
		saveErr = r.files.Write(r.Output, result.save)
	}
	r.stopHeartbeat()
	r.clearProgress()
	out := r.files.Stdout
	if r.Output == dataio.Stdio || r.Trace == dataio.Stdio {
		out = r.log
	}
	fields := report.SolveFields(result.report, r.readTime, solveTime)
	if r.ranks != nil {
		fields = append(fields, report.NewField("ranks", r.ranks.Size(), "%d"))
	}
	fields = append(fields, result.fields...)
	if err := cmp.Or(saveErr, r.writeTrace(), report.Print(out, fields, r.JSON), r.writePlot(result)); err != nil {
		return err
	}
	switch result.report.Status {
	case sketchlp.Optimal:
		if result.exit != ExitOptimal {
			return result.exit
		}
		return nil
	case sketchlp.Infeasible, sketchlp.Unbounded:
		return ExitNoOptimum
	}
	return ExitStoppedEarly
}

func (r *run) writeTrace() error {
	if r.Trace == "" {
		return nil
	}
	return r.files.Write(r.Trace, func(w io.Writer) error { return report.WriteTrace(w, r.history) })
}

// writePlot draws the outcome's own charts, or else the iterations, if asked to.
func (r *run) writePlot(result *outcome) error {
	if r.Plot == "" {
		return nil
	}
	format, err := chart.FormatOf(r.Plot)
	if err != nil {
		return err
	}
	return r.files.Write(r.Plot, func(w io.Writer) error {
		if result.draw != nil {
			return result.draw(w, format)
		}
		return chart.Write(w, format, report.ConvergenceChart(r.history))
	})
}
