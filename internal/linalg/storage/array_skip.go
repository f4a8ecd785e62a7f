package storage

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

const (
	// A vector with no zero among its first probe entries is taken to have too few to skip.
	probe = 16
	// Skipping a row shorter than skippedRow saves less than the branch costs.
	skippedRow = 32
	// An entry that is fetched by its index costs as much as gatheredEntry that are read in order.
	gatheredEntry = 16
	// maxGathered bounds the indices kept on the stack.
	maxGathered = 256
)

func mayBeSparse(x []float64) bool { return slices.Contains(x[:min(probe, len(x))], 0) }

// nonzerosAtMost reports whether x has no more nonzeros than limit.
func nonzerosAtMost(x []float64, limit int) bool {
	for _, v := range x {
		if limit -= numeric.Exceeds(v, 0); limit < 0 {
			return false
		}
	}
	return true
}

// combine adds Σ x[i]·aᵢ to dst. If most coefficients are zero, it does not read their rows.
func (a *array[T]) combine(dst, x []float64) {
	if a.cols < skippedRow || !mayBeSparse(x) || !nonzerosAtMost(x, len(x)/2) {
		a.kernels.addMulTransVec(dst, *a, x)
		return
	}
	for low := 0; low < len(x); low++ {
		if x[low] == 0 {
			continue
		}
		high := low + 1
		for high < len(x) && x[high] != 0 {
			high++
		}
		a.kernels.addMulTransVec(dst, a.block(low, 0, high-low, a.cols), x[low:high])
		low = high
	}
}

// multiply sets dst[i] = aᵢ·x. If x has very few nonzeros, it reads only their columns.
func (a *array[T]) multiply(dst, x []float64) {
	if len(x) < skippedRow || !mayBeSparse(x) || !a.gatherDots(dst, x) {
		a.kernels.mulVec(dst, *a, x)
	}
}

// gatherDots reports false, and leaves dst alone, if x has too many nonzeros.
func (a *array[T]) gatherDots(dst, x []float64) bool {
	var room [maxGathered]int
	support := room[:0:min(maxGathered, len(x)/gatheredEntry)]
	for j, v := range x {
		if v != 0 {
			if len(support) == cap(support) {
				return false
			}
			support = append(support, j)
		}
	}
	for i := range dst {
		row, sum := a.row(i), 0.0
		for _, j := range support {
			sum += float64(row[j]) * x[j]
		}
		dst[i] = sum
	}
	return true
}
