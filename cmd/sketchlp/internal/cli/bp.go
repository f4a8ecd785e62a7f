package cli

import (
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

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
	set.Var(flags.Number(&f.options.Noise, flags.NonNegative), "noise", "the largest residual δ allowed in a measurement")
	set.BoolVar(&f.options.NonNegative, "non-negative", false, "require x ≥ 0")
	set.StringVar(&f.weightsFile, "weights-file", "", "a `FILE` with the weight of each |xⱼ|")
	flags.AddMatrix(cmd, &f.data)
	return c.solving(cmd, f.solve)
}

func (f *pursuitFlags) solve(ctx context.Context, r *run, args []string) (*outcome, error) {
	f.data.Ranks = r.ranks
	a, err := r.files.ReadMatrix(ctx, args[0], f.data)
	if err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	first, total := r.ranks.Offset(cols)
	b, err := r.files.ReadVector(ctx, args[1], f.data, rows, "rows of "+dataio.Name(args[0]))
	if err == nil && f.weightsFile != "" {
		f.options.Weights, err = r.files.ReadVector(ctx, f.weightsFile, f.data, total, "columns of "+dataio.Name(args[0]))
	}
	if err != nil {
		return nil, err
	}
	if f.options.Weights != nil {
		f.options.Weights = f.options.Weights[first:][:cols]
	}
	r.doneReading()
	if f.options.Noise == 0 {
		if err := r.warnOfNoiseRows(ctx, a, args[0]); err != nil {
			return nil, err
		}
	}
	f.options.Options, f.options.Ranks, f.options.Checkpoint = r.solverOptions(), r.ranks, r.Checkpoint
	signal, err := ml.BasisPursuit(ctx, a, b, &f.options)
	if err != nil {
		return nil, err
	}
	r.gatherSignal(signal)
	return r.fitted(signal, signal.Summary, report.SignalFields(signal)), nil
}

// warnOfNoiseRows warns of rows that should have been zero. Ax = b holds for them
// as strictly as for any other, which changes the answer.
func (c *Console) warnOfNoiseRows(ctx context.Context, a mat.Matrix, path string) error {
	rows, err := dataio.NoiseRows(ctx, a, c.ranks)
	if len(rows) > 0 {
		c.note("warning: %s: row %d is so small beside the others that it looks like rounding noise (%d in all), "+
			"yet it constrains x as much as any row; remove it, or allow a small residual (see --noise)", dataio.Name(path), rows[0]+1, len(rows))
	}
	return err
}

// gatherSignal gives rank 0 all of x, from the nonzeros in each rank's columns.
func (c *Console) gatherSignal(signal *ml.Signal) {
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
		for k, column := range index {
			signal.X[column] = value[k]
		}
	}
}
