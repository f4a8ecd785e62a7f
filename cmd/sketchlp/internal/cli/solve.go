package cli

import (
	"context"
	"errors"
	"io"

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

The answer is verified on the problem as read. If there is no optimum, the rows
and bounds that prove it are listed.`,
		Example: `  sketchlp solve plan.mps --output plan.json
  sketchlp solve crews.lp.gz --relax --json`,
		Args: flags.Arguments("FILE"),
	}
	var file dataio.Options
	flags.AddProblem(cmd, &file)
	return c.solving(cmd, func(ctx context.Context, r *run, args []string) (*outcome, error) {
		problem, err := c.files.ReadProblem(ctx, args[0], file)
		if err != nil {
			return nil, err
		}
		r.doneReading()
		result, err := sketchlp.Solve(ctx, *problem, &r.Options)
		if err != nil {
			return nil, err
		}
		return &outcome{
			report: result.Report, fields: report.CertificateFields(problem, result),
			save: func(w io.Writer) error { return report.WriteSolution(w, problem, result) },
		}, nil
	})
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
