package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/ml"
)

type pursuitFlags struct {
	options     ml.PursuitOptions
	weightsFile string
	data        dataio.Options
}

func (c *Console) pursuitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bp A B",
		Short: "Recover a sparse signal by basis pursuit",
		Long: `Minimise ‖x‖₁ subject to Ax = b, or with --noise to ‖Ax − b‖∞ ≤ δ.

A and B are .npy, .npz, Matrix Market, CSV or .cols files. B is one row or one column.`,
		Example: `  sketchlp bp a.npy b.npy --output x.json
  sketchlp bp a.mtx b.mtx --noise 0.01 --non-negative`,
		Args: flags.Arguments("A", "B"),
	}
	f, set := new(pursuitFlags), cmd.Flags()
	set.Var(flags.Number(&f.options.Noise, flags.NonNegative), "noise", "the most by which a measurement may be missed")
	set.BoolVar(&f.options.NonNegative, "non-negative", false, "require x ≥ 0")
	set.StringVar(&f.weightsFile, "weights-file", "", "a `FILE` with the weight of each |xⱼ|")
	flags.AddMatrix(cmd, &f.data)
	return c.solving(cmd, f.run)
}

func (f *pursuitFlags) run(ctx context.Context, j *job, args []string) (*outcome, error) {
	f.data.Ranks = j.ranks
	a, err := j.files.ReadMatrix(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	first, total := j.ranks.Offset(cols)
	b, err := j.files.ReadVector(ctx, args[1], f.data, rows, "rows of "+dataio.Name(args[0]))
	if err == nil && f.weightsFile != "" {
		f.options.Weights, err = j.files.ReadVector(ctx, f.weightsFile, f.data, total, "columns of "+dataio.Name(args[0]))
	}
	if err != nil {
		return nil, err
	}
	if f.options.Weights != nil {
		f.options.Weights = f.options.Weights[first:][:cols]
	}
	j.doneReading()
	f.options.Options, f.options.Ranks, f.options.Checkpoint = j.Options, j.ranks, j.Checkpoint
	signal, err := ml.BasisPursuit(ctx, a, b, &f.options)
	if err != nil {
		return nil, err
	}
	j.wholeSignal(signal)
	return j.fitted(signal, signal.Summary, report.SignalDetails(signal)), nil
}

// wholeSignal gives rank 0 all of x, from the nonzeros of each rank's run.
func (c *Console) wholeSignal(signal *ml.Signal) {
	if c.ranks.Size() == 1 {
		return
	}
	var index []int
	var value []float64
	for k, x := range signal.X {
		if x != 0 {
			index, value = append(index, k), append(value, x)
		}
	}
	first, total := c.ranks.Offset(len(signal.X))
	index, value = c.ranks.GatherEntries(first, index, value)
	if c.ranks.Rank() == 0 {
		signal.X = make([]float64, total)
		for k, j := range index {
			signal.X[j] = value[k]
		}
	}
}
