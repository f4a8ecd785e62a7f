package dispatch

import (
	"github.com/sketchlp/sketchlp/internal/simd/routine"
	"slices"
)

// These are the loops of a simplex pivot. Their vectors are padded, so that none has a tail.

// Padded rounds a length up to one that the loops of a pivot take.
func Padded(n int) int { return (n + routine.PivotBlock - 1) / routine.PivotBlock * routine.PivotBlock }

func checkPivot(ok bool, length int) {
	if !ok || length%routine.PivotBlock != 0 {
		panic("dispatch: the operands of a pivot's loop do not match")
	}
}

// Combine adds Σ coefficient[k]·a[index[k]] to dst, where the rows of a lie stride apart.
func Combine(dst, a []float64, stride int, index []int32, coefficient []float64) {
	if len(index) == 0 {
		return
	}
	last := uint32(0)
	for _, i := range index {
		last = max(last, uint32(i))
	}
	checkPivot(len(coefficient) == len(index) && stride >= 0 && int(last)*stride+len(dst) <= len(a), len(dst))
	Active.Pivots.Combine(dst, a, stride, index, coefficient)
}

// Eliminate takes factor[i]·row from each row i of a, and sets squares to the sums of the squares down the columns.
func Eliminate(squares, a []float64, stride int, factor, row []float64) {
	checkPivot(len(factor) > 0 && len(row) == len(squares) && stride >= len(row) && (len(factor)-1)*stride+len(row) <= len(a), len(row))
	Active.Pivots.Eliminate(squares, a, stride, factor, row)
}

// Steepest returns the first k with the highest score, d²/squares[k], where d is the distance of duals[k] from
// [least[k], most[k]]. It returns −1 if no score is positive. It overwrites scores.
func Steepest(scores, duals, least, most, squares []float64) (k int, score float64) {
	checkPivot(min(len(duals), len(least), len(most), len(squares)) >= len(scores), len(scores))
	if score = Active.Pivots.Scores(scores, duals, least, most, squares); score > 0 {
		return slices.Index(scores, score), score
	}
	return -1, 0
}

// Crossings returns first + k for each k at which values[k] − step·falls[k] and values[k] differ in
// their sign bits. The result is in dst, which is as long as values.
func Crossings(dst []int32, first int, values, falls []float64, step float64) []int32 {
	checkPivot(len(dst) >= len(values) && len(falls) == len(values), len(values))
	return dst[:Active.Pivots.Crossings(dst, first, values, falls, step)]
}
