package pivot

import "github.com/sketchlp/sketchlp/internal/base/memory"

// sized returns n arbitrary values, in the storage of s if that is large enough.
func sized[T int | int32 | float64](arena *memory.Arena, s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return memory.Take[T](arena, n+n/2+8)[:n]
}

// zeros is sized, and clears the values.
func zeros(arena *memory.Arena, s []float64, n int) []float64 {
	s = sized(arena, s, n)
	clear(s)
	return s
}

// dropped moves the last value of s to k.
func dropped[T int | int32](s []T, k int) []T {
	s[k] = s[len(s)-1]
	return s[:len(s)-1]
}
