package memory

import (
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

const (
	// lineWords words are a cache line. No two slices of an arena share one.
	lineWords = 8
	// A new block has leastWords at least. One of more than hugeWords is freed once it is outgrown.
	leastWords, hugeWords = 4 << 10, 2 << 20
)

// An Arena is memory for slices that all die at once, such as those of one working set.
// It keeps its blocks, and so allocates only when a round needs more than any before. It serves one
// goroutine. The zero Arena is ready for use, and the nil Arena stands for the heap.
type Arena struct {
	blocks [][]float64 // the length of each is the part in use
	reused bool
	// limit, unless it is 0, is the most words in all blocks. The heap has to supply more.
	limit int
}

// Reset ends the life of every slice that was taken. The build tag poison overwrites them.
func (a *Arena) Reset() {
	if a == nil {
		return
	}
	for k, block := range a.blocks {
		for i := 0; poison && i < len(block); i++ {
			block[i] = math.Float64frombits(math.MaxUint64)
		}
		a.blocks[k], a.reused = block[:0], true
	}
}

// take cuts words from the first block that has room. It returns nil if the limit allows none.
func (a *Arena) take(words int) []float64 {
	words = (words + lineWords - 1) &^ (lineWords - 1)
	k := slices.IndexFunc(a.blocks, func(block []float64) bool { return len(block)+words <= cap(block) })
	if k < 0 {
		if !a.grow(words) {
			return nil
		}
		k = len(a.blocks) - 1
	}
	used := len(a.blocks[k])
	a.blocks[k] = a.blocks[k][:used+words]
	return a.blocks[k][used:]
}

func (a *Arena) capacity() (words int) {
	for _, block := range a.blocks {
		words += cap(block)
	}
	return words
}

// grow adds a block for so many words, and room for more, if the limit allows that.
func (a *Arena) grow(words int) bool {
	a.blocks = slices.DeleteFunc(a.blocks, func(block []float64) bool { return len(block) == 0 && cap(block) > hugeWords })
	total := a.capacity()
	// What has grown once will grow again, and pages that are never touched take no memory.
	switch {
	case a.reused && words > hugeWords:
		words *= 3
	case a.reused:
		words += words / 2
	}
	room := (max(words, leastWords, min(total/4, hugeWords)) + lineWords - 1) &^ (lineWords - 1)
	if a.limit > 0 && total+room > a.limit {
		return false
	}
	a.blocks = append(a.blocks, Reserve[float64](room))
	return true
}

// A number is what an arena can hold: the collector does not look for pointers in it.
type number interface{ float64 | int | int32 }

// Take is [Unset] in an arena.
func Take[T number](a *Arena, n int) []T {
	if a == nil || n == 0 {
		return Unset[T](n)
	}
	words := a.take((n*int(unsafe.Sizeof(T(0))) + 7) / 8)
	if words == nil {
		return Unset[T](n)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n)
}

// Resize returns n arbitrary values, in the storage of s if that is large enough, and otherwise with room to grow.
func Resize[T number](a *Arena, s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return Take[T](a, n+n/2+lineWords)[:n]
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
		supplyLarge(poller, s)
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
