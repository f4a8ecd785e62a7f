// Package numeric holds the few numerical helpers that every layer needs.
package numeric

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
)

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 0x1p-52

// Float is what the entries of a dense matrix may be stored as.
type Float interface{ float32 | float64 }

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// NotFinite is the opposite of [Finite], for searching slices.
func NotFinite(v float64) bool { return !Finite(v) }

// IndexNotFinite returns the index of the first entry of v that is not finite, or −1.
func IndexNotFinite[T Float](v []T) int {
	for k, x := range v {
		if !Finite(float64(x)) {
			return k
		}
	}
	return -1
}

// AddSquares adds v[k]² to sums[k], in float64.
func AddSquares[T Float](sums []float64, v []T) {
	sums = sums[:len(v)]
	for k, x := range v {
		sums[k] += float64(x) * float64(x)
	}
}

// MaxAbs returns ‖v‖∞, which is NaN if any entry is.
func MaxAbs(v []float64) float64 {
	largest := 0.0
	for _, x := range v {
		if x = math.Abs(x); x > largest || math.IsNaN(x) {
			largest = x
		}
	}
	return largest
}

// Exceeds returns 1 if |v| is above a size, and otherwise 0. It compiles to no branch.
func Exceeds(v, size float64) (one int) {
	if math.Abs(v) > size {
		one = 1
	}
	return one
}

// PrefixSums replaces counts by their running sums.
func PrefixSums(counts []int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// Row returns row i of a, without a copy.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Block returns the rows×cols block of a that starts at (i, j), without a copy. It may be empty.
func Block(a blas64.General, i, j, rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: a.Stride, Data: a.Data[min(i*a.Stride+j, len(a.Data)):]}
}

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

// BySign returns negative if the sign bit of v is set, and otherwise positive. It compiles to no branch.
func BySign(v, negative, positive float64) float64 {
	mask := uint64(int64(math.Float64bits(v)) >> 63)
	return math.Float64frombits(math.Float64bits(negative)&mask | math.Float64bits(positive)&^mask)
}

// Golden is 2⁶⁴ over the golden ratio. Its multiples spread evenly.
const Golden = 0x9e3779b97f4a7c15

// Mix is the output function of SplitMix64 (Steele, Lea and Flood), which makes a random word of a counter.
func Mix(z uint64) uint64 {
	z += Golden
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
