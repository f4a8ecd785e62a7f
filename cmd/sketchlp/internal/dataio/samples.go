package dataio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/table"
)

// Options say how to read a problem or a data file.
type Options struct {
	Format Format
	// Relax reads the integer variables of a problem as continuous.
	Relax bool
	// Maximize or Minimize sets the sense of a problem's objective, whatever its file says.
	Maximize, Minimize bool
	// Table.Target also selects a column of a Matrix Market or NumPy file. It and Table.Names
	// select the arrays of an archive, and Table.Names may hold the width of a LIBSVM file.
	Table  csv.Options
	LIBSVM libsvm.Options
	// Encode lets a table hold text, dates and missing values.
	Encode bool

	TargetFile, WeightsFile string
	// Accept, if set, may refuse the format of a data file before it is read.
	Accept func(kind Format, name string) error
	// Like, if set, is the schema of the training data, and the file is read the same way.
	Like *ml.Schema
	// Ranks, if set, partitions the columns, and only this rank's are read.
	Ranks *collective.Group
	// rank and ranks are copied from Ranks, which the reading goroutine must not call.
	rank, ranks int
}

// Samples is the content of a data file. Its Target and Weights may be nil.
type Samples struct {
	X               mat.Matrix
	Target, Weights []float64
	// Labels is nil unless the target is text. Target then holds indices into it.
	Labels []string
	Schema ml.Schema

	table *table.Data // nil unless the file was encoded
}

// ReadSamples reads a data file in any format.
func (f *Files) ReadSamples(ctx context.Context, path string, o Options) (*Samples, error) {
	o.rank, o.ranks = o.Ranks.Rank(), o.Ranks.Size()
	data, err := readFile(ctx, f, path, func(r io.Reader, opts format.Options) (*Samples, error) {
		kind, r, err := o.detect(ctx, path, r)
		switch {
		case err != nil:
			return nil, err
		case kind == ColumnFile:
			return o.readColumns(ctx, path, r, opts)
		case o.ranks > 1:
			return o.readPartition(ctx, kind, r, opts)
		case kind == LIBSVM:
			return o.readLIBSVM(ctx, r, opts)
		case kind == MatrixMarket:
			x, err := mtx.Read(ctx, r, &opts)
			if err != nil {
				return nil, err
			}
			return o.splitArray(ctx, x, opts.Name)
		case kind == NPY:
			return o.readNumPy(ctx, r, opts)
		}
		return o.readTable(ctx, r, opts)
	})
	if err != nil {
		return nil, err
	}
	rows, cols := data.X.Dims()
	if o.ranks > 1 {
		cols = o.Ranks.Count(cols)
	}
	if rows == 0 || cols == 0 && (data.table == nil || o.ranks > 1) {
		return nil, emptyError(path)
	}
	data.Schema.Features = cols
	f.summarize(path, data.table)
	if o.TargetFile != "" {
		err = f.readTargetFile(ctx, o, data, path)
	}
	if o.WeightsFile != "" && err == nil {
		data.Weights, err = f.readBeside(ctx, o.WeightsFile, o, data, path)
	}
	return data, err
}

func emptyError(path string) error {
	return fmt.Errorf("%s: the data is empty: it needs a sample and a feature", Name(path))
}

// ReadMatrix reads a file that holds nothing but a matrix.
func (f *Files) ReadMatrix(ctx context.Context, path string, o Options) (mat.Matrix, error) {
	data, err := f.ReadSamples(ctx, path, o)
	if err != nil {
		return nil, err
	}
	if data.Target != nil {
		return nil, fmt.Errorf("%s: this file has labels, and a plain matrix is wanted", Name(path))
	}
	return data.X, nil
}

// ReadVector reads a row or a column of n values, one for each of the things that items names.
func (f *Files) ReadVector(ctx context.Context, path string, o Options, n int, items string) ([]float64, error) {
	values, err := f.readValues(ctx, path, o)
	if err != nil {
		return nil, err
	}
	return values, checkCount(path, len(values), n, items)
}

