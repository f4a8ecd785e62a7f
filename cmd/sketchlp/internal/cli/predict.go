package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

// A prediction is one run of the predict command.
type prediction struct {
	*Console
	data         dataio.Options
	output       string
	scores, json bool
}

func (c *Console) predictCommand() *cobra.Command {
	p := &prediction{Console: c}
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Apply a model from svm or quantile to data",
		Long: `Print one prediction a line. Several quantiles or scores are separated by tabs.

DATA is read as the training data was: CSV columns are matched by name, and a
LIBSVM file has the same first index and width. If DATA has the true values, the
accuracy or the mean loss goes to standard error.`,
		Example: `  sketchlp predict model.json test.svm
  sketchlp predict model.json new.csv --scores --output scores.txt`,
		Args: flags.Arguments("MODEL", "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error { return p.predict(cmd.Context(), args[0], args[1]) },
	}
	set := cmd.Flags()
	set.BoolVar(&p.scores, "scores", false, "print an SVM's scores w·x + b in place of labels")
	set.StringVarP(&p.output, "output", "o", dataio.Stdio, "write the predictions to `FILE`")
	set.BoolVar(&p.json, "json", false, "write one JSON object, with the predictions and the accuracy or loss")
	set.Var(flags.Count(&c.files.Threads, 0), "threads", "use at most this many threads (default: all)")
	flags.AddLabelled(cmd, &p.data)
	flags.AddReading(cmd, &c.files.Options)
	return cmd
}

func (p *prediction) predict(ctx context.Context, modelPath, dataPath string) error {
	if err := flags.CheckOutput(p.output, modelPath, dataPath, p.data.TargetFile); err != nil {
		return err
	}
	model, err := dataio.ReadJSON(ctx, p.files, modelPath, ml.Read)
	if err != nil {
		return err
	}
	var (
		status sketchlp.Status
		apply  func(*dataio.Samples) (*mat.Dense, []report.Field, error)
	)
	switch m := model.(type) {
	case *ml.SVM:
		p.data.Like, status = &m.Schema, m.Status
		apply = func(data *dataio.Samples) (*mat.Dense, []report.Field, error) { return p.classify(m, data) }
	case *ml.Quantile:
		p.data.Like, status = &m.Schema, m.Status
		apply = func(data *dataio.Samples) (*mat.Dense, []report.Field, error) { return p.regress(m, data) }
	default:
		return fmt.Errorf("%s: a signal from bp predicts nothing; want a model from svm or quantile", dataio.Name(modelPath))
	}
	if status != sketchlp.Optimal {
		p.note("warning: the model's status is %.40q, not optimal", status)
	}
	data, err := p.files.ReadSamples(ctx, dataPath, p.data)
	if err != nil {
		return err
	}
	predicted, quality, err := apply(data)
	if err != nil {
		return fmt.Errorf("%s: %w", dataio.Name(dataPath), err)
	}
	return p.files.Write(p.output, func(w io.Writer) error {
		if p.json {
			return report.Print(w, append(quality, report.PredictionsField(predicted)), true)
		}
		return report.WritePredictions(w, predicted)
	})
}

func (p *prediction) classify(model *ml.SVM, data *dataio.Samples) (predicted *mat.Dense, quality []report.Field, err error) {
	labels, err := model.Predict(data.X)
	if err != nil {
		return nil, nil, err
	}
	predicted = mat.NewDense(len(labels), 1, labels)
	if p.scores {
		predicted, err = model.Scores(data.X)
	}
	if data.Target == nil || err != nil {
		return predicted, nil, err
	}
	correct, unknown := 0, 0
	for i, label := range data.Target {
		if label == labels[i] {
			correct++
		} else if !slices.Contains(model.Classes, label) {
			unknown++
		}
	}
	if unknown > 0 {
		p.note("warning: %d samples have a label that is not among the model's classes, and count as wrong", unknown)
	}
	accuracy := float64(correct) / float64(len(labels))
	p.note("accuracy %.2f%% (%d of %d)", 100*accuracy, correct, len(labels))
	return predicted, []report.Field{report.NewField("accuracy", accuracy, "")}, nil
}

func (p *prediction) regress(model *ml.Quantile, data *dataio.Samples) (predicted *mat.Dense, quality []report.Field, err error) {
	predicted, err = model.Predict(data.X)
	if data.Target == nil || err != nil {
		return predicted, nil, err
	}
	losses, coverage := make([]persist.Float, len(model.Taus)), make([]float64, len(model.Taus))
	for k, tau := range model.Taus {
		loss, covered, n := 0.0, 0.0, float64(len(data.Target))
		for i, y := range data.Target {
			r := y - predicted.At(i, k)
			loss += max(tau*r, (tau-1)*r)
			if r <= 0 {
				covered++
			}
		}
		losses[k], coverage[k] = persist.Float(loss/n), covered/n
		p.note("tau %v: mean loss %.6g, and %.2f%% of the values are at or below their prediction", tau, losses[k], 100*coverage[k])
	}
	return predicted, []report.Field{report.NewField("mean_loss", losses, ""), report.NewField("coverage", coverage, "")}, nil
}
