package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/format/mtx"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
)

// readShare reads only this rank's run of the columns. A table has no scanner,
// and is read whole first.
func (f *dataFlags) readShare(ctx context.Context, kind dataFormat, r io.Reader, opts format.Options) (*samples, error) {
	switch kind {
	case libsvmFormat:
		return f.shareLIBSVM(ctx, r, opts)
	case mtxFormat:
		return f.shareArray(ctx, mtx.Scan, r, opts)
	case npyFormat:
		return f.shareArray(ctx, npy.Scan, r, opts)
	}
	data, err := f.readTable(ctx, r, opts, nil)
	if err == nil {
		data.x, err = collective.PartitionOf(ctx, data.x, f.share, f.shares)
	}
	return data, err
}

// secondPass goes back to the start of r, and has scan fill in the rank's columns.
func (f *dataFlags) secondPass(data *samples, r io.Reader, opts format.Options, rows int, counts collective.ColumnCounts, scan func(format.Options, collective.Visit) error) error {
	file, ok := r.(io.Seeker)
	if !ok {
		return fmt.Errorf("%s cannot be read twice", opts.Name)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	first, end := counts.Run(f.share, f.shares)
	builder, err := collective.NewPartitionBuilder(rows, counts, first, end)
	if err != nil {
		return err
	}
	opts.Warn = nil // the first pass has given them
	if err = scan(opts, builder.Add); err == nil {
		data.x, err = builder.Matrix()
	}
	if errors.Is(err, collective.ErrChanged) {
		return fmt.Errorf("%s: %w", opts.Name, collective.ErrChanged)
	}
	return err
}

func (f *dataFlags) shareLIBSVM(ctx context.Context, r io.Reader, common format.Options) (*samples, error) {
	data, offset := new(samples), 0
	scan := func(common format.Options, visit collective.Visit) (libsvm.Base, int, error) {
		opts := f.sparse
		opts.Options, data.target = common, nil
		return libsvm.Scan(ctx, r, &opts, func(label float64, index []int32, value []float64) error {
			for k, j := range index {
				if err := visit(len(data.target), int(j)-offset, value[k]); err != nil {
					return err
				}
			}
			data.target = append(data.target, label)
			return nil
		})
	}
	var counts collective.ColumnCounts
	base, features, err := scan(common, counts.Add)
	if err != nil {
		return nil, err
	}
	if data.schema.ZeroBased = base == libsvm.ZeroBased; !data.schema.ZeroBased {
		offset = 1
	}
	counts.Widen(offset + features)
	rows := len(data.target)
	err = f.secondPass(data, r, common, rows, counts[offset:], func(opts format.Options, visit collective.Visit) error {
		if _, _, err := scan(opts, visit); err != nil || len(data.target) == rows {
			return err
		}
		return collective.ErrChanged
	})
	if err == nil && math.IsNaN(data.target[0]) {
		data.target = nil
	}
	return data, err
}

type arrayScanner func(context.Context, io.Reader, *format.Options, collective.Visit) (rows, cols int, err error)

func (f *dataFlags) shareArray(ctx context.Context, scan arrayScanner, r io.Reader, opts format.Options) (*samples, error) {
	var counts collective.ColumnCounts
	rows, cols, err := scan(ctx, r, &opts, counts.Add)
	if err != nil {
		return nil, err
	}
	counts.Widen(cols)
	data, target := new(samples), math.MaxInt
	if data.schema.Target = f.table.Target; data.schema.Target != "" {
		if target, err = columnAt(data.schema.Target, cols, opts.Name); err != nil {
			return nil, err
		}
		counts, data.target = slices.Delete(counts, target, target+1), make([]float64, rows)
	}
	return data, f.secondPass(data, r, opts, rows, counts, func(opts format.Options, visit collective.Visit) error {
		_, _, err := scan(ctx, r, &opts, func(row, col int, v float64) error {
			switch {
			case col < target:
				return visit(row, col, v)
			case col > target:
				return visit(row, col-1, v)
			case row >= rows:
				return collective.ErrChanged
			}
			data.target[row] += v
			return nil
		})
		return err
	})
}
