package dataio

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/ml"
)

// readColumns maps a column file, for as long as the process runs. One that
// comes through a pipe is read into memory.
func (o *Options) readColumns(ctx context.Context, path string, r io.Reader, common format.Options) (*Samples, error) {
	opts := &colfile.Options{Options: common, Share: o.rank, Shares: o.ranks}
	var file *colfile.File
	info, err := os.Stat(path)
	if path != Stdio && err == nil && info.Mode().IsRegular() {
		file, err = colfile.Open(ctx, path, opts)
	} else {
		file, err = colfile.Read(ctx, r, opts)
	}
	if err != nil {
		return nil, err
	}
	switch {
	case file.ByRows && o.ranks > 1:
		return nil, fmt.Errorf("%s: ranks partition the columns, and this file is stored by rows; convert it with --order columns", common.Name)
	case o.Like == nil:
	case file.Columns != o.Like.Features:
		return nil, fmt.Errorf("%s: the data has %d features, but the model has %d; from LIBSVM, convert it with --features %[3]d and --base",
			common.Name, file.Columns, o.Like.Features)
	case file.Names != nil && o.Like.Names != nil && !slices.Equal(file.Names, o.Like.Names):
		return nil, fmt.Errorf("%s: the features do not have the model's names, in the model's order", common.Name)
	case o.Like.ZeroBased && !file.ZeroBased:
		common.Warn(&format.Error{Name: common.Name, Message: "the model's features were numbered from 0, and these were not"})
	}
	schema := ml.Schema{Names: file.Names, Target: file.Target, ZeroBased: file.ZeroBased}
	return &Samples{X: file.X, Target: file.Labels, Schema: schema}, nil
}

// convertToColumns writes a column file. It holds no more of the input than its
// labels, unless that is a table.
func (f *Files) convertToColumns(ctx context.Context, in, out string, c Conversion) error {
	if c.Build.TempDir == "" && out != Stdio {
		c.Build.TempDir = filepath.Dir(out)
	}
	data, err := readFile(ctx, f, in, func(r io.Reader, opts format.Options) (*columnBuilder, error) {
		data := &columnBuilder{Builder: colfile.NewBuilder(ctx, &c.Build)}
		err := data.scan(ctx, &c.From, in, r, opts)
		if err != nil {
			data.Close()
		}
		return data, err
	})
	if err != nil {
		return err
	}
	defer data.Close()
	if data.Rows == 0 || data.Columns == 0 {
		return emptyError(in)
	}
	if c.From.TargetFile != "" {
		if data.Labels, err = f.ReadVector(ctx, c.From.TargetFile, c.From, data.Rows, "rows of "+Name(in)); err != nil {
			return err
		}
	}
	f.ShowProgress("sorting and writing %s", out)
	return f.writeCompressed(out, func(w io.Writer) error { return data.Finish(w, data.Header) })
}

// A columnBuilder collects the entries and the header of a column file.
type columnBuilder struct {
	*colfile.Builder
	colfile.Header
}

func (c *columnBuilder) scan(ctx context.Context, o *Options, path string, r io.Reader, opts format.Options) error {
	kind, r, err := o.detect(ctx, path, r)
	if err != nil {
		return err
	}
	switch kind {
	case LIBSVM:
		if c.Header, err = o.scanLIBSVM(ctx, r, opts, 0, c.Add); err != nil || c.ZeroBased {
			return err
		}
		return c.RemoveColumn(0, nil)
	case MatrixMarket:
		c.Rows, c.Columns, err = mtx.Scan(ctx, r, &opts, c.Add)
	case NPY:
		c.Rows, c.Columns, err = npy.Scan(ctx, r, &opts, c.Add)
	case ColumnFile:
		return c.addAll(o.readColumns(ctx, path, r, opts))
	default:
		return c.addAll(o.readTable(ctx, r, opts))
	}
	c.Target = o.Table.Target
	if err != nil || c.Target == "" {
		return err
	}
	j, err := columnAt(c.Target, c.Columns, opts.Name)
	if err != nil {
		return err
	}
	c.Labels = make([]float64, c.Rows)
	c.Columns--
	return c.RemoveColumn(j, c.Labels)
}

// addAll adds data that has been read whole, unless reading it failed.
func (c *columnBuilder) addAll(data *Samples, readErr error) (err error) {
	if readErr != nil {
		return readErr
	}
	defer mapped.Guard(data.X, &data, &err)()
	c.Header = colfile.Header{Labels: data.Target, Names: data.Schema.Names, Target: data.Schema.Target, ZeroBased: data.Schema.ZeroBased}
	c.Rows, c.Columns = data.X.Dims()
	if entries, ok := data.X.(mat.NonZeroDoer); ok {
		entries.DoNonZero(func(i, j int, v float64) { err = cmp.Or(err, c.Add(i, j, v)) })
		return err
	}
	for i := range c.Rows {
		for j := range c.Columns {
			if err := c.Add(i, j, data.X.At(i, j)); err != nil {
				return err
			}
		}
	}
	return nil
}
