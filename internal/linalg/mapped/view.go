// Package mapped works on a matrix that lies in a memory-mapped file. Such a
// matrix may be larger than memory, so subsets and scalings of it are views. Its
// bytes may change at any time, so its indices never reach unchecked code.
package mapped

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

// A Store is a matrix as a run of lines, which are its rows or its columns.
type Store struct {
	Lines, Width int
	ByColumns    bool
	// Line k has Value[p] at the position Index[p], for Start[k] ≤ p < Start[k+1].
	// Start lies in the heap and has been checked. It is nil if the lines are dense.
	Start []int
	Index []int32
	Value []float64
	// Check returns an error if the bytes can no longer be trusted. It is told
	// the address of a memory fault, or else 0.
	Check func(fault uintptr) error

	// tail, if set, holds the last of the lines, in the heap.
	tail *Store
}

// An axis is the chosen indices of one dimension, in increasing order.
type axis struct {
	size int
	list []int // nil for the first size indices
}

func (a axis) at(k int) int {
	if a.list == nil {
		return k
	}
	return a.list[k]
}

func (a axis) choose(chosen []int) axis {
	if len(chosen) == a.size {
		return a
	}
	list := make([]int, len(chosen))
	for k, i := range chosen {
		list[k] = a.at(i)
	}
	return axis{len(list), list}
}

// A View is some rows and columns of a store, and perhaps a last column of ones.
// Column j may be replaced by (x − shift[j])·scale[j]. It never changes.
type View struct {
	store        *Store
	rows, cols   axis
	ones         bool
	shift, scale []float64
}

// Whole returns the view of all of s.
func Whole(s *Store) *View {
	v := &View{store: s, rows: axis{size: s.Lines}, cols: axis{size: s.Width}}
	if s.ByColumns {
		v.rows, v.cols = v.cols, v.rows
	}
	return v
}

// Of returns the view that x is, or is the transpose of, and otherwise nil.
func Of(x mat.Matrix) (v *View, transposed bool) {
	for t, ok := x.(mat.Transpose); ok; t, ok = x.(mat.Transpose) {
		x, transposed = t.Matrix, !transposed
	}
	v, _ = x.(*View)
	return v, transposed
}

// Dims implements [mat.Matrix].
func (v *View) Dims() (rows, cols int) {
	if v.ones {
		return v.rows.size, v.cols.size + 1
	}
	return v.rows.size, v.cols.size
}

// T implements [mat.Matrix].
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }

// At implements [mat.Matrix].
func (v *View) At(i, j int) float64 {
	if rows, cols := v.Dims(); i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	x := 1.0
	if j < v.cols.size {
		x = v.store.at(v.rows.at(i), v.cols.at(j))
	}
	if v.scale != nil {
		x = (x - v.shift[j]) * v.scale[j]
	}
	return x
}

func (s *Store) at(i, j int) float64 {
	if s.ByColumns {
		i, j = j, i
	}
	index, value := s.line(i)
	if s.Start == nil {
		return value[j]
	}
	if k, found := slices.BinarySearch(index, int32(j)); found {
		return value[k]
	}
	return 0
}

// line returns no indices if the store is dense.
func (s *Store) line(k int) (index []int32, value []float64) {
	if s.tail != nil && k >= s.Lines-s.tail.Lines {
		s, k = s.tail, k-(s.Lines-s.tail.Lines)
	}
	if s.Start == nil {
		return nil, s.Value[k*s.Width:][:s.Width]
	}
	low, high := s.Start[k], s.Start[k+1]
	return s.Index[low:high], s.Value[low:high]
}

// Dense reports whether the store holds its zeros too.
func (v *View) Dense() bool { return v.store.Start == nil }

// ByColumns reports whether the lines of the store are columns.
func (v *View) ByColumns() bool { return v.store.ByColumns }

// axes returns the chosen lines, and the chosen positions within each.
func (v *View) axes() (lines, positions axis) {
	if v.store.ByColumns {
		return v.cols, v.rows
	}
	return v.rows, v.cols
}

// Rows returns the view of the given rows, which are in increasing order.
func (v *View) Rows(rows []int) *View {
	part := *v
	part.rows = v.rows.choose(rows)
	return &part
}

// Columns returns the view of the given columns, which are in increasing order.
func (v *View) Columns(cols []int) *View {
	part := *v
	if v.scale != nil {
		part.shift, part.scale = make([]float64, len(cols)), make([]float64, len(cols))
		for k, j := range cols {
			part.shift[k], part.scale[k] = v.shift[j], v.scale[j]
		}
	}
	part.ones = len(cols) > 0 && cols[len(cols)-1] == v.cols.size
	if part.ones {
		cols = cols[:len(cols)-1]
	}
	part.cols = v.cols.choose(cols)
	return &part
}

// Append returns v followed by the columns that are the rows of more. Unless v is
// all of a store by columns that takes a copy, which must be small.
func (v *View) Append(ctx context.Context, more *csr.Matrix) (*View, error) {
	s := *v.store
	if !s.ByColumns || s.tail != nil || v.rows.list != nil || v.cols.list != nil || v.scale != nil {
		if !v.Small(ctx) {
			return nil, errors.New("the matrix must be stored by columns")
		}
		columns, err := csr.FromContext(ctx, v.T())
		if err != nil {
			return nil, err
		}
		s.Lines, s.Width = columns.Dims()
		s.Start, s.Index, s.Value = columns.Raw()
		s.ByColumns, s.tail = true, nil
	}
	s.tail = new(Store)
	s.tail.Lines, s.tail.Width = more.Dims()
	if s.Start == nil {
		s.tail.Value = more.ToDense().RawMatrix().Data
	} else {
		s.tail.Start, s.tail.Index, s.tail.Value = more.Raw()
	}
	s.Lines += s.tail.Lines
	return Whole(&s), nil
}

// Scaled returns v, which must not be scaled already, with a column of ones if
// asked, and then column j replaced by (x − shift[j])·scale[j]. Only a dense
// view can have shifts other than zero. It keeps the slices.
func (v *View) Scaled(ones bool, shift, scale []float64) *View {
	scaled := *v
	scaled.ones, scaled.shift, scaled.scale = ones, shift, scale
	return &scaled
}

// Guard protects a function that reads x, if that lies in a file:
//
//	defer mapped.Guard(x, &result, &err)()
//
// If the file has shrunk, changed or been closed, the function returns the zero
// result and an error that says so, in place of a wrong result or a crash.
func Guard[T any](x mat.Matrix, result *T, err *error) func() {
	v, _ := Of(x)
	if v == nil {
		return func() {}
	}
	before := debug.SetPanicOnFault(true)
	return func() {
		debug.SetPanicOnFault(before)
		panicked, address := recover(), uintptr(0)
		if fault, ok := panicked.(interface{ Addr() uintptr }); ok {
			address = fault.Addr()
		}
		// Bad bytes cause only faults and failed bounds checks.
		if _, ok := panicked.(runtime.Error); !ok && panicked != nil {
			panic(panicked)
		}
		if cause := v.store.Check(address); cause != nil {
			*result, *err = *new(T), cause
		} else if panicked != nil {
			panic(panicked)
		}
	}
}
