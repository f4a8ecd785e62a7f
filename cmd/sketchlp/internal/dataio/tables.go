package dataio

import (
	"context"
	"errors"
	"io"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/table"
)

// readTable encodes a table, unless it is for a model that knows its features only by their order.
func (o *Options) readTable(ctx context.Context, r io.Reader, common format.Options) (*Samples, error) {
	opts := o.Table
	opts.Options = common
	if !o.Encode || o.Like != nil && o.Like.Names == nil {
		numbers, err := csv.Read(ctx, r, &opts)
		if err != nil {
			return nil, err
		}
		return &Samples{X: numbers.X, Target: numbers.Target, Schema: ml.Schema{Names: numbers.Names, Target: numbers.TargetName}}, nil
	}
	if o.Like != nil {
		if opts.Like = o.Like.Encoding; opts.Like == nil {
			opts.Like = table.Plain(o.Like.Names, o.Like.Target)
		}
	}
	data, err := csv.ReadTable(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	schema := ml.Schema{Names: data.Encoding.Names(), Target: data.Encoding.Target.Name, Encoding: data.Encoding}
	return &Samples{X: data, Target: data.Y, Labels: data.Labels, Weights: data.Weights, Schema: schema, table: data}, nil
}

// summarize tells the user what was done to the columns of a table.
func (f *Files) summarize(path string, t *table.Data) {
	if t == nil || t.Summary == nil {
		return
	}
	samples, features := t.Dims()
	f.Note("%s: %d samples of %d features", Name(path), samples, features)
	for _, item := range t.Summary {
		for k, line := range layout.Wrap(layout.Printable(item), layout.Width-len("    ")) {
			f.Note("%*s%s", 2+2*min(k, 1), "", line)
		}
	}
}

// readBeside reads a file with a value for each sample of some data, or for each row of its table if some were left out.
func (f *Files) readBeside(ctx context.Context, path string, o Options, data *Samples, dataPath string) ([]float64, error) {
	values, err := f.readValues(ctx, path, o)
	if err != nil {
		return nil, err
	}
	return data.align(values, path, dataPath)
}

func (s *Samples) align(values []float64, path, dataPath string) ([]float64, error) {
	samples, _ := s.X.Dims()
	if s.table == nil || len(values) != s.table.TableRows || s.table.Rows == nil {
		return values, checkCount(path, len(values), samples, "rows of "+Name(dataPath))
	}
	for k, row := range s.table.Rows {
		values[k] = values[row]
	}
	return values[:samples], nil
}

// readTargetFile takes a file that is not numbers for one column of text.
func (f *Files) readTargetFile(ctx context.Context, o Options, data *Samples, dataPath string) (err error) {
	data.Labels = nil
	data.Target, err = f.readBeside(ctx, o.TargetFile, o, data, dataPath)
	if _, malformed := errors.AsType[*format.Error](err); !malformed || !o.Encode || o.TargetFile == Stdio {
		return err
	}
	text, textErr := f.ReadSamples(ctx, o.TargetFile, Options{Encode: true, Table: csv.Options{Target: "-1", Delimiter: o.Table.Delimiter}})
	if textErr != nil || text.Labels == nil || text.Schema.Features > 0 || text.table.Rows != nil {
		return err
	}
	data.Labels = text.Labels
	data.Target, err = data.align(text.Target, o.TargetFile, dataPath)
	return err
}
