package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/ml"
)

// A prediction is one run of the predict command.
type prediction struct {
	*console
	read         readFlags
	data         dataFlags
	output       string
	scores, json bool
}

func (c *console) predictCommand() *cobra.Command {
	p := &prediction{console: c}
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Apply a model from svm or quantile to data",
		Long: `Print one prediction a line. Several quantiles or scores are separated by tabs.

DATA is read as the training data was: CSV columns are matched by name, and a
LIBSVM file has the same first index and width. If DATA has the true values, the
accuracy or the mean loss goes to standard error.`,
		Example: `  sketchlp predict model.json test.svm
  sketchlp predict model.json new.csv --scores --output scores.txt`,
		Args: arguments("MODEL", "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd.Context(), args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&p.scores, "scores", false, "print an SVM's scores w·x + b in place of labels")
	flags.StringVarP(&p.output, "output", "o", stdio, "write the predictions to `FILE`")
	flags.BoolVar(&p.json, "json", false, "write one JSON object, with the predictions and the accuracy or loss")
	flags.Var(count(&p.read.threads, 0), "threads", "use at most this many threads (default: all)")
	section(cmd, dataHeading, p.data.registerTarget)
	section(cmd, readingHeading, p.read.register)
	return cmd
}

func (p *prediction) run(ctx context.Context, modelPath, dataPath string) error {
	if err := checkOutput(p.output, modelPath, dataPath, p.data.targetFile); err != nil {
		return err
	}
	model, err := readJSON(ctx, p.console, p.read.limits, modelPath, ml.Read)
	if err != nil {
		return err
	}
	var (
		schema *ml.Schema
		status sketchlp.Status
		apply  func(*samples) (*mat.Dense, []detail, error)
	)
	switch m := model.(type) {
	case *ml.SVM:
		schema, status, apply = &m.Schema, m.Status, func(data *samples) (*mat.Dense, []detail, error) { return p.classify(m, data) }
	case *ml.Quantile:
		schema, status, apply = &m.Schema, m.Status, func(data *samples) (*mat.Dense, []detail, error) { return p.regress(m, data) }
	default:
		return fmt.Errorf("%s: a signal from bp predicts nothing; want a model from svm or quantile", nameOf(modelPath))
	}
	if status != sketchlp.Optimal {
		p.note("warning: the model's status is %.40q, not optimal", status)
	}
	data, err := p.readSamples(ctx, &p.read, &p.data, dataPath, schema)
	if err != nil {
		return err
	}
	predicted, quality, err := apply(data)
	if err != nil {
		return fmt.Errorf("%s: %w", nameOf(dataPath), err)
	}
	return p.writeFile(p.output, func(w io.Writer) error {
		if p.json {
			return printDetails(w, append(quality, predictionsDetail(predicted)), true)
		}
		return writeRows(w, predicted)
	})
}

func (p *prediction) classify(model *ml.SVM, data *samples) (predicted *mat.Dense, quality []detail, err error) {
	labels, err := model.Predict(data.x)
	if err != nil {
		return nil, nil, err
	}
	predicted = mat.NewDense(len(labels), 1, labels)
	if p.scores {
		predicted, err = model.Scores(data.x)
	}
	if data.target == nil || err != nil {
		return predicted, nil, err
	}
	correct, unknown := 0, 0
	for i, label := range data.target {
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
	return predicted, []detail{newDetail("accuracy", accuracy, "")}, nil
}

func (p *prediction) regress(model *ml.Quantile, data *samples) (predicted *mat.Dense, quality []detail, err error) {
	if predicted, err = model.Predict(data.x); data.target == nil || err != nil {
		return predicted, nil, err
	}
	losses, coverage := make([]persist.Float, len(model.Taus)), make([]float64, len(model.Taus))
	for k, tau := range model.Taus {
		loss, covered, n := 0.0, 0.0, float64(len(data.target))
		for i, y := range data.target {
			r := y - predicted.At(i, k)
			loss += max(tau*r, (tau-1)*r)
			if r <= 0 {
				covered++
			}
		}
		losses[k], coverage[k] = persist.Float(loss/n), covered/n
		p.note("tau %v: mean loss %.6g, and %.2f%% of the values are at or below their prediction", tau, losses[k], 100*coverage[k])
	}
	return predicted, []detail{newDetail("mean_loss", losses, ""), newDetail("coverage", coverage, "")}, nil
}

// predictionsDetail is a list of numbers, or of rows if those hold several.
func predictionsDetail(predicted *mat.Dense) detail {
	raw := predicted.RawMatrix()
	values := make([]persist.Float, len(raw.Data))
	for k, v := range raw.Data {
		values[k] = persist.Float(v)
	}
	if raw.Cols == 1 {
		return newDetail("predictions", values, "")
	}
	return newDetail("predictions", slices.Collect(slices.Chunk(values, raw.Cols)), "")
}

// writeRows writes every digit, and whole numbers with no exponent.
func writeRows(w io.Writer, m *mat.Dense) error {
	out := bufio.NewWriter(w)
	rows, cols := m.Dims()
	for i := range rows {
		for k, v := range m.RawRowView(i) {
			notation, end := byte('g'), byte('\t')
			if size := math.Abs(v); size >= 1 && size < 1e21 {
				notation = 'f'
			}
			if k == cols-1 {
				end = '\n'
			}
			out.Write(append(strconv.AppendFloat(out.AvailableBuffer(), v, notation, -1, 64), end))
		}
	}
	return out.Flush()
}
