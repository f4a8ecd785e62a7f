// Package routine states what each instruction set provides to packages kernels and
// single, and implements it in Go. No routine need check its arguments.
package routine

// Levels lists the sets that this CPU can run, the fastest last.
type Levels struct{ Sets []Set }

// Blocking holds the block sizes of the matrix products.
//
// Their operands are packed into panels. A panel holds Width rows of a matrix,
// column after column: entry (i, k) is at k·Width + i. It has room for a whole
// number of squares, and successive panels lie step floats apart.
type Blocking struct {
	Width   int
	Depth   int // columns packed at a time, so that a panel stays in L1
	Columns int // rows of y that stay in L2; a multiple of 3·Width

	// Gram matrices up to these orders go to CrossRows and CrossColumns.
	DirectRows, DirectColumns int
}

// A Set holds the routines of one instruction set. A dense matrix is its data
// from the first entry on and its stride, and is not empty.
type Set struct {
	Name string
	Blocking

	Dot  func(x, y []float64) float64
	Axpy func(alpha float64, x, y []float64)
	Sqrt func(dst, x []float64)

	Pairs  Pairs
	Pivots Pivots
	Single Single

	// The row products take the shape of a from their vectors. They may
	// prefetch what lies ahead floats after the entry in hand.
	MulVec         func(dst, a []float64, stride, ahead int, x []float64)
	AddMulTransVec func(dst, a []float64, stride, ahead int, x []float64)
	AddNormal      func(dst, dots, a []float64, stride, ahead int, weight, q []float64)

	// Ones may assume that every value is 1.
	Sparse, Ones Sparse

	// PackRows fills a panel from the count×depth matrix a, and PackColumns from
	// the transpose of the depth×count matrix a, 1 ≤ count ≤ Width. Column k is
	// multiplied by scale[k] unless scale is empty. Missing rows become zero,
	// and for PackRows so does the rest of the last square.
	PackRows, PackColumns func(panel, a []float64, stride, count, depth int, scale []float64)

	// UnpackRows undoes PackRows.
	UnpackRows func(panel, a []float64, stride, count, depth int)

	// MultiplyStrip adds alpha·x·yᵀ to c, for one panel x and successive panels
	// y. Row i of c, i < rows ≤ Width, has cols + i·slope entries. The slope is
	// 0, or 1 if the strip ends in a diagonal square, where cols mod Width is 1.
	MultiplyStrip func(c []float64, stride, rows, cols, slope int, alpha float64, x, y []float64, step, depth int)

	// SolvePanels is one step of y ← y·L⁻ᵀ for successive panels y. Their first
	// depth columns are done, and it does the next Width. The panel x holds the
	// rows of L from depth on, and inverse the reciprocals of their pivots.
	// Where that is 0 the column becomes 0.
	SolvePanels func(x, y []float64, step, panels, depth int, inverse []float64)

	// The last two form thin Gram matrices without packing. They are nil in sets
	// that are too slow for memory to hold them up, where the limits are 0.

	// CrossRows adds weight[k]·x[i][k]·y[j][k] to some lane of vector
	// i·Width/2 + j of sums, for all k, i < 4 and j < Width/2. It prefetches two
	// rows from ahead floats after x.
	CrossRows func(sums, x, y []float64, stride, ahead int, weight []float64)

	// CrossColumns adds Σₖ weight[k]·x[k][i]·y[k][j] to c[i][j], for i < rows ≤
	// Width and j < cols ≤ 2·Width. The rows of c are padded to whole vectors. It
	// prefetches from ahead floats after x, moving on pace bytes for each k.
	CrossColumns func(c []float64, cStride, rows, cols int, x, y []float64, stride, ahead, pace int, weight []float64)
}

// Sparse holds the row products for a block of compressed rows, which they take
// in the given order, a permutation. Row i has the entries [start[i], start[i+1]).
// Rows with a zero coefficient are skipped.
type Sparse struct {
	MulVec         func(dst []float64, order []uint8, start []int, index []int32, value, x []float64)
	AddMulTransVec func(dst []float64, order []uint8, start []int, index []int32, value, x []float64)
	AddNormal      func(dst []float64, order []uint8, start []int, index []int32, value, weight, q []float64)
	// Combine is AddMulTransVec for any rows, with a coefficient for each.
	Combine func(dst []float64, rows []int32, start []int, index []int32, value, coefficient []float64)
}

// Portable returns the routines written in Go.
func Portable() Set {
	sparse := Sparse{mulVecSparse, addMulTransVecSparse, addNormalSparse, combineSparse}
	return Set{
		Name:     "portable",
		Blocking: Blocking{Width: SquareWidth, Depth: 256, Columns: 96},

		Dot:            dot[float64],
		Axpy:           axpy[float64],
		Sqrt:           sqrt,
		MulVec:         mulVec[float64],
		AddMulTransVec: addMulTransVec[float64],
		AddNormal:      addNormal[float64],
		Sparse:         sparse,
		Ones:           sparse,
		PackRows:       packRows,
		PackColumns:    packColumns,
		UnpackRows:     unpackRows,
		MultiplyStrip:  multiplyStrip,
		SolvePanels:    solvePanels,
		Pivots:         PortablePivots(axpy[float64]),
		Pairs:          Pairs{addProduct, assess, eliminate, substitute, centre},
		Single: Single{
			mulVec[float32], addMulTransVec[float32], addNormal[float32], narrowRows, narrowColumns, multiplySquare, solveSquare,
		},
	}
}
