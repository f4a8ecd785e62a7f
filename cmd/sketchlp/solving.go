package main

import (
	"cmp"
	"context"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
)

// A job is one run of a solving command, with the flags that they all have.
type job struct {
	*console
	// options is ready for the library. The time limit is in the context, so
	// that it covers reading too.
	options    sketchlp.Options
	read       readFlags
	trace      trace
	checkpoint ml.Checkpoint
	// history holds the iterations for --plot.
	history []sketchlp.Iteration

	timeLimit     time.Duration
	output, plot  string
	json, verbose bool

	// manyFits leaves the iterations to --verbose, since there are thousands.
	manyFits bool

	began    time.Time
	readTime time.Duration
}

// An outcome is what a solving command has to show.
type outcome struct {
	report sketchlp.Report
	// details follow the report.
	details []detail
	// save writes the file of --output.
	save func(io.Writer) error
	// charts, if set, is what --plot draws in place of the iterations.
	charts func() []chart.Chart
}

// solving makes cmd a solving command. It adds the shared flags, and does all
// that comes before and after solve, which must call doneReading.
func (c *console) solving(cmd *cobra.Command, solve func(ctx context.Context, j *job, args []string) (*outcome, error)) *cobra.Command {
	j := &job{console: c}
	section(cmd, outputHeading, j.registerOutput)
	section(cmd, outputHeading, j.registerCheckpoint)
	section(cmd, solverHeading, j.registerSolver)
	section(cmd, methodHeading, j.registerMethod)
	section(cmd, readingHeading, j.read.register)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := j.prepare(inputsOf(cmd, args)); err != nil {
			return err
		}
		ctx := cmd.Context()
		if j.timeLimit > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, j.timeLimit)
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

func (j *job) registerOutput(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&j.output, "output", "o", "", "write the solution or model to `FILE`, as JSON")
	flags.BoolVar(&j.json, "json", false, "print the result as one JSON object")
	flags.Var(&value[string]{target: &j.plot, kind: "FILE", parse: parsePlotName}, "plot", "draw the convergence, or a path of λ, as .png or .svg")
	flags.BoolVarP(&j.verbose, "verbose", "v", false, "show the iterations even if standard error is not a terminal")
}

func (j *job) registerSolver(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &j.options
	o.Tolerance = 1e-8
	flags.Var(choice(&o.Method, map[string]sketchlp.Method{"mehrotra": sketchlp.Mehrotra, "adjusted": sketchlp.Adjusted, "inexact": sketchlp.Inexact}),
		"method", "interior point driver")
	flags.Var(choice(&o.Linear, map[string]sketchlp.Linear{"auto": sketchlp.Auto, "sketch": sketchlp.Sketch, "cholesky": sketchlp.Cholesky}),
		"linear", "step solver")
	flags.Var(choice(&o.NoWorkingSet, map[string]bool{"auto": false, "off": true}),
		"working-set", "solve on subsets of columns or rows, then check all")
	flags.Var(number(&o.Tolerance, parseFraction), "tol", "relative residuals and gap of an optimal answer")
	flags.Var(&value[time.Duration]{target: &j.timeLimit, kind: "TIME", parse: parseDuration},
		"time-limit", "stop after this long, such as 30s, reading included")
	flags.Var(count(&o.MaxIterations, 1), "max-iter", "stop after this many iterations")
	flags.Var(count(&o.Threads, 0), "threads", "use at most this many threads (default: all)")
	flags.Uint64Var(&o.Seed, "seed", 0, "seed `N` of all random choices")
}

// prepare finds the faults that would otherwise show only after the solve.
func (j *job) prepare(inputs []string) error {
	if err := j.prepareRank(inputs); err != nil {
		return err
	}
	if j.output == stdio && j.json {
		return usagef("--json and --output - cannot share standard output")
	}
	if err := checkOutput(j.output, inputs...); err != nil {
		return err
	}
	if err := cmp.Or(j.prepareMethod(inputs), j.preparePlot(inputs), j.prepareCheckpoint(inputs)); err != nil {
		return err
	}
	j.read.threads, j.options.MaxMemory = j.options.Threads, j.read.limits.Memory
	if j.verbose || j.terminal {
		row := j.iterationTable()
		j.observe(func(it sketchlp.Iteration) {
			if j.verbose || !j.manyFits {
				row(it)
			}
		})
	}
	j.began = time.Now()
	return nil
}

// observe adds a callback for each iteration.
func (j *job) observe(next func(sketchlp.Iteration)) {
	first := j.options.Progress
	j.options.Progress = func(it sketchlp.Iteration) {
		if first != nil {
			first(it)
		}
		next(it)
	}
}

// doneReading marks the moment when the data is in memory.
func (j *job) doneReading() { j.readTime = time.Since(j.began) }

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
	case j.output == "":
	case result.save == nil:
		j.note("warning: stopped before there was an answer, so %s is not written", j.output)
	default:
		saveErr = j.writeFile(j.output, result.save)
	}
	out := j.out
	if j.output == stdio || j.trace.path == stdio {
		out = j.log
	}
	details := reportDetails(result.report, j.readTime, solveTime)
	if j.ranks != nil {
		details = append(details, newDetail("ranks", j.ranks.Size(), "%d"))
	}
	details = append(details, result.details...)
	if err := cmp.Or(saveErr, j.saveTrace(), printDetails(out, details, j.json), j.writePlot(result)); err != nil {
		return err
	}
	switch result.report.Status {
	case sketchlp.Optimal:
		return nil
	case sketchlp.Infeasible, sketchlp.Unbounded:
		return exitNoOptimum
	}
	return exitStoppedEarly
}

// inputsOf lists the files that a command will read.
func inputsOf(cmd *cobra.Command, args []string) []string {
	inputs := slices.Clone(args)
	for _, name := range []string{"target-file", "weights-file"} {
		if flag := cmd.Flag(name); flag != nil && flag.Changed {
			inputs = append(inputs, flag.Value.String())
		}
	}
	return inputs
}

// checkOutput makes sure that path, if given, can be written and is no input.
func checkOutput(path string, inputs ...string) error {
	if path == "" || path == stdio {
		return nil
	}
	if existing, err := os.Stat(path); err == nil && existing.Mode().IsRegular() {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(existing, info) {
				return usagef("%s is an input, and would be overwritten", path)
			}
		}
	}
	return persist.CheckWritable(path)
}

// writeFile writes a file atomically, or standard output.
func (c *console) writeFile(path string, fill func(io.Writer) error) error {
	if path == stdio {
		return fill(c.out)
	}
	return persist.WriteFile(path, fill)
}
