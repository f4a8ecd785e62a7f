package main

import (
	"errors"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

func (c *console) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE SOLUTION",
		Short: "Recompute a solution or a certificate",
		Long: `Recompute a solution or a certificate that "solve --output" wrote.

The exit status is 0 if it holds and 1 if it does not. Integrality is never checked,
so integer variables are read as continuous.`,
		Example: "  sketchlp check plan.mps plan.json",
		Args:    arguments("FILE", "SOLUTION"),
	}
	var (
		file    problemFlags
		read    readFlags
		asJSON  bool
		options = sketchlp.Options{Tolerance: 1e-8}
	)
	file.register(cmd)
	file.relax = true
	cmd.Flags().Lookup("relax").Hidden = true
	cmd.Flags().Var(number(&options.Tolerance, parseFraction), "tol", "relative residuals and gap of an optimal answer")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	read.register(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == stdio && args[1] == stdio {
			return usagef("FILE and SOLUTION cannot both be standard input")
		}
		ctx := cmd.Context()
		problem, err := file.read(ctx, c, &read, args[0])
		if err != nil {
			return err
		}
		claim, err := readJSON(ctx, c, read.limits, args[1], func(r io.Reader) (*sketchlp.Result, error) { return readSolution(r, problem) })
		if err != nil {
			return err
		}
		options.MaxMemory = read.limits.Memory
		report, verdict := sketchlp.Check(ctx, *problem, claim, &options)
		if verdict != nil && !errors.Is(verdict, sketchlp.ErrNotProven) {
			return verdict
		}
		if err := printDetails(c.out, checkDetails(report, verdict == nil), asJSON); err != nil || verdict == nil {
			return err
		}
		c.note("%v", verdict)
		return exitBadInput
	}
	return cmd
}

func checkDetails(r sketchlp.Report, holds bool) []detail {
	measure := func(key string, value float64, layout string) detail {
		if math.IsNaN(value) {
			layout = ""
		}
		return newDetail(key, persist.Float(value), layout)
	}
	return []detail{
		newDetail("status", r.Status, "%s"),
		newDetail("holds", holds, "%v"),
		measure("objective", r.Objective, objectiveLayout),
		measure("dual_objective", r.DualObjective, objectiveLayout),
		measure("primal_residual", r.PrimalResidual, "%.1e"),
		measure("dual_residual", r.DualResidual, "%.1e"),
		measure("gap", r.Gap, "%.1e"),
	}
}
