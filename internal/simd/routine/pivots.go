package routine

import "math"

// PivotBlock divides the length of the vectors that the loops of a pivot take.
const PivotBlock = 4

// Pivots holds the loops of a simplex pivot. The wrappers in package dispatch give their contracts.
type Pivots struct {
	Combine   func(dst, a []float64, stride int, index []int32, coefficient []float64)
	Eliminate func(squares, a []float64, stride int, factor, row []float64)
	Scores    func(dst, duals, least, most, squares []float64) float64
	Crossings func(dst []int32, first int, values, falls []float64, step float64) int
}

// PortablePivots returns the loops in Go, around the given axpy.
func PortablePivots(axpy func(alpha float64, x, y []float64)) Pivots {
	return Pivots{
		Combine: func(dst, a []float64, stride int, index []int32, coefficient []float64) {
			for k, i := range index {
				axpy(coefficient[k], a[int(i)*stride:][:len(dst)], dst)
			}
		},
		Eliminate: eliminateRows,
		Scores:    scores,
		Crossings: crossings,
	}
}

func eliminateRows(squares, a []float64, stride int, factor, row []float64) {
	clear(squares)
	row = row[:len(squares)]
	for i, f := range factor {
		line := a[i*stride:][:len(squares)]
		for k, v := range row {
			entry := line[k] - f*v
			line[k], squares[k] = entry, squares[k]+entry*entry
		}
	}
}

// LeastSquare is added to a squared length that is divided by.
const LeastSquare = 0x1p-1000

func scores(dst, duals, least, most, squares []float64) (best float64) {
	duals, least, most, squares = duals[:len(dst)], least[:len(dst)], most[:len(dst)], squares[:len(dst)]
	for k, dual := range duals {
		descent := max(dual-most[k], least[k]-dual, 0)
		dst[k] = descent * descent / (squares[k] + LeastSquare)
		if dst[k] > best {
			best = dst[k]
		}
	}
	return best
}

func crossings(dst []int32, first int, values, falls []float64, step float64) (count int) {
	falls = falls[:len(values)]
	for k, v := range values {
		dst[count] = int32(first + k)
		count += int((math.Float64bits(v) ^ math.Float64bits(v-step*falls[k])) >> 63)
	}
	return count
}
