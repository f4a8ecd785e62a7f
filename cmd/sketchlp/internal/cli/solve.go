package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
)

func (c *Console) solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve a linear program in MPS or CPLEX LP format",
		Long: `Solve a linear program in MPS or CPLEX LP format.

The answer is a vertex, verified on the problem as read. If there is no optimum,
the rows and bounds that prove it are listed.`,
		Example: `  sketchlp solve plan.mps --output plan.json
  sketchlp solve changed.mps --start plan.json --ranges
  sketchlp solve crews.lp.gz --relax --json`,
		Args: flags.Arguments("FILE"),
	}
	var (
		file   dataio.Options
		vertex flags.Vertex
	)
	flags.AddProblem(cmd, &file)
	flags.AddVertex(cmd, &vertex)
	return c.solving(cmd, func(ctx context.Context, r *run, args []string) (*outcome, error) {
		if err := vertex.Check(&r.Solving, args[0]); err != nil {
			return nil, err
		}
		problem, err := c.files.ReadProblem(ctx, args[0], file)
		if err != nil {
			return nil, err
		}
		start, err := c.readStart(ctx, vertex.Start, problem)
		if err != nil {
			return nil, err
		}
		r.doneReading()
		return r.solveProblem(ctx, problem, start, vertex)
	})
}

// readStart returns nil if there is no path.
func (c *Console) readStart(ctx context.Context, path string, problem *sketchlp.Problem) (*sketchlp.Result, error) {
	if path == "" {
		return nil, nil
	}
	return dataio.ReadJSON(ctx, c.files, path, func(r io.Reader) (*sketchlp.Result, error) {
		start, unknown, err := report.ReadStart(r, problem)
		if unknown > 0 && err == nil {
			c.note("warning: the problem lacks %d of the rows and columns in %s", unknown, dataio.Name(path))
		}
		return start, err
	})
}

// solveProblem solves from the start, if any, and then analyses the answer as the flags ask. If the
// analysis fails, the answer still stands.
func (r *run) solveProblem(ctx context.Context, problem *sketchlp.Problem, start *sketchlp.Result, asked flags.Vertex) (*outcome, error) {
	// A matrix that has been read needs no conversion, so even a stopped solve has a point to show.
	solver, err := sketchlp.NewSolver(context.WithoutCancel(ctx), *problem)
	if err != nil {
		return nil, err
	}
	if err := solver.SetStart(start); err != nil {
		return nil, fmt.Errorf("%s: %w", dataio.Name(asked.Start), err)
	}
	options := r.solverOptions()
	result, err := solver.Solve(ctx, &options)
	if err != nil {
		return nil, err
	}
	var ranges *sketchlp.Ranges
	if asked.Ranges {
		if ranges, err = solver.Ranges(ctx, &options); err != nil {
			r.note("warning: there are no ranges: %s", strings.TrimPrefix(err.Error(), "sketchlp: "))
		}
	}
	fields := []report.Field{report.NewField("vertex", result.Basis != nil, "%v")}
	if asked.Conflict && result.Status == sketchlp.Infeasible {
		conflict, err := solver.Conflict(ctx, &options)
		if err != nil {
			r.note("warning: the conflict may not be irreducible: %s", strings.TrimPrefix(err.Error(), "sketchlp: "))
		}
		result.Certificate = cmp.Or(conflict, result.Certificate)
		fields = append(fields, report.NewField("irreducible", err == nil, "%v"))
	}
	return &outcome{
		report: result.Report, fields: slices.Concat(fields, report.CertificateFields(problem, result), report.RangeFields(problem, result, ranges)),
		save: func(w io.Writer) error { return report.WriteSolution(w, problem, result, ranges) },
	}, nil
}

func (c *Console) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE SOLUTION",
		Short: "Recompute a solution or a certificate",
		Long: `Recompute a solution or a certificate that "solve --output" wrote.

The exit status is 0 if it holds and 1 if it does not. Integrality is never checked,
so integer variables are read as continuous.`,
		Example: "  sketchlp check plan.mps plan.json",
		Args:    flags.Arguments("FILE", "SOLUTION"),
	}
	var (
		file    dataio.Options
		asJSON  bool
		options = sketchlp.Options{Tolerance: 1e-8}
	)
	flags.AddProblem(cmd, &file)
	file.Relax = true
	cmd.Flags().Lookup("relax").Hidden = true
	cmd.Flags().Var(flags.Number(&options.Tolerance, flags.Fraction), "tol", "relative residuals and gap of an optimal answer")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	flags.AddLimits(cmd, &c.files.Options)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == dataio.Stdio && args[1] == dataio.Stdio {
			return flags.Usagef("FILE and SOLUTION cannot both be standard input")
		}
		ctx := cmd.Context()
		problem, err := c.files.ReadProblem(ctx, args[0], file)
		if err != nil {
			return err
		}
		claim, err := dataio.ReadJSON(ctx, c.files, args[1], func(r io.Reader) (*sketchlp.Result, error) { return report.ReadSolution(r, problem) })
		if err != nil {
			return err
		}
		options.MaxMemory = c.files.Limits.Memory
		measures, verdict := sketchlp.Check(ctx, *problem, claim, &options)
		if verdict != nil && !errors.Is(verdict, sketchlp.ErrNotProven) {
			return verdict
		}
		if err := report.Print(c.files.Stdout, report.CheckFields(measures, verdict == nil), asJSON); err != nil || verdict == nil {
			return err
		}
		c.note("%v", verdict)
		return ExitBadInput
	}
	return cmd
}
