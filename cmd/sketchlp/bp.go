package main

import (
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/ml"
)

type pursuitFlags struct {
	options     ml.PursuitOptions
	weightsFile string
	data        dataFlags
}

func (c *console) pursuitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bp A B",
		Short: "Recover a sparse signal by basis pursuit",
		Long: `Minimise ‖x‖₁ subject to Ax = b, or with --noise to ‖Ax − b‖∞ ≤ δ.

A and B are .npy, .npz, Matrix Market, CSV or .cols files. B is one row or one column.`,
		Example: `  sketchlp bp a.npy b.npy --output x.json
  sketchlp bp a.mtx b.mtx --noise 0.01 --non-negative`,
		Args: arguments("A", "B"),
	}
	f, flags := new(pursuitFlags), cmd.Flags()
	flags.Var(number(&f.options.Noise, parseNonNegative), "noise", "the most by which a measurement may be missed")
	flags.BoolVar(&f.options.NonNegative, "non-negative", false, "require x ≥ 0")
	flags.StringVar(&f.weightsFile, "weights-file", "", "a `FILE` with the weight of each |xⱼ|")
	section(cmd, dataHeading, f.data.register)
	return c.solving(cmd, f.run)
}

func (f *pursuitFlags) run(ctx context.Context, j *job, args []string) (*outcome, error) {
	f.data.share, f.data.shares = j.ranks.Rank(), j.ranks.Size()
	a, err := j.readMatrix(ctx, &j.read, &f.data, args[0])
	if err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	first, total := j.ranks.Offset(cols)
	b, err := j.readVector(ctx, &j.read, &f.data, args[1], rows, "rows of "+nameOf(args[0]))
	if err == nil && f.weightsFile != "" {
		f.options.Weights, err = j.readVector(ctx, &j.read, &f.data, f.weightsFile, total, "columns of "+nameOf(args[0]))
	}
	if err != nil {
		return nil, err
	}
	if f.options.Weights != nil {
		f.options.Weights = f.options.Weights[first:][:cols]
	}
	j.doneReading()
	f.options.Options, f.options.Ranks, f.options.Checkpoint = j.options, j.ranks, j.checkpoint
	signal, err := ml.BasisPursuit(ctx, a, b, &f.options)
	if err != nil {
		return nil, err
	}
	j.wholeSignal(signal)
	return j.fitted(signal, signal.Summary, floats.Count(func(v float64) bool { return v != 0 }, signal.X)), nil
}
