package numeric

import (
	"math"
	"testing"
)

// In float64 the first two sums would be zero.
func TestASumKeepsWhatCancellationLeaves(t *testing.T) {
	const above, below, left = 1 + 0x1p-30, 1 - 0x1p-30, -0x1p-60
	var added, subtracted, infinite Sum
	added.AddProduct(above, below)
	added.Add(-1)
	subtracted.Add(1)
	mass := subtracted.SubtractDot([]int32{1}, []float64{above}, []float64{5, below})
	infinite.Add(math.Inf(1))
	if added.Value() != left || subtracted.Value() != -left || mass != 1 || !math.IsInf(infinite.Value(), 1) {
		t.Errorf("got %v, %v with the mass %v, and %v", added.Value(), subtracted.Value(), mass, infinite.Value())
	}
}
