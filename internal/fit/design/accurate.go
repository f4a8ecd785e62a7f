package design

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// The products here take a list of this rank's features, in increasing order, and vectors over
// that list. They tell how much has cancelled in each sum, and are several times slower than MulVec.

// MulAbs sets dst = |X|v, summed over the ranks.
func (x *Matrix) MulAbs(dst []float64, features []int, v []float64) error {
	clear(dst)
	err := x.eachRun(features, func(_, k int, samples []int, values []float64) {
		factor := v[k]
		for q, i := range samples {
			dst[i] += math.Abs(values[q]) * factor
		}
	})
	if err != nil {
		shard.Abandon(dst)
	}
	x.Ranks.Sum(dst)
	return err
}

// AddMulTwofold adds Xw to dst, and |X||w| to terms.
func (x *Matrix) AddMulTwofold(dst []twofold.Float, terms []float64, features []int, w []twofold.Float) error {
	return x.eachRun(features, func(_, k int, samples []int, values []float64) {
		twofold.Axpy(w[k], values, samples, dst, terms)
	})
}

// MulTransTwofold returns Xᵀπ and |X|ᵀ|π|.
func (x *Matrix) MulTransTwofold(features []int, pi []twofold.Float) (sums []twofold.Float, terms []float64, err error) {
	n, chunks := len(features), x.chunks(len(features))
	sums, terms = make([]twofold.Float, n*chunks), make([]float64, n*chunks)
	err = x.eachRun(features, func(chunk, k int, samples []int, values []float64) {
		slot := chunk*n + k
		sum, size := sums[slot].AddDot(values, samples, pi)
		sums[slot], terms[slot] = sum, terms[slot]+size
	})
	for slot := n; slot < len(sums); slot++ {
		sums[slot%n], terms[slot%n] = sums[slot%n].Add(sums[slot]), terms[slot%n]+terms[slot]
	}
	return sums[:n:n], terms[:n:n], err
}

// TypicalEntries returns about the geometric mean of the sizes of each feature's nonzero
// entries. Unlike a norm, it hardly notices an outlier.
func (x *Matrix) TypicalEntries(features []int) ([]float64, error) {
	n, chunks := len(features), x.chunks(len(features))
	exponents, counts := make([]int, n*chunks), make([]int, n*chunks)
	err := x.eachRun(features, func(chunk, k int, _ []int, values []float64) {
		for _, v := range values {
			if v != 0 {
				exponents[chunk*n+k] += math.Ilogb(v)
				counts[chunk*n+k]++
			}
		}
	})
	sizes := make([]float64, n)
	for k := range sizes {
		for slot := k + n; slot < len(counts); slot += n {
			exponents[k], counts[k] = exponents[k]+exponents[slot], counts[k]+counts[slot]
		}
		sizes[k] = math.Ldexp(1, exponents[k]/max(counts[k], 1))
	}
	return sizes, err
}
