package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/ml"
)

// samples is the content of a data file. Its target and weights may be nil.
type samples struct {
	x               mat.Matrix
	target, weights []float64
	schema          ml.Schema
	// file is the column file that x lies in, if any.
	file *colfile.File
}

// readTraining reads data to fit, and ends the job's reading.
func (j *job) readTraining(ctx context.Context, f *dataFlags, path string) (*samples, error) {
	data, err := j.readSamples(ctx, &j.read, f, path, nil)
	if err != nil {
		return nil, err
	}
	if data.target == nil {
		return nil, usagef("%s does not say what to predict: choose a column with --target, or give --target-file", nameOf(path))
	}
	j.doneReading()
	return data, nil
}

// readSamples reads a data file in any format. If like is not nil, it reads the
// file as that training data was read.
func (c *console) readSamples(ctx context.Context, read *readFlags, f *dataFlags, path string, like *ml.Schema) (*samples, error) {
	data, err := readFile(ctx, c, read, path, func(r io.Reader, opts format.Options) (*samples, error) {
		kind := f.format
		if kind == autoFormat {
			kind, r = detectFormat(ctx, path, r)
		}
		if err := f.suit(kind, opts.Name); err != nil {
			return nil, err
		}
		if f.shares > 1 && kind != columnFormat {
			return f.readShare(ctx, kind, r, opts)
		}
		switch kind {
		case libsvmFormat:
			return f.readLIBSVM(ctx, r, opts, like)
		case columnFormat:
			return f.readColumns(ctx, path, r, opts, like)
		case mtxFormat:
			return f.readArray(ctx, mtx.Read, r, opts, like)
		case npyFormat:
			return f.readArray(ctx, npy.Read, r, opts, like)
		}
		return f.readTable(ctx, r, opts, like)
	})
	if err != nil {
		return nil, err
	}
	var rows int
	rows, data.schema.Features = data.x.Dims()
	if f.shares > 1 {
		data.schema.Features = c.ranks.Count(data.schema.Features)
	}
	if rows == 0 || data.schema.Features == 0 {
		return nil, fmt.Errorf("%s: the data is empty: it needs a sample and a feature", nameOf(path))
	}
	if f.targetFile != "" {
		data.target, err = c.readVector(ctx, read, f, f.targetFile, rows, "rows of "+nameOf(path))
	}
	if f.weightsFile != "" && err == nil {
		data.weights, err = c.readVector(ctx, read, f, f.weightsFile, rows, "rows of "+nameOf(path))
	}
	return data, err
}

// readMatrix reads a file that holds nothing but a matrix.
func (c *console) readMatrix(ctx context.Context, read *readFlags, f *dataFlags, path string) (mat.Matrix, error) {
	data, err := c.readSamples(ctx, read, f, path, nil)
	if err != nil {
		return nil, err
	}
	if data.target != nil {
		return nil, fmt.Errorf("%s: this file has labels, and a plain matrix is wanted", nameOf(path))
	}
	return data.x, nil
}

// readVector reads a row or a column with one value for each of n owners. Of the
// flags of the main file, only the marks of a table apply.
func (c *console) readVector(ctx context.Context, read *readFlags, f *dataFlags, path string, n int, owners string) ([]float64, error) {
	marks := csv.Options{Delimiter: f.table.Delimiter, Decimal: f.table.Decimal}
	m, err := c.readMatrix(ctx, read, &dataFlags{format: autoFormat, table: marks}, path)
	if err != nil {
		return nil, err
	}
	switch rows, cols := m.Dims(); {
	case rows > 1 && cols > 1:
		return nil, fmt.Errorf("%s: want one row or one column, not a %d×%d matrix", nameOf(path), rows, cols)
	case rows*cols != n:
		return nil, fmt.Errorf("%s: there are %d values for the %d %s", nameOf(path), rows*cols, n, owners)
	case rows == 1:
		m = m.T()
	}
	return mat.Col(nil, 0, m), nil
}

func (f *dataFlags) readLIBSVM(ctx context.Context, r io.Reader, common format.Options, like *ml.Schema) (*samples, error) {
	opts := f.sparse
	opts.Options = common
	if like != nil {
		opts.Features = like.Features
		if like.ZeroBased && opts.Base == libsvm.DetectBase {
			opts.Base = libsvm.ZeroBased
		}
	}
	data, err := libsvm.Read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	return &samples{x: data.X, target: data.Labels, schema: ml.Schema{ZeroBased: data.Base == libsvm.ZeroBased}}, nil
}

func (f *dataFlags) readTable(ctx context.Context, r io.Reader, common format.Options, like *ml.Schema) (*samples, error) {
	opts := f.table
	opts.Options = common
	if like != nil && like.Names != nil {
		opts.Names = like.Names
		if opts.Target == "" {
			opts.Target, opts.TargetOptional = like.Target, true
		}
	}
	table, err := csv.Read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	data := &samples{x: table.X, target: table.Target, schema: ml.Schema{Names: table.Names, Target: table.TargetName}}
	if f.weights == "" {
		return data, nil
	}
	j := slices.Index(table.Names, f.weights)
	if j < 0 {
		j = slices.IndexFunc(table.Names, func(name string) bool { return strings.EqualFold(name, f.weights) })
	}
	if j < 0 {
		return nil, fmt.Errorf("%s: no feature is called %q (see --weights)", common.Name, f.weights)
	}
	data.schema.Names = slices.Delete(table.Names, j, j+1)
	data.x, data.weights, err = takeColumn(ctx, data.x, j)
	return data, err
}

type arrayReader func(context.Context, io.Reader, *format.Options) (mat.Matrix, error)

func (f *dataFlags) readArray(ctx context.Context, read arrayReader, r io.Reader, opts format.Options, like *ml.Schema) (*samples, error) {
	x, err := read(ctx, r, &opts)
	if err != nil {
		return nil, err
	}
	_, cols := x.Dims()
	data := &samples{x: x, schema: ml.Schema{Target: f.table.Target}}
	if like != nil && like.Names == nil && cols == like.Features+1 && data.schema.Target == "" {
		data.schema.Target = like.Target
	}
	if data.schema.Target == "" {
		return data, nil
	}
	j, err := columnAt(data.schema.Target, cols, opts.Name)
	if err != nil {
		return nil, err
	}
	data.x, data.target, err = takeColumn(ctx, x, j)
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

// takeColumn returns x without column j, and that column.
func takeColumn(ctx context.Context, x mat.Matrix, j int) (mat.Matrix, []float64, error) {
	columns, err := csr.FromContext(ctx, x.T())
	if err != nil {
		return nil, nil, err
	}
	cols, _ := columns.Dims()
	var others []int
	for k := range cols {
		if k != j {
			others = append(others, k)
		}
	}
	rest, err := columns.SelectRows(ctx, others)
	if err != nil {
		return nil, nil, err
	}
	return rest.T(), mat.Row(nil, j, columns), nil
}

// featureName returns what the user's file calls feature j.
func featureName(schema ml.Schema, j int) string {
	switch {
	case schema.Names != nil:
		return schema.Names[j]
	case schema.ZeroBased:
		return fmt.Sprint("feature ", j)
	}
	return fmt.Sprint("feature ", j+1)
}
