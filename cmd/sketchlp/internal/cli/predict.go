package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/report"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/ml"
)

// A prediction is one run of the predict command.
type prediction struct {
	*Console
	data                                   dataio.Options
	output                                 string
	scores, probabilities, rearrange, json bool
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
  sketchlp predict model.json new.csv --probabilities --output chances.txt`,
		Args: flags.Arguments("MODEL", "DATA"),
		RunE: func(cmd *cobra.Command, args []string) error { return p.predict(cmd.Context(), args[0], args[1]) },
	}
	set := cmd.Flags()
	set.BoolVar(&p.scores, "scores", false, "print an SVM's scores w·x + b in place of labels")
	set.BoolVar(&p.probabilities, "probabilities", false, "print the probability of each class of a cross-validated SVM")
	cmd.MarkFlagsMutuallyExclusive("scores", "probabilities")
	set.BoolVar(&p.rearrange, "rearrange", false, "sort the quantiles of each sample, so that they never cross (default: as the model says)")
	set.StringVarP(&p.output, "output", "o", dataio.Stdio, "write the predictions to `FILE`")
	set.BoolVar(&p.json, "json", false, "write one JSON object, with the predictions and the accuracy or loss")
	set.Var(flags.Count(&c.files.Threads, 0), "threads", "use at most this many threads (default: all)")
	flags.AddPredicting(cmd, &p.data)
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
	apply, status, err := p.prepare(model)
	if err != nil {
		return fmt.Errorf("%s: %w", dataio.Name(modelPath), err)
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
			return report.Print(w, append(quality, predicted.Field()), true)
		}
		return predicted.Write(w)
	})
}

// A predictor gives the predictions for some data, and any measures of their quality.
type predictor func(*dataio.Samples) (report.Predictions, []report.Field, error)

// prepare checks the flags against a model, and has the data read as its own was.
func (p *prediction) prepare(model ml.Model) (predictor, sketchlp.Status, error) {
	switch m := model.(type) {
	case *ml.SVM:
		if p.probabilities && m.Calibration == nil {
			return nil, "", fmt.Errorf("%w: fit it again with --folds 5", ml.ErrNotCalibrated)
		}
		p.data.Like = &m.Schema
		return func(data *dataio.Samples) (report.Predictions, []report.Field, error) { return p.classify(m, data) }, m.Status, nil
	case *ml.Quantile:
		if p.probabilities {
			return nil, "", errors.New("a quantile regression has no classes, and so no probabilities")
		}
		if p.command.Flags().Changed("rearrange") {
			m.Rearrange = p.rearrange
		}
		p.data.Like = &m.Schema
		return func(data *dataio.Samples) (report.Predictions, []report.Field, error) { return p.regress(m, data) }, m.Status, nil
	}
	return nil, "", errors.New("a signal from bp predicts nothing; want a model from svm or quantile")
}

func (p *prediction) classify(model *ml.SVM, data *dataio.Samples) (predicted report.Predictions, fields []report.Field, err error) {
	classes, err := model.Predict(data.X)
	if err != nil {
		return predicted, nil, err
	}
	switch {
	case p.scores:
		predicted.Numbers, err = model.Scores(data.X)
	case p.probabilities:
		predicted.Numbers, err = model.Probabilities(data.X)
		p.note("the columns are the classes %s", layout.List(model.ClassNames()))
	default:
		predicted.Numbers = mat.NewDense(len(classes), 1, classes)
		if model.Labels != nil {
			predicted.Labels, err = model.PredictLabels(data.X)
		}
	}
	fields = p.accuracy(model, classes, data)
	if p.probabilities {
		fields = append(fields, report.ClassesField(model))
	}
	return predicted, fields, err
}

func (p *prediction) regress(model *ml.Quantile, data *dataio.Samples) (report.Predictions, []report.Field, error) {
	quantiles, err := model.Predict(data.X)
	if err != nil || data.Labels != nil {
		return report.Predictions{}, nil, cmp.Or(err, errors.New("the target is text, and the model predicts numbers"))
	}
	return report.Predictions{Numbers: quantiles}, p.losses(model.Taus, quantiles, data.Target), nil
}
