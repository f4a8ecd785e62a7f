package npy

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zip"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// An archive is a zip file of arrays. SciPy's has format, shape and data, with
// indices and indptr or with row and col.
type archive struct {
	*source.Source
	*zip.Reader
}

// readArchive opens a zip file for read.
func readArchive(s *source.Source, read func(*archive) (mat.Matrix, error)) (m mat.Matrix, err error) {
	r, size, err := s.RandomAccess()
	if err != nil {
		return nil, err
	}
	directory, err := zip.NewReader(r, size)
	if errors.Is(err, zip.ErrFormat) {
		return nil, s.CutOff(0, "the zip archive has no valid directory at its end")
	}
	if err != nil {
		return nil, s.Failure(err)
	}
	var total int64
	for _, f := range directory.File {
		total = source.Product(1, total+int64(min(f.UncompressedSize64, 1<<60)))
	}
	if err := s.Check(0, format.OptionBytes, total); err != nil {
		return nil, err
	}
	if m, err = read(&archive{s, directory}); err == nil {
		s.ReportEnd()
	}
	return m, err
}

func (z *archive) matrix(dense func(*array) (mat.Matrix, error)) (mat.Matrix, error) {
	if len(z.File) != 1 {
		return z.sparse()
	}
	a, err := z.open(z.File[0])
	if err != nil {
		return nil, err
	}
	return dense(a)
}

func (z *archive) open(f *zip.File) (*array, error) {
	r, err := f.Open() // closing it would only return a decompressor to a pool
	if err != nil {
		return nil, z.Failure(err)
	}
	s, err := z.Member(f.Name, r)
	if err != nil {
		return nil, err
	}
	return readHeader(s)
}

func (z *archive) array(name string) (*array, error) {
	i := slices.IndexFunc(z.File, func(f *zip.File) bool { return f.Name == name+".npy" })
	if i < 0 {
		return nil, z.ErrorAt(0, 0, "the archive has %d members but no %s.npy; it must hold one array, or a matrix from scipy.sparse.save_npz", len(z.File), name)
	}
	return z.open(z.File[i])
}

// layout returns "csr" or the like, which is stored as bytes or as UTF-32.
func (z *archive) layout() (string, error) {
	a, err := z.array("format")
	if err != nil {
		return "", err
	}
	const longest = 64
	text, err := io.ReadAll(io.LimitReader(a, longest))
	return strings.ReplaceAll(string(text), "\x00", ""), err
}

// integers reads a vector of count integers from 0 to limit.
func integers[T int32 | int](z *archive, name string, count, limit int) ([]T, error) {
	a, err := z.array(name)
	if err != nil {
		return nil, err
	}
	if a.kind != 'i' && a.kind != 'u' || len(a.shape) != 1 || a.count != int64(count) {
		return nil, a.ErrorAt(0, 0, "found %d elements of the type %s where a vector of %d integers belongs", a.count, source.Quote(a.descr), count)
	}
	return collect[T](a, func(offset int, chunk []float64) error {
		for k, v := range chunk {
			if v < 0 || v > float64(limit) {
				return a.ErrorAt(0, 0, "element %d is %.0f, which is not from 0 to %d", offset+k, v, limit)
			}
		}
		return nil
	})
}

func (z *archive) sparse() (mat.Matrix, error) {
	layout, err := z.layout()
	if err != nil {
		return nil, err
	}
	if layout != "csr" && layout != "csc" && layout != "coo" {
		return nil, z.ErrorAt(0, 0, "the sparse format %s is not supported; save the matrix after .tocsr()", source.Quote(layout))
	}
	shape, err := integers[int](z, "shape", 2, 1<<60)
	if err != nil {
		return nil, err
	}
	rows, cols := shape[0], shape[1]
	if rows == 0 || cols == 0 {
		return nil, z.ErrorAt(0, 0, "the matrix is empty: %d×%d", rows, cols)
	}
	data, err := z.array("data")
	if err != nil {
		return nil, err
	}
	if err := z.CheckSize(0, source.SparseSize(int64(rows), int64(cols), data.count)); err != nil {
		return nil, err
	}
	value, err := collect[float64](data, func(int, []float64) error { return nil }) // csr.New checks them
	if err != nil {
		return nil, err
	}
	switch layout {
	case "csr":
		return z.compressed(rows, cols, value, false)
	case "csc":
		return z.compressed(cols, rows, value, true)
	}
	return z.coordinates(rows, cols, value)
}

func (z *archive) compressed(lines, length int, value []float64, transposed bool) (mat.Matrix, error) {
	start, err := integers[int](z, "indptr", lines+1, len(value))
	if err != nil {
		return nil, err
	}
	index, err := integers[int32](z, "indices", len(value), length-1)
	if err != nil {
		return nil, err
	}
	return z.Sparse(lines, length, start, index, value, transposed)
}

func (z *archive) coordinates(rows, cols int, value []float64) (mat.Matrix, error) {
	row, err := integers[int32](z, "row", len(value), rows-1)
	if err != nil {
		return nil, err
	}
	col, err := integers[int32](z, "col", len(value), cols-1)
	if err != nil {
		return nil, err
	}
	return z.Compress(rows, cols, row, col, value)
}
