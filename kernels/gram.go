package kernels

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// A Gram matrix of at most thinRows rows has too few tiles to share, so its sum
// is cut instead: into at most maxParts parts of at least partDepth terms, which
// makes adding up the parts a trifle.
const (
	thinRows  = 192
	partDepth = 1024
	maxParts  = 16
)

// A Gram matrix of at most bandedRows rows is cut into a band of rows for each
// thread, which packs for itself all that it needs: that is cheaper than passing
// panels between cores. A band is at least bandRows high on average.
const (
	bandedRows = 1536
	bandRows   = 32
)

// AddGram adds a·diag(weight)·aᵀ to the lower triangle of the square matrix g,
// and leaves the rest of g alone. Weights are not negative; nil means ones.
func (b *Blocks) AddGram(g, a blas64.General, weight []float64) error {
	return b.addGram("AddGram", g, operand{a, false}, weight)
}

// AddGramTrans is like AddGram, for aᵀ·diag(weight)·a.
func (b *Blocks) AddGramTrans(g, a blas64.General, weight []float64) error {
	return b.addGram("AddGramTrans", g, operand{a, true}, weight)
}

func (b *Blocks) addGram(function string, g blas64.General, a operand, weight []float64) error {
	rows, terms := a.dims()
	checkMatrix(function, a.General)
	checkShape(function, g, rows, rows)
	if weight != nil {
		checkSize(function, "the number of weights", len(weight), terms)
	}
	switch {
	case isEmpty(a.General):
	case rows <= thinRows && terms >= 2*partDepth:
		b.addGramInParts(g, a, weight)
	case rows <= bandedRows && worthSharing(rows, rows/2, terms):
		b.addGramInBands(g, a, weight)
	default:
		b.addTerms(g, 0, a, weight)
	}
	return b.team.Err()
}

// addTerms adds the Gram matrix of a to g, from firstRow on. Scaling by the
// weights' square roots lets one packed copy serve as both operands.
func (b *Blocks) addTerms(g blas64.General, firstRow int, a operand, weight []float64) {
	_, terms := a.dims()
	depth := evenDepth(terms)
	for k := 0; k < terms && b.team.Err() == nil; k += depth {
		depth := min(depth, terms-k)
		var scale []float64
		if weight != nil {
			b.scratch = resize(b.scratch, depth)
			scale = b.scratch
			dispatch.Active.Sqrt(scale, weight[k:k+depth])
		}
		shared := worthSharing(g.Rows, g.Rows/2, depth)
		b.pack(&b.x, a.columns(k, depth), scale, shared)
		b.multiply(productJob{c: g, alpha: 1, x: &b.x, y: &b.x, lower: true, firstRow: firstRow}, shared)
	}
}

// A gramJob is a Gram matrix cut into bands, or into parts that are each summed
// into a matrix of their own.
type gramJob struct {
	g       blas64.General
	bands   int
	a       operand
	weight  []float64
	parts   int
	sums    []float64
	workers []*Blocks
}

func (j *gramJob) sum(part int) blas64.General {
	rows, _ := j.a.dims()
	stride := roundUp(rows, dispatch.Active.Width)
	return blas64.General{Rows: rows, Cols: rows, Stride: stride, Data: j.sums[part*rows*stride:][:rows*stride]}
}

// hireWorkers gives each thread Blocks of its own.
func (b *Blocks) hireWorkers() {
	for len(b.gram.workers) < b.team.Threads() {
		worker := newBlocks(b.team)
		worker.serial = true
		b.gram.workers = append(b.gram.workers, worker)
	}
}

// addGramInBands may cut by the number of threads, because no cut between rows
// changes the order in which an entry is summed.
func (b *Blocks) addGramInBands(g blas64.General, a operand, weight []float64) {
	job := &b.gram
	job.g, job.a, job.weight = g, a, weight
	job.bands = min(b.team.Threads(), ceilDiv(g.Rows, bandRows))
	b.hireWorkers()
	b.run(job.bands, b.tasks.band, true)
}

// bandTop returns the first row of a band. Bands cover equal areas.
func (j *gramJob) bandTop(band int) int {
	row := float64(j.g.Rows) * math.Sqrt(float64(band)/float64(j.bands))
	return min(roundUp(int(row), dispatch.Active.Width), j.g.Rows)
}

func (b *Blocks) bandTask(band, worker int) {
	job := &b.gram
	if top, bottom := job.bandTop(band), job.bandTop(band+1); top < bottom {
		job.workers[worker].addTerms(numeric.Block(job.g, 0, 0, bottom, bottom), top, job.a.top(bottom), job.weight)
	}
}

func (b *Blocks) addGramInParts(g blas64.General, a operand, weight []float64) {
	rows, terms := a.dims()
	job := &b.gram
	job.a, job.weight, job.parts = a, weight, min(terms/partDepth, maxParts)
	job.sums = resize(job.sums, job.parts*rows*roundUp(rows, dispatch.Active.Width))
	b.hireWorkers()
	b.run(job.parts, b.tasks.part, worthSharing(rows, max(rows, dispatch.Active.Width), terms))
	for part := range job.parts {
		sum := job.sum(part)
		for i := range rows {
			dispatch.Active.Axpy(1, sum.Data[i*sum.Stride:][:i+1], g.Data[i*g.Stride:][:i+1])
		}
	}
}

func (b *Blocks) partTask(part, worker int) {
	job := &b.gram
	_, terms := job.a.dims()
	size := roundUp(ceilDiv(terms, job.parts), dispatch.Active.Width)
	low, weight := part*size, job.weight
	if weight != nil {
		weight = weight[low:]
	}
	job.workers[worker].setThinGram(job.sum(part), job.a.columns(low, min(size, terms-low)), weight)
}
