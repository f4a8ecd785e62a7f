// Package numeric holds the few floating-point helpers that every layer needs.
package numeric

import "math"

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 0x1p-52

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// NotFinite is the opposite of [Finite], for searching slices.
func NotFinite(v float64) bool { return !Finite(v) }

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
