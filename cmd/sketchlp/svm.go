package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/ml"
)

func (c *console) svmCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "svm DATA", Short: "Fit an ℓ1-regularised support vector machine", Args: arguments("DATA")}
	var lambda float64
	cmd.Flags().Var(number(&lambda, parseNonNegative), "lambda", "weight of the penalty")
	return c.solving(cmd, func(ctx context.Context, j *job, args []string) (*outcome, error) {
		data, err := readFile(ctx, c, &j.read, args[0], func(r io.Reader, opts format.Options) (*libsvm.Data, error) {
			return libsvm.Read(ctx, r, &libsvm.Options{Options: opts})
		})
		if err != nil {
			return nil, err
		}
		j.doneReading()
		model, err := ml.FitSVM(ctx, data.X, data.Labels, lambda, &ml.SVMOptions{Options: j.options})
		if err != nil {
			return nil, err
		}
		return &outcome{report: model.Report}, nil
	})
}
