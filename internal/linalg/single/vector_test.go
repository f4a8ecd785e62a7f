package single

import (
	"math"
	"slices"
	"testing"
)

func TestWidenAndSquaredNormAreExact(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for n := range 70 {
			x, want := make([]float32, n), make([]float64, n)
			for k := range x {
				x[k], want[k] = -0x1p100*float32(k+1), -0x1p100*float64(k+1) // the squares overflow float32
			}
			got := slices.Repeat([]float64{math.NaN()}, n)
			Widen(got, x)
			if !slices.Equal(got, want) {
				t.Errorf("%d entries widen to %v", n, got)
			}
			if got, want := SquaredNorm(x), 0x1p200*float64(n*(n+1)*(2*n+1)/6); got != want {
				t.Errorf("%d entries have the squared norm %v; want %v", n, got, want)
			}
		}
	})
}
