package memory

import (
	"context"
	"reflect"
	"strings"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// largeBlock is the number of bytes from which clearing takes long enough to avoid.
const largeBlock = 1 << 20

// mostSupplied is the largest block whose pages are supplied at once in a host's heap. That
// cannot be interrupted, and takes memory even for the parts that are never touched.
const mostSupplied = 32 << 20

// Unset returns n arbitrary values, on huge pages if it can. make would
// clear them first. That cannot be interrupted, and takes seconds for each gigabyte
// where the system must first supply the pages.
//
// The build tag poison fills the values with NaN or −1, to expose code that relies on zeros.
func Unset[T any](n int) []T { return unset[T](n, true) }

// UnsetOnSmallPages is [Unset] for values of which long runs are never touched,
// and so take no memory.
func UnsetOnSmallPages[T any](n int) []T { return unset[T](n, false) }

func unset[T any](n int, huge bool) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if size < largeBlock && !poison || size <= 0 || hasPointers(reflect.TypeFor[T]()) {
		return make([]T, n)
	}
	// A strings.Builder is the standard library's one way to memory that is not
	// cleared. No string outlives this call, so its bytes are ours to change.
	var block strings.Builder
	block.Grow((size + 15) &^ 15) // smaller multiples need not be aligned
	block.WriteByte(0)
	bytes := unsafe.Slice(unsafe.StringData(block.String()), size)
	if huge && ownsHeap {
		adviseHugePages(bytes)
	} else if huge && size <= mostSupplied {
		supplyHugePages(nil, bytes)
	}
	for k := 0; poison && k < size; k++ {
		bytes[k] = 0xff
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&bytes[0])), n)
}

// hasPointers reports whether the collector may need to scan a value of type t.
func hasPointers(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() > reflect.Complex128
	}
	for field := range t.Fields() {
		if hasPointers(field.Type) {
			return true
		}
	}
	return false
}

// Reserve returns an empty slice of the given capacity, to be appended to.
func Reserve[T any](capacity int) []T { return Unset[T](capacity)[:0] }

// Scattered is [Unset] for values that will be written out of order. It has the
// system supply the pages now, which the first few writes would otherwise all wait for.
func Scattered[T any](poller *poll.Poller, n int) []T { return ScatteredIn(poller, Unset[T](n)) }

// ScatteredIn is [Scattered] for the caller's own part of a block from [Unset].
func ScatteredIn[T any](poller *poll.Poller, s []T) []T {
	const page = 4096
	n, size := len(s), int(unsafe.Sizeof(*new(T)))
	supplyLarge(poller, s)
	for k := 0; n*size >= largeBlock && k < n && !poller.Stop(page/8); k += page / size {
		clear(s[k : k+1])
	}
	return s
}

// Zeros returns n zeros, or arbitrary values if the poller stops it.
func Zeros[T any](poller *poll.Poller, n int) []T {
	if n*int(unsafe.Sizeof(*new(T))) < largeBlock && !poison {
		return make([]T, n)
	}
	s := Unset[T](n)
	supplyLarge(poller, s)
	Clear(poller, s)
	return s
}

// supplyLarge gives huge pages to a block that is about to be filled, if [Unset] could not.
func supplyLarge[T any](poller *poll.Poller, s []T) {
	if size := len(s) * int(unsafe.Sizeof(*new(T))); size > mostSupplied && !ownsHeap && !hasPointers(reflect.TypeFor[T]()) {
		supplyHugePages(poller, unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
}

// Clear is clear, until the poller stops it.
func Clear[T any](poller *poll.Poller, s []T) {
	for run := range poll.Chunks(poller, s) {
		clear(run)
	}
}

// Grow returns s with room for n more values. If it must move, it at least doubles.
func Grow[T any](poller *poll.Poller, s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return Move(poller, s, len(s)+max(n, len(s)))
}

// Move returns a copy of s with the given capacity. If the poller stops it, the
// values are arbitrary.
func Move[T any](poller *poll.Poller, s []T, capacity int) []T {
	moved := Reserve[T](capacity)
	for run := range poll.Chunks(poller, s) {
		moved = append(moved, run...)
	}
	return moved[:len(s)]
}

// Clone is slices.Clone into a block from [Unset].
func Clone[T any](s []T) []T { return append(Reserve[T](len(s)), s...) }

// Make is [Zeros] for a vector that is needed even after a cancellation.
func Make[T any](n int) []T { return Zeros[T](poll.New(context.Background()), n) }

// NewMatrix returns a matrix of zeros. It is for small ones: see [Unset].
func NewMatrix(rows, cols int) blas64.General {
	a := UnsetMatrix(rows, cols)
	clear(a.Data)
	return a
}

// UnsetMatrix returns a matrix of arbitrary values, as [Unset] does.
func UnsetMatrix(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: Unset[float64](rows * max(cols, 1))}
}

// Reuse returns n zeros, in the storage of s if that is large enough.
func Reuse[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}
