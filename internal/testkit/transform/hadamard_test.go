package transform

import (
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestProductsFollowTheDefinition(t *testing.T) {
	for _, log2n := range []int{5, 6} {
		a, b, signal := NewPursuit(log2n, 7, 1)
		rows, cols := a.Dims()
		wantB, wantBack, back := make([]float64, rows), make([]float64, cols), make([]float64, cols)
		for k, i := range a.rows {
			for j := range cols {
				entry := float64(1-2*(bits.OnesCount(uint(i&j))%2)) / math.Sqrt(float64(cols))
				wantB[k] += entry * signal[j]
				wantBack[j] += entry * b[k]
			}
		}
		a.MulTransVec(back, b)
		if !floats.EqualApprox(b, wantB, 1e-14) || !floats.EqualApprox(back, wantBack, 1e-14) {
			t.Errorf("order %d: Ax = %v, want %v; Aᵀb = %v, want %v", cols, b, wantB, back, wantBack)
		}
		if nonzeros := floats.Count(func(v float64) bool { return v != 0 }, signal); 4*rows != cols || nonzeros != 7 || a.Products != 1 {
			t.Errorf("%d×%d, with %d nonzeros and %d products", rows, cols, nonzeros, a.Products)
		}
	}
}
