//go:build capi

package main

// #include "sketchlp.h"
import "C"

import (
	"fmt"
	"math"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
)

// view returns the caller's n values in place, or nil for a null pointer.
func view[T float64 | float32 | int32 | int64](p unsafe.Pointer, n int) []T {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*T)(p), n)
}

func doubles(p *C.double, n C.int64_t) []float64 { return view[float64](unsafe.Pointer(p), int(n)) }

// matrixOf copies only the offsets of a sparse matrix.
func matrixOf(m *C.sketchlp_matrix) (stored mat.Matrix, err error) {
	if m.rows < 0 || m.cols < 0 || m.entries < 0 || m.rows > math.MaxInt32 || m.cols > math.MaxInt32 {
		return nil, fmt.Errorf("a matrix of %d×%d with %d entries is out of range", m.rows, m.cols, m.entries)
	}
	lines, length := int(m.rows), int(m.cols)
	if m.by_columns != 0 {
		lines, length = length, lines
	}
	switch {
	case lines == 0 || length == 0:
		stored, err = csr.New(lines, length, make([]int, lines+1), nil, nil)
	case m.kind == C.SKETCHLP_SPARSE:
		start := make([]int, 0, lines+1)
		for _, offset := range view[int64](unsafe.Pointer(m.start), lines+1) {
			start = append(start, int(offset))
		}
		stored, err = csr.New(lines, length, start, view[int32](unsafe.Pointer(m.index), int(m.entries)), view[float64](m.values, int(m.entries)))
	case m.kind == C.SKETCHLP_FLOAT32:
		stored, err = dense32.New(lines, length, view[float32](m.values, lines*length))
	case m.kind == C.SKETCHLP_FLOAT64 && m.values != nil:
		stored = mat.NewDense(lines, length, view[float64](m.values, lines*length))
	default:
		err = fmt.Errorf("a matrix has no values, or the unknown kind %d", m.kind)
	}
	if err != nil || m.by_columns == 0 {
		return stored, err
	}
	return stored.T(), nil
}