// readValues reads a row or a column. Only the delimiter and the decimal mark of o apply.
func (f *Files) readValues(ctx context.Context, path string, o Options) ([]float64, error) {
	m, err := f.ReadMatrix(ctx, path, Options{Table: csv.Options{Delimiter: o.Table.Delimiter, Decimal: o.Table.Decimal}})
	if err != nil {
		return nil, err
	}
	switch rows, cols := m.Dims(); {
	case rows > 1 && cols > 1:
		return nil, fmt.Errorf("%s: want one row or one column, not a %d×%d matrix", Name(path), rows, cols)
	case rows == 1:
		m = m.T()
	}
	return mat.Col(nil, 0, m), nil
}

func checkCount(path string, count, want int, items string) error {
	if count != want {
		return fmt.Errorf("%s: there are %d values for the %d %s", Name(path), count, want, items)
	}
	return nil
}

// LIBSVMFeatures returns the width that the options give, or 0.
func (o *Options) LIBSVMFeatures() int {
	if len(o.Table.Names) == 0 {
		return 0
	}
	features, _ := strconv.Atoi(o.Table.Names[len(o.Table.Names)-1])
	return features
}

func (o *Options) libsvmOptions(common format.Options) libsvm.Options {
	opts := o.LIBSVM
	opts.Options, opts.Features = common, o.LIBSVMFeatures()
	return opts
}

func (o *Options) readLIBSVM(ctx context.Context, r io.Reader, common format.Options) (*Samples, error) {
	opts := o.libsvmOptions(common)
	if o.Like != nil {
		opts.Features = o.Like.Features
		if o.Like.ZeroBased && opts.Base == libsvm.DetectBase {
			opts.Base = libsvm.ZeroBased
		}
	}
	data, err := libsvm.Read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	return &Samples{X: data.X, Target: data.Labels, Schema: ml.Schema{ZeroBased: data.Base == libsvm.ZeroBased}}, nil
}

func (o *Options) readNumPy(ctx context.Context, r io.Reader, common format.Options) (*Samples, error) {
	opts := &npy.SampleOptions{Options: common, Features: strings.Join(o.Table.Names, ","), Target: o.Table.Target}
	x, target, err := npy.ReadSamples(ctx, r, opts)
	switch {
	case err != nil:
		return nil, err
	case target == nil:
		return o.splitArray(ctx, x, common.Name)
	}
	labelled, err := table.Encode(ctx, nil, &table.Options{Target: target})
	if err != nil || labelled.Rows != nil {
		return nil, fmt.Errorf("%s: %w", common.Name, cmp.Or(err, errors.New("some labels are empty")))
	}
	return &Samples{X: x, Target: labelled.Y, Labels: labelled.Labels, Schema: ml.Schema{Target: target.Name}}, nil
}

// splitArray takes the target, if any, out of a matrix.
func (o *Options) splitArray(ctx context.Context, x mat.Matrix, name string) (*Samples, error) {
	_, cols := x.Dims()
	data := &Samples{X: x, Schema: ml.Schema{Target: o.Table.Target}}
	if o.Like != nil && o.Like.Names == nil && cols == o.Like.Features+1 && data.Schema.Target == "" {
		data.Schema.Target = o.Like.Target
	}
	if data.Schema.Target == "" {
		return data, nil
	}
	j, err := columnAt(data.Schema.Target, cols, name)
	if err != nil {
		return nil, err
	}
	data.X, data.Target, err = takeColumn(ctx, x, j)
	return data, err
}

// columnAt returns the index of the column at a position, which counts from 1 or back from −1.
func columnAt(text string, cols int, file string) (int, error) {
	position, _ := strconv.Atoi(text)
	if position < 0 {
		position += cols + 1
	}
	if position < 1 || position > cols {
		return 0, fmt.Errorf("%s: there is no column %q: give a position from 1 to %d (see --target)", file, text, cols)
	}
	return position - 1, nil
}
