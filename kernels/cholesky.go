package kernels

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// droppedPivot stands on the diagonal of L for a pivot that was dropped. It is
// so large that solving with L gives that unknown the value 0, in effect.
const droppedPivot = 1e64

// Cholesky factors the top square of a, which has at least as many rows as
// columns, as L·Lᵀ. It reads the lower triangle and replaces it by L, replaces
// the rows A₂₁ below the square by A₂₁·L⁻ᵀ, and uses the strict upper triangle
// as scratch.
//
// A pivot that is NaN, not positive or at most floor[j] is dropped: L[j][j]
// becomes 1e64 and the rest of column j becomes 0. A nil floor is all zeros.
// Cholesky returns the number of dropped pivots.
func (b *Blocks) Cholesky(a blas64.General, floor []float64) (dropped int, err error) {
	checkMatrix("Cholesky", a)
	checkSize("Cholesky", "the order of the top square", min(a.Rows, a.Cols), a.Cols)
	if floor != nil {
		checkSize("Cholesky", "the length of floor", len(floor), a.Cols)
	}
	for j := 0; j < a.Cols && b.team.Err() == nil; {
		rows, cols := a.Rows-j, a.Cols-j
		depth := factorDepth(cols)
		dropped += b.factorColumns(numeric.Block(a, j, j, rows, depth), floor[min(j, len(floor)):])
		j += depth
		if j < a.Cols {
			rest := numeric.Block(a, j, j, rows-depth, cols-depth)
			b.factor.below = panels{b.x.from(depth), depth, b.x.step}
			below := &b.factor.below
			shared := worthSharing(rest.Rows-rest.Cols/2, rest.Cols, depth)
			b.multiply(productJob{c: rest, alpha: -1, x: below, y: below, lower: true}, shared)
		}
	}
	return dropped, b.team.Err()
}

// factorDepth returns how many of the remaining columns to factor next. Deep
// blocks save passes over the rest of the matrix; shallow ones shorten the
// work on the diagonal, which one thread does alone.
func factorDepth(remaining int) int {
	const (
		shallowest     = 4 * taskRows
		columnsPerStep = 8 // of the remaining columns, one in this many
	)
	if remaining <= shallowest+shallowest/2 {
		return remaining
	}
	return min(max(shallowest, roundUp(remaining/columnsPerStep, dispatch.Active.Width)), dispatch.Active.Depth)
}

// A factorJob factors a block of columns in the packed form, in Blocks.x.
type factorJob struct {
	a       blas64.General
	top     int       // the rows in panels that meet the diagonal
	inverse []float64 // 1/L[j][j], or 0 for a dropped pivot and for padding
	below   panels    // the rows under the top square, once they are done
}

// factorColumns factors a, which is no deeper than a panel, and leaves the
// result packed in b.x as well.
func (b *Blocks) factorColumns(a blas64.General, floor []float64) (dropped int) {
	job, packed, width := &b.factor, &b.x, dispatch.Active.Width
	packed.reshape(a.Rows, a.Cols)
	job.a, job.top = a, roundUp(a.Cols, width)
	job.inverse = resize(job.inverse, job.top)
	for i, offset := 0, 0; i < job.top; i, offset = i+width, offset+packed.step {
		dispatch.Active.PackRows(packed.data[offset:], a.Data[i*a.Stride:], a.Stride, min(width, a.Rows-i), min(i+width, a.Cols), nil)
	}
	panel := packed.data
	for j, below := 0, job.top/width-1; below >= 0; j, below = j+width, below-1 {
		square, cols := panel[j*width:][:width*width], min(width, a.Cols-j)
		if j > 0 {
			dispatch.Active.MultiplyStrip(square, width, width, width, 0, -1, panel, panel, packed.step, j)
		}
		dropped += factorSquare(square, job.inverse[j:j+width], cols, floor[min(j, len(floor)):])
		if below > 0 {
			dispatch.Active.SolvePanels(panel, panel[packed.step:], packed.step, below, j, job.inverse[j:])
		}
		dispatch.Active.UnpackRows(panel, a.Data[j*a.Stride:], a.Stride, min(width, a.Rows-j), j+cols)
		panel = panel[packed.step:]
	}
	if below := a.Rows - job.top; below > 0 {
		b.run(ceilDiv(below, taskRows), b.tasks.solve, worthSharing(below, a.Cols, a.Cols))
	}
	return dropped
}

// factorSquare factors the first cols columns of a packed square on the
// diagonal, whose width is len(inverse), and fills in inverse.
func factorSquare(square, inverse []float64, cols int, floor []float64) (dropped int) {
	width := len(inverse)
	clear(inverse)
	for j := range cols {
		column := square[j*width:][:width]
		pivot := column[j]
		if !(pivot > 0) || len(floor) > 0 && pivot <= floor[j] {
			clear(column[j:])
			column[j] = droppedPivot
			dropped++
			continue
		}
		column[j] = math.Sqrt(pivot)
		scale := 1 / column[j]
		inverse[j] = scale
		for i := j + 1; i < len(column); i++ {
			column[i] *= scale
		}
		for k := j + 1; k < cols; k++ {
			later, factor := square[k*width:][:len(column)], column[k]
			for i := k; i < len(column); i++ {
				later[i] -= factor * column[i]
			}
		}
	}
	return dropped
}

// solveTask multiplies some rows below the diagonal by L⁻ᵀ.
func (b *Blocks) solveTask(chunk, _ int) {
	if b.team.Err() != nil {
		return
	}
	job, step, width := &b.factor, b.x.step, dispatch.Active.Width
	a := &job.a
	low := job.top + chunk*taskRows
	high := min(low+taskRows, a.Rows)
	rows, count := b.x.from(low), ceilDiv(high-low, width)
	b.x.packRows(a, low, high, nil)
	for j, offset := 0, 0; j < a.Cols; j, offset = j+width, offset+step {
		dispatch.Active.SolvePanels(b.x.data[offset:], rows, step, count, j, job.inverse[j:])
	}
	for p := range count {
		i := low + p*width
		dispatch.Active.UnpackRows(rows[p*step:], a.Data[i*a.Stride:], a.Stride, min(width, high-i), a.Cols)
	}
}
