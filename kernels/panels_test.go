package kernels

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// These tests call the panel routines directly, since Blocks would give them
// buffers of its own, which have no guards.

func TestPackingAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for count := 1; count <= dispatch.Active.Width; count++ {
			for depth := 1; depth <= 2*dispatch.Active.Width+1; depth++ {
				checkPacking(t, m, count, depth, nil)
				checkPacking(t, m, count, depth, m.vector(depth))
				m.release()
			}
		}
	})
}

func checkPacking(t *testing.T, m *arena, count, depth int, scale []float64) {
	width, shape := dispatch.Active.Width, fmt.Sprintf(" of %d×%d", count, depth)
	a, transposed, scaled := m.matrix(count, depth), m.matrix(depth, count), m.matrix(count, depth)
	want := make([]float64, roundUp(depth, width)*width)
	for i := range count {
		for k, v := range rowOf(a, i) {
			rowOf(transposed, k)[i] = v
			if scale != nil {
				v *= scale[k]
			}
			want[k*width+i], rowOf(scaled, i)[k] = v, v
		}
	}
	panel := m.vector(depth * width)
	dispatch.Active.PackColumns(panel, transposed.Data, transposed.Stride, count, depth, scale)
	wantClose(t, "PackColumns"+shape, panel, want[:len(panel)], 0)

	panel = m.vector(len(want))
	dispatch.Active.PackRows(panel, a.Data, a.Stride, count, depth, scale)
	wantClose(t, "PackRows"+shape, panel, want, 0)

	back := m.matrix(count, depth)
	dispatch.Active.UnpackRows(panel, back.Data, back.Stride, count, depth)
	wantCloseMatrix(t, "UnpackRows"+shape, back, scaled, false, 0)
}

func TestMultiplyStripAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for rows := 1; rows <= dispatch.Active.Width; rows++ {
			for cols := 1; cols <= 7*dispatch.Active.Width; cols++ {
				checkStrip(t, m, m.matrix(rows, cols), cols, 0)
				if cols%dispatch.Active.Width == 1 {
					checkStrip(t, m, m.matrix(rows, cols+rows-1), cols, 1)
				}
				m.release()
			}
		}
	})
}

func checkStrip(t *testing.T, m *arena, c blas64.General, cols, slope int) {
	const alpha = -0.5
	width, depth := dispatch.Active.Width, 1+m.IntN(10)
	step := depth * width
	x, y, want := m.vector(step), m.vector(ceilDiv(cols, width)*step), cloneMatrix(c)
	for i := range c.Rows {
		for j := range cols + i*slope {
			for k := range depth {
				rowOf(want, i)[j] += alpha * x[k*width+i] * y[j/width*step+k*width+j%width]
			}
		}
	}
	dispatch.Active.MultiplyStrip(c.Data, c.Stride, c.Rows, cols, slope, alpha, x, y, step, depth)
	wantCloseMatrix(t, fmt.Sprintf("%d×%d with slope %d", c.Rows, cols, slope), c, want, false, depth)
}

func TestThinGramsAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		for rows := 1; rows <= 3*dispatch.Active.Width+1; rows++ {
			for terms := 1; terms <= 2*dispatch.Active.Width; terms++ {
				for _, a := range []operand{{m.matrix(rows, terms), false}, {m.matrix(terms, rows), true}} {
					stride, weight, blocks := roundUp(rows, dispatch.Active.Width), m.weights(terms), NewBlocks(nil)
					sum := blas64.General{Rows: rows, Cols: rows, Stride: stride, Data: m.vector(rows * stride)}
					want := cloneMatrix(sum)
					clear(want.Data)
					blocks.addTerms(want, 0, a, weight)
					blocks.setThinGram(sum, a, weight)
					wantCloseMatrix(t, fmt.Sprint(rows, terms, a.transposed), sum, want, true, terms)
				}
				m.release()
			}
		}
	})
}

func TestSolvePanelsAtEveryShape(t *testing.T) {
	eachPlacement(t, func(t *testing.T, m *arena) {
		width := dispatch.Active.Width
		for count := 1; count <= 7; count++ {
			for depth := 0; depth <= 2*width; depth += width {
				step := (depth + width) * width
				x, y, inverse := m.vector(step), m.vector(count*step), m.weights(width)
				want := slices.Clone(y)
				for i := range count * width {
					row := want[i/width*step+i%width:]
					for j := depth; j < depth+width; j++ {
						for k := range j {
							row[j*width] -= row[k*width] * x[k*width+j-depth]
						}
						row[j*width] *= inverse[j-depth]
					}
				}
				dispatch.Active.SolvePanels(x, y, step, count, depth, inverse)
				wantClose(t, fmt.Sprintf("%d panels at depth %d", count, depth), y, want, step)
				m.release()
			}
		}
	})
}
