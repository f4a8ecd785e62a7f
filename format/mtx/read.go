package mtx

import (
	"context"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Read reads a matrix, with both triangles if it has symmetry. Repeated entries
// add up, and those of a pattern are 1. Nil opts are the defaults.
//
// The result keeps the order of the file, which saves a copy: an array is the
// transpose of a [*mat.Dense], and coordinates are a *csr.Matrix or its transpose.
// Errors are the context's or a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *format.Options) (mat.Matrix, error) {
	f, err := open(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	text := f.text
	if err := text.Check(f.sizeLine, format.OptionMemory, f.memory()); err != nil {
		return nil, err
	}
	var row, col source.Collector[int32]
	var value source.Collector[float64]
	err = f.run(func(b *batch) error {
		row.Append(text, b.row)
		col.Append(text, b.col)
		value.Append(text, b.value)
		return nil
	})
	if err != nil {
		return nil, err
	}
	rows, cols, values := row.Take(text), col.Take(text), value.Take(text)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !f.array:
		return text.Compress(f.rows, f.cols, rows, cols, values)
	case f.mirror == 0:
		return mat.NewDense(f.cols, f.rows, values).T(), nil
	}
	return f.fromTriangle(ctx, values)
}

// fromTriangle returns the square matrix with the given lower triangle.
func (h *header) fromTriangle(ctx context.Context, triangle []float64) (mat.Matrix, error) {
	n := h.rows
	byColumns := memory.Scattered[float64](poll.New(ctx), n*n)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		byColumns[j*n+j] = 0 // a skew-symmetric file has no diagonal
		for i := h.firstRow(j); i < n; i++ {
			byColumns[j*n+i], byColumns[i*n+j] = triangle[0], h.mirror*triangle[0]
			triangle = triangle[1:]
		}
	}
	return mat.NewDense(n, n, byColumns).T(), nil
}

// Scan calls visit for each nonzero entry, in memory that does not grow with the
// file, and returns the size of the matrix. Indices count from 0. Entries come in
// the file's order, each followed by any mirror image, and repeated ones are not
// added up. An error from visit ends the scan.
func Scan(ctx context.Context, r io.Reader, opts *format.Options, visit func(row, col int, v float64) error) (rows, cols int, err error) {
	f, err := open(ctx, r, opts)
	if err != nil {
		return 0, 0, err
	}
	i, j := f.firstRow(0)-1, 0
	err = f.run(func(b *batch) error {
		for k, v := range b.value {
			switch {
			case !f.array:
				i, j = int(b.row[k]), int(b.col[k])
			case i+1 < f.rows:
				i++
			default:
				i, j = f.firstRow(j+1), j+1
			}
			if v == 0 {
				continue
			}
			err := visit(i, j, v)
			if err == nil && f.array && f.mirror != 0 && i != j {
				err = visit(j, i, f.mirror*v)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	return f.rows, f.cols, nil
}
