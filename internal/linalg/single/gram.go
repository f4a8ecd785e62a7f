package single

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

const (
	// packPanels panels make a task of packing.
	packPanels = 4
	// columnRun rows of a are packed at a time when panels are cut from its columns,
	// so that each is read from end to end while it is in the cache.
	columnRun = 32
)

// portable packs the edges, which the assembly does not.
var portable = routine.Portable().Single

// A gramJob packs some columns of S·A·diag(√weight), where A is a or its transpose.
// The square roots let one packed copy serve as both operands.
type gramJob struct {
	a          blas64.General
	transposed bool
	rows       int       // of A
	first      int       // column of A
	roots      []float64 // one for each column
	packed     []float32
}

// AddGram adds a·diag(weight)·aᵀ to the leading block of K. Weights are not negative.
func (c *Cholesky) AddGram(a blas64.General, weight []float64) error {
	return c.addGram(a, false, a.Rows, a.Cols, weight)
}

// AddGramTrans is like AddGram, for aᵀ·diag(weight)·a.
func (c *Cholesky) AddGramTrans(a blas64.General, weight []float64) error {
	return c.addGram(a, true, a.Cols, a.Rows, weight)
}

func (c *Cholesky) addGram(a blas64.General, transposed bool, rows, terms int, weight []float64) error {
	checkMatrix(a.Rows, a.Cols, a.Stride, len(a.Data))
	checkSize("the order of the Gram matrix", rows, min(rows, len(c.scale)))
	checkSize("the number of weights", len(weight), terms)
	if rows == 0 || terms == 0 {
		return c.team.Err()
	}
	job, panels := &c.gram, ceilDiv(rows, width)
	job.a, job.transposed, job.rows = a, transposed, rows
	step := ceilDiv(terms, ceilDiv(terms, maxDepth)*routine.PackBlock) * routine.PackBlock // nearly equal blocks
	for job.first = 0; job.first < terms && c.team.Err() == nil; job.first += step {
		depth := min(step, terms-job.first)
		resize(&job.roots, depth)
		resize(&job.packed, panels*width*depth)
		dispatch.Active.Sqrt(job.roots, weight[job.first:][:depth])
		c.run(ceilDiv(panels, packPanels), c.tasks.pack, worthSharing(panels*panels/2, depth))
		c.multiply(productJob{end: panels, depth: depth, alpha: 1, packed: job.packed})
	}
	job.a = blas64.General{} // the caller may be done with it
	return c.team.Err()
}

func (c *Cholesky) packTask(chunk, _ int) {
	if c.team.Err() != nil {
		return
	}
	job := &c.gram
	top, depth := chunk*packPanels*width, len(job.roots)
	run := depth
	if job.transposed {
		run = columnRun
	}
	for k := 0; k < depth; k += run {
		for i := top; i < min(top+packPanels*width, job.rows); i += width {
			job.pack(i, c.scale[i:min(i+width, job.rows)], k, min(k+run, depth))
		}
	}
}

// pack fills the columns [low, high) of the panel that starts at row i.
func (job *gramJob) pack(i int, scale []float64, low, high int) {
	middle := low
	if len(scale) == width {
		middle = high - (high-low)%routine.PackBlock
	}
	job.packWith(&dispatch.Active.Single, i, scale, low, middle)
	job.packWith(&portable, i, scale, middle, high)
}

func (job *gramJob) packWith(routines *routine.Single, i int, scale []float64, low, high int) {
	if low == high {
		return
	}
	a, k, panel := &job.a, job.first+low, job.packed[i*len(job.roots)+low*width:]
	if job.transposed {
		routines.PackColumns(panel, a.Data[k*a.Stride+i:], a.Stride, scale, job.roots[low:high])
	} else {
		routines.PackRows(panel, a.Data[i*a.Stride+k:], a.Stride, scale, job.roots[low:high])
	}
}
