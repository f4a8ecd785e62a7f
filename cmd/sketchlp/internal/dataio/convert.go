package dataio

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// A Conversion says how to read a file, and how to write it.
type Conversion struct {
	From Options
	To   Format
	// Fixed and Negate are the options of the MPS writer.
	Fixed, Negate bool
	Build         colfile.BuildOptions
}

var errTextLabels = errors.New("the labels are text, which only svm and predict take")

// Convert rewrites a linear program or data, as c.To decides.
func (f *Files) Convert(ctx context.Context, in, out string, c Conversion) error {
	if c.To == ColumnFile {
		return f.convertToColumns(ctx, in, out, c)
	}
	if c.To.IsData() {
		data, err := f.ReadSamples(ctx, in, c.From)
		if err != nil {
			return err
		}
		return f.writeCompressed(out, func(w io.Writer) error { return f.writeSamples(ctx, w, data, c.To) })
	}
	problem, err := f.ReadProblem(ctx, in, c.From)
	if err != nil {
		return err
	}
	warn := func(message string) { f.Note("warning: %s", message) }
	return f.writeCompressed(out, func(w io.Writer) error {
		if c.To == LP {
			return lp.Write(ctx, w, problem, &lp.WriteOptions{Warn: warn})
		}
		return mps.Write(ctx, w, problem, &mps.WriteOptions{Fixed: c.Fixed, Negate: c.Negate, Warn: warn, Caution: f.Warn})
	})
}

// writeCompressed is Write, with gzip if the name ends in .gz.
func (f *Files) writeCompressed(path string, fill func(io.Writer) error) error {
	if !strings.EqualFold(filepath.Ext(path), ".gz") {
		return f.Write(path, fill)
	}
	return f.Write(path, func(w io.Writer) error {
		compressor := gzip.NewWriter(w)
		return cmp.Or(fill(compressor), compressor.Close())
	})
}

func (f *Files) writeSamples(ctx context.Context, w io.Writer, data *Samples, to Format) (err error) {
	defer mapped.Guard(data.X, &data, &err)()
	x, names := data.X, data.Schema.Names
	if data.Labels != nil {
		return errTextLabels
	}
	if to == LIBSVM {
		return libsvm.Write(ctx, w, x, data.Target)
	}
	if data.Target != nil {
		if x, err = appendColumn(ctx, x, data.Target); err != nil {
			return err
		}
		if names != nil {
			names = append(slices.Clone(names), cmp.Or(data.Schema.Target, "target"))
		}
		f.Note("the labels are the last column; read them with --target -1")
	}
	switch to {
	case MatrixMarket:
		return mtx.Write(ctx, w, x)
	case NPY:
		return npy.Write(ctx, w, x)
	case NPZ:
		return npy.WriteSparse(ctx, w, x)
	}
	return csv.Write(ctx, w, x, names)
}

// appendColumn returns a copy of x with one more column.
func appendColumn(ctx context.Context, x mat.Matrix, column []float64) (mat.Matrix, error) {
	columns, err := csr.FromContext(ctx, x.T())
	if err != nil {
		return nil, err
	}
	start, index, value := columns.Raw()
	index, value = slices.Clip(index), slices.Clip(value)
	for i, y := range column {
		if y != 0 {
			index, value = append(index, int32(i)), append(value, y)
		}
	}
	wider, err := csr.NewContext(ctx, len(start), len(column), append(slices.Clip(start), len(value)), index, value)
	if err != nil {
		return nil, err
	}
	return wider.T(), nil
}
