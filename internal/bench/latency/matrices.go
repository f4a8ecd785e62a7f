package latency

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

const (
	// perColumn is the number of entries in a sparse column, and band the number
	// of rows that they span.
	perColumn, band = 50, 200
	// aspect is the number of columns a row.
	aspect = 30
	// denseFactor is how many times the entries of a sparse matrix a dense one has.
	denseFactor = 3
)

// A generator returns a matrix whose size follows the given number of entries.
type generator func(entries int) (mat.Matrix, error)

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func denseShape(entries int) (rows, cols int) {
	rows = int(math.Sqrt(denseFactor * float64(entries) / aspect))
	return rows, aspect * rows
}

func dense(entries int) (mat.Matrix, error) {
	rows, cols := denseShape(entries)
	return workload.Gaussian(newRandom(), rows, cols, 1), nil
}

func tall(entries int) (mat.Matrix, error) {
	return workload.Gaussian(newRandom(), entries/perColumn, perColumn, 1), nil
}

func lowRank(entries int) (mat.Matrix, error) {
	const rank = 20
	random, order := newRandom(), int(math.Sqrt(float64(entries)))
	var a mat.Dense
	a.Mul(workload.Gaussian(random, order, rank, 1), workload.Gaussian(random, rank, order, 1))
	return &a, nil
}

// scattered returns a matrix with Gaussian entries at the given places. It is
// stored by rows, which every solver must convert.
func scattered(rows, cols, entries int, place func(random *rand.Rand, k int) (i, j int)) (mat.Matrix, error) {
	random, row, col, value := newRandom(), make([]int, entries), make([]int, entries), make([]float64, entries)
	for k := range value {
		row[k], col[k] = place(random, k)
		value[k] = random.NormFloat64()
	}
	return csr.FromTriplets(rows, cols, row, col, value)
}

func banded(entries int) (mat.Matrix, error) {
	const step = band / perColumn
	cols := entries / perColumn
	return scattered(cols/aspect+band, cols, cols*perColumn, func(random *rand.Rand, k int) (i, j int) {
		return k/perColumn/aspect + k%perColumn*step + random.IntN(step), k / perColumn
	})
}

// unstructured has a normal matrix that fills in completely.
func unstructured(entries int) (mat.Matrix, error) {
	const length = 10
	rows := 2 * int(math.Sqrt(float64(entries)))
	return scattered(rows, 5*rows, 5*rows*length, func(random *rand.Rand, k int) (i, j int) { return random.IntN(rows), k / length })
}

// mesh joins the corners of each cell of a cubic grid, which makes the ordering matter.
func mesh(entries int) (mat.Matrix, error) {
	const corners, perCell = 8, 2
	side := int(math.Cbrt(float64(entries) / 100))
	cells := side * side * side
	return scattered(cells+side*side+side+1, perCell*cells, perCell*cells*corners, func(_ *rand.Rand, k int) (i, j int) {
		return k/corners/perCell + k&1 + k>>1&1*side + k>>2&1*side*side, k / corners
	})
}

// thin has few rows and very short columns, so that vectors outweigh the matrix.
func thin(entries int) (mat.Matrix, error) {
	const rows, length = 200, 10
	return scattered(rows, entries/length, entries/length*length, func(random *rand.Rand, k int) (i, j int) { return random.IntN(rows), k / length })
}

// hashed has a hundred times more features than entries.
func hashed(entries int) (mat.Matrix, error) {
	rows, cols := int(math.Sqrt(float64(entries))), min(100*entries, math.MaxInt32)
	return scattered(rows, cols, entries/10, func(random *rand.Rand, k int) (i, j int) { return k % rows, random.IntN(cols) })
}
