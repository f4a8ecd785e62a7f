//go:build !purego

package asm

import "github.com/sketchlp/sketchlp/internal/simd/routine"

// supported needs no test of the CPU: every arm64 that Go runs on has NEON.
func supported() []routine.Set {
	set := routine.Portable()
	set.Name = "neon"
	set.Dot = dotNEON
	set.Axpy = axpyNEON
	set.Pivots = routine.PortablePivots(axpyNEON)
	set.MulVec = mulVecNEON
	set.AddMulTransVec = addMulTransVecNEON
	set.AddNormal = addNormalNEON
	set.MultiplyStrip = multiplyStripNEON
	set.SolvePanels = solvePanelsNEON
	set.Single.MulVec = mulVecSingleNEON
	set.Single.AddMulTransVec = addMulTransVecSingleNEON
	set.Single.AddNormal = addNormalSingleNEON
	set.Single.MultiplySquare = multiplySquareSingleNEON
	set.Single.SolveSquare = solveSquareSingleNEON
	return []routine.Set{set}
}

//go:noescape
func dotNEON(x, y []float64) float64

//go:noescape
func axpyNEON(alpha float64, x, y []float64)

// wideTileNEON sets sums[p] to the product of x with panel p of y.
//
//go:noescape
func wideTileNEON(sums *[3]routine.Square, x, y []float64, step, depth int)

//go:noescape
func narrowTileNEON(sums *[1]routine.Square, x, y []float64, step, depth int)

func mulVecNEON(dst, a []float64, stride, _ int, x []float64) {
	for i := range dst {
		dst[i] = dotNEON(x, a[i*stride:])
	}
}

func addMulTransVecNEON(dst, a []float64, stride, _ int, x []float64) {
	for i, alpha := range x {
		axpyNEON(alpha, a[i*stride:][:len(dst)], dst)
	}
}

func addNormalNEON(dst, dots, a []float64, stride, _ int, weight, q []float64) {
	for i, w := range weight {
		row := a[i*stride:][:len(q)]
		dots[i] = dotNEON(row, q)
		axpyNEON(w*dots[i], row, dst)
	}
}

// products multiplies x by as many of the given panels of y as one tile holds.
func products(sums *[3]routine.Square, x, y []float64, step, panels, depth int) []routine.Square {
	if panels >= len(sums) {
		wideTileNEON(sums, x, y, step, depth)
		return sums[:]
	}
	narrowTileNEON((*[1]routine.Square)(sums[:]), x, y, step, depth)
	return sums[:1]
}

func multiplyStripNEON(c []float64, stride, rows, cols, slope int, alpha float64, x, y []float64, step, depth int) {
	const width = routine.SquareWidth
	var sums [3]routine.Square
	for p, panels := 0, (cols+width-1)/width; p < panels; {
		for i := range products(&sums, x, y[p*step:], step, panels-p, depth) {
			sums[i].AddTo(c[p*width:], stride, rows, cols-p*width, slope, alpha)
			p++
		}
	}
}

func solvePanelsNEON(x, y []float64, step, panels, depth int, inverse []float64) {
	var sums [3]routine.Square
	end := depth * routine.SquareWidth
	for p := 0; p < panels; {
		for i := range products(&sums, x, y[p*step:], step, panels-p, depth) {
			sums[i].Solve(x[end:], y[p*step+end:], inverse)
			p++
		}
	}
}
