package memory

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

const (
	// lineWords words are a cache line. No two slices of an arena share one.
	lineWords = 8
	// firstSpare bounds, in words, the room to spare in an arena that may never be reset.
	firstSpare = 2 << 20
)

// An Arena is memory for slices that all die at once, such as those of one working set.
// After a few rounds it has room for them all, and allocates no more. It serves one
// goroutine. The zero Arena is ready for use, and the nil Arena stands for the heap.
type Arena struct {
	block []float64
	next  int // the first free word of the block
	taken int // words since the last reset, those of outgrown blocks included
	reset bool
}

// Reset ends the life of every slice that was taken. The build tag poison overwrites them.
func (a *Arena) Reset() {
	if a == nil || a.taken == 0 {
		return
	}
	for k := 0; poison && k < a.next; k++ {
		a.block[k] = math.Float64frombits(math.MaxUint64)
	}
	a.next, a.taken, a.reset = 0, 0, true
}

func (a *Arena) take(words int) []float64 {
	words = (words + lineWords - 1) &^ (lineWords - 1)
	a.taken += words
	if a.next+words > len(a.block) {
		// Pages that are never touched take no memory, and what has grown once will grow again.
		room := 2 * a.taken
		if !a.reset {
			room = min(room, words+firstSpare)
		}
		a.block = nil // frees it first, if nothing lives in it
		a.block, a.next = Unset[float64](room), 0
	}
	a.next += words
	return a.block[a.next-words : a.next]
}

// A number is what an arena can hold: the collector does not look for pointers in it.
type number interface{ float64 | int | int32 }

// Take is [Unset] in an arena.
func Take[T number](a *Arena, n int) []T {
	if a == nil || n == 0 {
		return Unset[T](n)
	}
	words := a.take((n*int(unsafe.Sizeof(T(0))) + 7) / 8)
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

// TakeZeros is [Zeros] in an arena.
func TakeZeros[T number](a *Arena, poller *poll.Poller, n int) []T {
	if a == nil {
		return Zeros[T](poller, n)
	}
	s := Take[T](a, n)
	if n*int(unsafe.Sizeof(T(0))) < largeBlock && !poison {
		clear(s)
	} else {
		Clear(poller, s)
	}
	return s
}

// TakeCleared is make in an arena, for a vector that is needed even after a cancellation.
func TakeCleared[T number](a *Arena, n int) []T {
	if a == nil {
		return make([]T, n)
	}
	s := Take[T](a, n)
	clear(s)
	return s
}

// TakeMatrix is [UnsetMatrix] in an arena.
func TakeMatrix(a *Arena, rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: Take[float64](a, rows*max(cols, 1))}
}
