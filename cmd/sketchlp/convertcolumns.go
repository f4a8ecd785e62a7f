package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// A collection is the entries of a data file, on their way into a column file.
type collection struct {
	*colfile.Builder
	colfile.Header
}

// toColumns writes a column file through save. It holds no more of the input
// than its labels, unless that is a table.
func (v *dataConversion) toColumns(ctx context.Context, in, out string, save func(fill func(io.Writer) error) error) error {
	if v.build.TempDir == "" && out != stdio {
		v.build.TempDir = filepath.Dir(out)
	}
	data, err := readFile(ctx, v.console, v.read, in, func(r io.Reader, opts format.Options) (*collection, error) {
		data := &collection{Builder: colfile.NewBuilder(ctx, &v.build)}
		err := data.scan(ctx, &v.from, in, r, opts)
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
		return fmt.Errorf("%s: the data is empty: it needs a sample and a feature", nameOf(in))
	}
	if v.from.targetFile != "" {
		if data.Labels, err = v.readVector(ctx, v.read, &v.from, v.from.targetFile, data.Rows, "rows of "+nameOf(in)); err != nil {
			return err
		}
	}
	v.progress("sorting and writing %s", out)
	return save(func(w io.Writer) error { return data.Finish(w, data.Header) })
}

func (c *collection) scan(ctx context.Context, f *dataFlags, path string, r io.Reader, opts format.Options) (err error) {
	kind := f.format
	if kind == autoFormat {
		kind, r = detectFormat(ctx, path, r)
	}
	if err := f.suit(kind, opts.Name); err != nil {
		return err
	}
	switch kind {
	case libsvmFormat:
		return c.scanLIBSVM(ctx, r, f.sparse, opts)
	case mtxFormat:
		c.Rows, c.Columns, err = mtx.Scan(ctx, r, &opts, c.Add)
	case npyFormat:
		c.Rows, c.Columns, err = npy.Scan(ctx, r, &opts, c.Add)
	case columnFormat:
		return c.addAll(f.readColumns(ctx, path, r, opts, nil))
	default:
		return c.addAll(f.readTable(ctx, r, opts, nil))
	}
	if c.Target = f.table.Target; err != nil || c.Target == "" {
		return err
	}
	j, err := columnAt(c.Target, c.Columns, opts.Name)
	if err != nil {
		return err
	}
	c.Labels, c.Columns = make([]float64, c.Rows), c.Columns-1
	return c.RemoveColumn(j, c.Labels)
}

func (c *collection) scanLIBSVM(ctx context.Context, r io.Reader, opts libsvm.Options, common format.Options) error {
	opts.Options = common
	base, features, err := libsvm.Scan(ctx, r, &opts, func(label float64, index []int32, value []float64) error {
		for k, j := range index {
			if err := c.Add(c.Rows, int(j), value[k]); err != nil {
				return err
			}
		}
		c.Rows++
		if !math.IsNaN(label) {
			c.Labels = append(c.Labels, label)
		}
		return nil
	})
	c.Columns, c.ZeroBased = features, base == libsvm.ZeroBased
	if err != nil || c.ZeroBased {
		return err
	}
	return c.RemoveColumn(0, nil)
}

// addAll takes the result of a reader.
func (c *collection) addAll(data *samples, readErr error) (err error) {
	if readErr != nil {
		return readErr
	}
	defer mapped.Guard(data.x, &data, &err)()
	c.Header = colfile.Header{Labels: data.target, Names: data.schema.Names, Target: data.schema.Target, ZeroBased: data.schema.ZeroBased}
	c.Rows, c.Columns = data.x.Dims()
	if entries, ok := data.x.(mat.NonZeroDoer); ok {
		entries.DoNonZero(func(i, j int, v float64) { err = cmp.Or(err, c.Add(i, j, v)) })
		return err
	}
	for i := range c.Rows {
		for j := range c.Columns {
			if err := c.Add(i, j, data.x.At(i, j)); err != nil {
				return err
			}
		}
	}
	return nil
}
