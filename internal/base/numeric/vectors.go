package numeric

import "slices"

// Filled returns n copies of a value.
func Filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Indices returns 0, 1, …, n − 1.
func Indices(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
