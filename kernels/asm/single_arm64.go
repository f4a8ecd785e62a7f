//go:build !purego

package asm

//go:noescape
func mulVecSingleNEON(dst []float64, a []float32, stride, ahead int, x []float64)

// combineSingleNEON adds aᵀx to dst. It goes down the columns, so a should fit in L1
// or have few rows.
//
//go:noescape
func combineSingleNEON(dst []float64, a []float32, stride int, x []float64)

//go:noescape
func multiplySquareSingleNEON(c *[256]float32, alpha float32, x, y []float32, depth int)

//go:noescape
func solveSquareSingleNEON(c, l *[256]float32)

const fewestRows, mostRows = 4, 32

// groupRows returns how many rows of the given length to combine at a time.
func groupRows(cols int) int {
	const entries = 2048
	return min(max(entries/cols, fewestRows), mostRows)
}

func addMulTransVecSingleNEON(dst []float64, a []float32, stride, _ int, x []float64) {
	for i, rows := 0, groupRows(len(dst)); i < len(x); i += rows {
		combineSingleNEON(dst, a[i*stride:], stride, x[i:min(i+rows, len(x))])
	}
}

func addNormalSingleNEON(dst, dots []float64, a []float32, stride, _ int, weight, q []float64) {
	var factors [mostRows]float64
	for i, rows := 0, groupRows(len(dst)); i < len(weight); i += rows {
		group := dots[i:min(i+rows, len(weight))]
		mulVecSingleNEON(group, a[i*stride:], stride, 0, q)
		for k, dot := range group {
			factors[k] = weight[i+k] * dot
		}
		combineSingleNEON(dst, a[i*stride:], stride, factors[:len(group)])
	}
}
