package pivot

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// zeros is [memory.Resize], and clears the values.
func zeros(arena *memory.Arena, s []float64, n int) []float64 {
	s = memory.Resize(arena, s, n)
	clear(s)
	return s
}

// dropped moves the last value of s to k.
func dropped[T int | int32](s []T, k int) []T {
	s[k] = s[len(s)-1]
	return s[:len(s)-1]
}
