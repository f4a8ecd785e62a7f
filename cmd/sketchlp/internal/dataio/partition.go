package dataio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/ml"
)

// readPartition reads only this rank's range of columns. A table has no scanner,
// and is read whole first.
func (o *Options) readPartition(ctx context.Context, kind Format, r io.Reader, opts format.Options) (*Samples, error) {
	switch kind {
	case LIBSVM:
		return o.partitionLIBSVM(ctx, r, opts)
	case MatrixMarket:
		return o.partitionArray(ctx, mtx.Scan, r, opts)
	case NPY:
		return o.partitionArray(ctx, npy.Scan, r, opts)
	}
	data, err := o.readTable(ctx, r, opts)
	if err == nil && data.table != nil {
		data.X = data.table.Matrix
	}
	if err == nil {
		data.X, err = collective.PartitionOf(ctx, data.X, o.rank, o.ranks)
	}
	return data, err
}

// secondPass rewinds r, and has scan fill in the rank's columns from the counts of the first pass.
func (o *Options) secondPass(data *Samples, r io.Reader, opts format.Options, rows int, counts collective.ColumnCounts, scan func(format.Options, collective.Visit) error) error {
	file, ok := r.(io.Seeker)
	if !ok {
		return fmt.Errorf("%s cannot be read twice", opts.Name)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	first, end := counts.Run(o.rank, o.ranks)
	builder, err := collective.NewPartitionBuilder(rows, counts, first, end)
	if err != nil {
		return err
	}
	opts.Warn = nil // the first pass has reported the warnings
	if err = scan(opts, builder.Add); err == nil {
		data.X, err = builder.Matrix()
	}
	if errors.Is(err, collective.ErrChanged) {
		return fmt.Errorf("%s: %w", opts.Name, collective.ErrChanged)
	}
	return err
}

// scanLIBSVM passes each entry to visit, with the file's index minus offset as its column.
func (o *Options) scanLIBSVM(ctx context.Context, r io.Reader, common format.Options, offset int, visit collective.Visit) (h colfile.Header, err error) {
	opts := o.libsvmOptions(common)
	base, features, err := libsvm.Scan(ctx, r, &opts, func(label float64, index []int32, value []float64) error {
		for k, j := range index {
			if err := visit(h.Rows, int(j)-offset, value[k]); err != nil {
				return err
			}
		}
		h.Rows++
		if !math.IsNaN(label) {
			h.Labels = append(h.Labels, label)
		}
		return nil
	})
	h.Columns, h.ZeroBased = features, base == libsvm.ZeroBased
	return h, err
}

func (o *Options) partitionLIBSVM(ctx context.Context, r io.Reader, opts format.Options) (*Samples, error) {
	var counts collective.ColumnCounts
	h, err := o.scanLIBSVM(ctx, r, opts, 0, counts.Add)
	if err != nil {
		return nil, err
	}
	offset := 1
	if h.ZeroBased {
		offset = 0
	}
	counts.Widen(offset + h.Columns)
	data := &Samples{Schema: ml.Schema{ZeroBased: h.ZeroBased}}
	rows := h.Rows
	return data, o.secondPass(data, r, opts, rows, counts[offset:], func(opts format.Options, visit collective.Visit) error {
		again, err := o.scanLIBSVM(ctx, r, opts, offset, visit)
		if err == nil && again.Rows != rows {
			return collective.ErrChanged
		}
		data.Target = again.Labels
		return err
	})
}

type arrayScanner func(context.Context, io.Reader, *format.Options, collective.Visit) (rows, cols int, err error)

func (o *Options) partitionArray(ctx context.Context, scan arrayScanner, r io.Reader, opts format.Options) (*Samples, error) {
	var counts collective.ColumnCounts
	rows, cols, err := scan(ctx, r, &opts, counts.Add)
	if err != nil {
		return nil, err
	}
	counts.Widen(cols)
	data := &Samples{Schema: ml.Schema{Target: o.Table.Target}}
	target := math.MaxInt // no column is the target
	if o.Table.Target != "" {
		if target, err = columnAt(o.Table.Target, cols, opts.Name); err != nil {
			return nil, err
		}
		counts = slices.Delete(counts, target, target+1)
		data.Target = make([]float64, rows)
	}
	return data, o.secondPass(data, r, opts, rows, counts, func(opts format.Options, visit collective.Visit) error {
		_, _, err := scan(ctx, r, &opts, func(row, col int, v float64) error {
			switch {
			case col < target:
				return visit(row, col, v)
			case col > target:
				return visit(row, col-1, v)
			case row >= rows:
				return collective.ErrChanged
			}
			data.Target[row] += v
			return nil
		})
		return err
	})
}
