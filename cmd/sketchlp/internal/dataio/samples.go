package dataio

import (
	"context"
	"fmt"
	"io"
	"slices"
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
)

// Options say how to read a problem or a data file.
type Options struct {
	Format Format
	// Relax reads the integer variables of a problem as continuous.
	Relax bool
	// Maximize or Minimize sets the sense of a problem's objective, whatever its file says.
	Maximize, Minimize bool
	// Table.Target also selects a column of a Matrix Market or NumPy file.
	Table  csv.Options
	LIBSVM libsvm.Options

	TargetFile, WeightsColumn, WeightsFile string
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
	Schema          ml.Schema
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
			return o.readArray(ctx, mtx.Read, r, opts)
		case kind == NPY:
			return o.readArray(ctx, npy.ReadKeepFloat32, r, opts)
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
	if rows == 0 || cols == 0 {
		return nil, emptyError(path)
	}
	data.Schema.Features = cols
	if o.TargetFile != "" {
		data.Target, err = f.ReadVector(ctx, o.TargetFile, o, rows, "rows of "+Name(path))
	}
	if o.WeightsFile != "" && err == nil {
		data.Weights, err = f.ReadVector(ctx, o.WeightsFile, o, rows, "rows of "+Name(path))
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

// ReadVector reads a row or a column of n values, one for each of the things that
// items names. Only the delimiter and the decimal mark of o apply.
func (f *Files) ReadVector(ctx context.Context, path string, o Options, n int, items string) ([]float64, error) {
	table := csv.Options{Delimiter: o.Table.Delimiter, Decimal: o.Table.Decimal}
	m, err := f.ReadMatrix(ctx, path, Options{Table: table})
	if err != nil {
		return nil, err
	}
	switch rows, cols := m.Dims(); {
	case rows > 1 && cols > 1:
		return nil, fmt.Errorf("%s: want one row or one column, not a %d×%d matrix", Name(path), rows, cols)
	case rows*cols != n:
		return nil, fmt.Errorf("%s: there are %d values for the %d %s", Name(path), rows*cols, n, items)
	case rows == 1:
		m = m.T()
	}
	return mat.Col(nil, 0, m), nil
}

func (o *Options) readLIBSVM(ctx context.Context, r io.Reader, common format.Options) (*Samples, error) {
	opts := o.LIBSVM
	opts.Options = common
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

func (o *Options) readTable(ctx context.Context, r io.Reader, common format.Options) (*Samples, error) {
	opts := o.Table
	opts.Options = common
	if o.Like != nil && o.Like.Names != nil {
		opts.Names = o.Like.Names
		if opts.Target == "" {
			opts.Target, opts.TargetOptional = o.Like.Target, true
		}
	}
	table, err := csv.Read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	data := &Samples{X: table.X, Target: table.Target, Schema: ml.Schema{Names: table.Names, Target: table.TargetName}}
	if o.WeightsColumn == "" {
		return data, nil
	}
	j := slices.Index(table.Names, o.WeightsColumn)
	if j < 0 {
		j = slices.IndexFunc(table.Names, func(name string) bool { return strings.EqualFold(name, o.WeightsColumn) })
	}
	if j < 0 {
		return nil, fmt.Errorf("%s: no feature is called %q (see --weights)", common.Name, o.WeightsColumn)
	}
	data.Schema.Names = slices.Delete(table.Names, j, j+1)
	data.X, data.Weights, err = takeColumn(ctx, data.X, j)
	return data, err
}

type arrayReader func(context.Context, io.Reader, *format.Options) (mat.Matrix, error)

func (o *Options) readArray(ctx context.Context, read arrayReader, r io.Reader, opts format.Options) (*Samples, error) {
	x, err := read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	_, cols := x.Dims()
	data := &Samples{X: x, Schema: ml.Schema{Target: o.Table.Target}}
	if o.Like != nil && o.Like.Names == nil && cols == o.Like.Features+1 && data.Schema.Target == "" {
		data.Schema.Target = o.Like.Target
	}
	if data.Schema.Target == "" {
		return data, nil
	}
	j, err := columnAt(data.Schema.Target, cols, opts.Name)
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
