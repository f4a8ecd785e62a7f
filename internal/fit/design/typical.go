package design

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/topk"
)

// medianSample is the number of values from which the median of more is estimated.
const medianSample = 1024

// Median returns the lower median of those of value(0), …, value(n − 1) that count, or of a
// random sample of them. It is 0 if none counts.
func Median(n int, value func(i int) (v float64, counts bool)) float64 {
	var random rand.PCG
	values := make([]float64, 0, min(n, medianSample))
	// A sample may miss the few values that count, and then all are read.
	for _, size := range []int{min(n, medianSample), n} {
		values = values[:0]
		for k := range size {
			i := k
			if size < n {
				low, high := k*n/medianSample, (k+1)*n/medianSample
				i = low + int(random.Uint64()%uint64(high-low))
			}
			if v, counts := value(i); counts {
				values = append(values, v)
			}
		}
		if size == n || len(values) >= medianSample/16 {
			break
		}
	}
	if len(values) == 0 {
		return 0
	}
	if !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return values[0]
	}
	return topk.Nth(values, (len(values)-1)/2)
}

// Typical returns the [Median] size of the values that are not zero.
func Typical(n int, value func(i int) float64) float64 {
	return Median(n, func(i int) (float64, bool) {
		size := math.Abs(value(i))
		return size, size > 0
	})
}

// Spread returns the [Median] of v, and the [Typical] distance from it. Neither a shift nor a
// minority of outliers inflates that. A constant has its own size for a spread.
func Spread(v []float64) (center, spread float64) {
	center = Median(len(v), func(i int) (float64, bool) { return v[i], true })
	if spread = Typical(len(v), func(i int) float64 { return v[i] - center }); spread == 0 {
		spread = math.Abs(center)
	}
	return center, min(spread, math.MaxFloat64)
}
