// Package argcheck refuses malformed arguments, such as matrices whose storage
// does not fit their size.
// The constructors of gonum and james-bowman/sparse let such matrices through.
package argcheck

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// ErrNil is the error for nil, a nil pointer, or the transpose of either.
var ErrNil = errors.New("the matrix is nil")

// Matrix returns the matrix behind any transposes of a, and whether a is its
// transpose. That matrix can be read without a panic, unless its type is the
// caller's own. Its indices and values are not checked.
func Matrix(a mat.Matrix) (storage mat.Matrix, transposed bool, err error) {
	for {
		if v := reflect.ValueOf(a); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
			return nil, false, ErrNil
		}
		view, ok := a.(mat.Untransposer)
		if !ok {
			break
		}
		a, transposed = view.Untranspose(), !transposed
	}
	rows, cols := a.Dims()
	if rows < 0 || cols < 0 || !fits(a, rows, cols) {
		return nil, false, fmt.Errorf("the %T is malformed: its storage does not fit its size of %d×%d", a, rows, cols)
	}
	return a, transposed, nil
}

// Dense reports whether every entry of a lies within its data.
func Dense(a blas64.General) bool {
	return a.Rows == 0 || a.Cols == 0 || a.Stride >= a.Cols && len(a.Data) >= a.Cols && (len(a.Data)-a.Cols)/a.Stride >= a.Rows-1
}

func fits(a mat.Matrix, rows, cols int) bool {
	switch a := a.(type) {
	case *mat.Dense:
		return Dense(a.RawMatrix())
	case *sparse.CSR:
		return offsetsFit(a, rows)
	case *sparse.CSC:
		return offsetsFit(a, cols)
	}
	switch packageOf(a) {
	case packageOf(new(mat.Dense)), packageOf(new(sparse.CSR)):
		return rows == 0 || cols == 0 || readable(a, rows, cols)
	}
	return true
}

func packageOf(a mat.Matrix) string { return reflect.Indirect(reflect.ValueOf(a)).Type().PkgPath() }

func offsetsFit(a sparse.BlasCompatibleSparser, lines int) bool {
	raw := a.RawMatrix()
	if len(raw.Indptr) == 0 { // as a new, empty matrix may have
		return len(raw.Data) == 0
	}
	return len(raw.Indptr)-1 == lines && raw.Indptr[0] == 0 && slices.IsSorted(raw.Indptr) &&
		raw.Indptr[lines] <= min(len(raw.Ind), len(raw.Data))
}

// readable reaches for the far end of a's storage.
func readable(a mat.Matrix, rows, cols int) (ok bool) {
	defer func() { ok = recover() == nil }()
	if entries, isSparse := a.(mat.NonZeroDoer); isSparse {
		entries.DoNonZero(func(int, int, float64) {})
	} else {
		a.At(rows-1, cols-1)
	}
	return true
}

// A ValueError refuses a number that is not finite, or not inside its bounds. If a
// solver computed the number from valid data, it means an overflow and not bad input.
type ValueError struct{ Err error }

func (e ValueError) Error() string { return e.Err.Error() }
