package kernels

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// An operand is a matrix, or its transpose.
type operand struct {
	blas64.General
	transposed bool
}

func (a operand) dims() (rows, cols int) {
	if a.transposed {
		return a.Cols, a.Rows
	}
	return a.Rows, a.Cols
}

// columns returns count columns of the operand, from first on.
func (a operand) columns(first, count int) operand {
	if a.transposed {
		return operand{numeric.Block(a.General, first, 0, count, a.Cols), true}
	}
	return operand{numeric.Block(a.General, 0, first, a.Rows, count), false}
}

// top returns the first rows of the operand.
func (a operand) top(rows int) operand {
	if a.transposed {
		a.Cols = rows
	} else {
		a.Rows = rows
	}
	return a
}

// panels is a matrix in the packed form that routine.Blocking describes.
type panels struct {
	data  []float64
	depth int // columns
	step  int // floats from one panel to the next
}

// reshape makes room for a rows×depth matrix.
func (p *panels) reshape(rows, depth int) {
	width := dispatch.Active.Width
	p.depth, p.step = depth, roundUp(depth, width)*width
	p.data = resize(p.data, ceilDiv(rows, width)*p.step)
}

// from returns the panels from a row on, which is a multiple of their width.
func (p *panels) from(row int) []float64 { return p.data[row/dispatch.Active.Width*p.step:] }

// packRows packs the rows [low, high) of a·diag(scale), or of a if scale is nil.
func (p *panels) packRows(a *blas64.General, low, high int, scale []float64) {
	panel, width := p.from(low), dispatch.Active.Width
	for i := low; i < high; i, panel = i+width, panel[p.step:] {
		dispatch.Active.PackRows(panel, a.Data[i*a.Stride:], a.Stride, min(width, high-i), a.Cols, scale)
	}
}

// resize returns a buffer of n floats with any contents. It at least doubles
// when it grows, as a sparse factorisation asks for ever larger ones.
func resize(buffer []float64, n int) []float64 {
	if n > cap(buffer) {
		return memory.Unset[float64](max(n, 2*cap(buffer)))[:n]
	}
	return buffer[:n]
}

// A packJob packs a·diag(scale), or a if scale is nil.
type packJob struct {
	dst   *panels
	a     operand
	scale []float64
}

func (b *Blocks) pack(dst *panels, a operand, scale []float64, shared bool) {
	rows, depth := a.dims()
	dst.reshape(rows, depth)
	b.packing = packJob{dst, a, scale}
	b.run(ceilDiv(rows, packChunk), b.tasks.pack, shared)
}

func (b *Blocks) packTask(chunk, _ int) {
	if b.team.Err() != nil {
		return
	}
	job := &b.packing
	a, dst, width := &job.a, job.dst, dispatch.Active.Width
	rows, depth := a.dims()
	low := chunk * packChunk
	high := min(low+packChunk, rows)
	if !a.transposed {
		dst.packRows(&a.General, low, high, job.scale)
		return
	}
	first := dst.from(low)
	for k := 0; k < depth; k += columnRun {
		run, scale := min(columnRun, depth-k), job.scale[min(k, len(job.scale)):]
		for i, offset := low, k*width; i < high; i, offset = i+width, offset+dst.step {
			dispatch.Active.PackColumns(first[offset:], a.Data[k*a.Stride+i:], a.Stride, min(width, high-i), run, scale)
		}
	}
}
