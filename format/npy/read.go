package npy

import (
	"context"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Read reads an .npy array, or an .npz archive of a sparse matrix or of a single
// array. A vector becomes one column. Nil opts are the defaults.
//
// The result keeps the order of the file, which saves a copy: it is a [*mat.Dense]
// or a [*csr.Matrix] if stored by rows, and the transpose of one if by columns.
// Errors are the context's or a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *format.Options) (mat.Matrix, error) {
	return readWith(ctx, r, opts, (*array).dense)
}

// ReadKeepFloat32 is [Read], except that a dense array of 32-bit floats is not
// widened. It is a [*dense32.Matrix] or the transpose of one, in half the memory.
func ReadKeepFloat32(ctx context.Context, r io.Reader, opts *format.Options) (mat.Matrix, error) {
	return readWith(ctx, r, opts, (*array).keepingFloat32)
}

func (a *array) keepingFloat32() (mat.Matrix, error) {
	if a.kind != 'f' || a.size != 4 {
		return a.dense()
	}
	return readDense(a, a.size, dense32.New)
}

// Scan calls visit for each nonzero entry in the file's order, and returns the
// size of the matrix. Indices count from 0. An error from visit ends the scan.
// For an .npy file its memory does not grow with the file; a sparse matrix is
// read whole first.
func Scan(ctx context.Context, r io.Reader, opts *format.Options, visit func(row, col int, v float64) error) (rows, cols int, err error) {
	sparse, err := readWith(ctx, r, opts, func(a *array) (_ mat.Matrix, err error) {
		if rows, cols, err = a.dims(); err != nil {
			return nil, err
		}
		return nil, a.scan(visit)
	})
	if sparse != nil {
		rows, cols = sparse.Dims()
		err = scanSparse(ctx, sparse, visit)
	}
	if err != nil {
		return 0, 0, err
	}
	return rows, cols, nil
}

// readWith returns the sparse matrix in the input, or what dense makes of its one array.
func readWith(ctx context.Context, r io.Reader, opts *format.Options, dense func(*array) (mat.Matrix, error)) (mat.Matrix, error) {
	return readEither(ctx, r, opts, dense, func(z *archive) (mat.Matrix, error) { return z.matrix(dense) })
}

// readEither reads a single array or an archive.
func readEither(ctx context.Context, r io.Reader, opts *format.Options, dense func(*array) (mat.Matrix, error), zipped func(*archive) (mat.Matrix, error)) (mat.Matrix, error) {
	s, err := source.Open(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	start, err := s.Peek(2)
	if err != nil {
		return nil, err
	}
	if string(start) == "PK" {
		return readArchive(s, zipped)
	}
	a, err := readHeader(s)
	if err != nil {
		return nil, err
	}
	return dense(a)
}

func (a *array) dims() (rows, cols int, err error) {
	if len(a.shape) > 2 {
		return 0, 0, a.ErrorAt(0, 0, "the array has %d dimensions; a matrix has one or two", len(a.shape))
	}
	shape := append(slices.Clone(a.shape), 1, 1)
	if a.count == 0 {
		return 0, 0, a.ErrorAt(0, 0, "the matrix is empty: %d×%d", shape[0], shape[1])
	}
	return int(shape[0]), int(shape[1]), a.CheckSize(0, source.Size{Rows: shape[0], Columns: shape[1], Entries: a.count})
}

// position returns the row and column of the element at an offset.
func (a *array) position(offset int) (row, col int) {
	switch {
	case len(a.shape) < 2:
		return offset, 0
	case a.fortran:
		return offset % int(a.shape[0]), offset / int(a.shape[0])
	}
	return offset / int(a.shape[1]), offset % int(a.shape[1])
}

func (a *array) checkFinite(offset int, chunk []float64) error {
	if k := slices.IndexFunc(chunk, numeric.NotFinite); k >= 0 {
		row, col := a.position(offset + k)
		return a.ErrorAt(0, 0, "the entry in row %d and column %d (counting from 0) is %v", row, col, chunk[k])
	}
	return nil
}

func (a *array) dense() (mat.Matrix, error) {
	return readDense(a, 8, func(rows, cols int, values []float64) (*mat.Dense, error) {
		return mat.NewDense(rows, cols, values), nil
	})
}

// readDense stores the elements as values of size bytes, in a matrix that byRows makes.
func readDense[T numeric.Float, M mat.Matrix](a *array, size int, byRows func(rows, cols int, values []T) (M, error)) (mat.Matrix, error) {
	rows, cols, err := a.dims()
	if err != nil {
		return nil, err
	}
	memory := source.Product(int64(size), a.count)
	if _, known := a.Remaining(); !known {
		memory += memory / (growth - 1)
	}
	if err := a.Check(0, format.OptionMemory, memory); err != nil {
		return nil, err
	}
	values, err := collect[T](a, a.checkFinite)
	if err != nil {
		return nil, err
	}
	transposed := a.fortran && rows > 1 && cols > 1
	if transposed {
		rows, cols = cols, rows
	}
	m, err := byRows(rows, cols, values)
	switch {
	case err != nil:
		return nil, err
	case transposed:
		return m.T(), nil
	}
	return m, nil
}

func (a *array) scan(visit func(row, col int, v float64) error) error {
	return a.each(func(offset int, chunk []float64) error {
		if err := a.checkFinite(offset, chunk); err != nil {
			return err
		}
		for k, v := range chunk {
			if v == 0 {
				continue
			}
			row, col := a.position(offset + k)
			if err := visit(row, col, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func scanSparse(ctx context.Context, m mat.Matrix, visit func(row, col int, v float64) error) error {
	stored, byRows := m.(*csr.Matrix)
	if !byRows {
		stored = m.T().(*csr.Matrix)
	}
	lines, _ := stored.Dims()
	for i := range lines {
		if err := ctx.Err(); err != nil {
			return err
		}
		index, value := stored.Row(i)
		for k, v := range value {
			row, col := i, int(index[k])
			if !byRows {
				row, col = col, row
			}
			if v == 0 {
				continue
			}
			if err := visit(row, col, v); err != nil {
				return err
			}
		}
	}
	return nil
}
