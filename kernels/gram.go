package kernels

import "gonum.org/v1/gonum/blas/blas64"

// A Gram matrix of at most thinRows rows has too few tiles to share, so its sum
// is cut instead: into at most maxParts parts of at least partDepth terms, which
// makes adding up the parts a trifle.
const (
	thinRows  = 192
	partDepth = 1024
	maxParts  = 16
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
	default:
		b.addTerms(g, a, weight, 0, terms)
	}
	return b.team.Err()
}

// addTerms adds the terms [low, high) of the Gram matrix to g. Scaling by the
// weights' square roots lets one packed copy serve as both operands.
func (b *Blocks) addTerms(g blas64.General, a operand, weight []float64, low, high int) {
	depth := evenDepth(high - low)
	for k := low; k < high && b.team.Err() == nil; k += depth {
		depth := min(depth, high-k)
		var scale []float64
		if weight != nil {
			b.scale = resize(b.scale, depth)
			scale = b.scale
			active.Sqrt(scale, weight[k:k+depth])
		}
		shared := worthSharing(g.Rows, g.Rows/2, depth)
		b.pack(&b.x, a.columns(k, depth), scale, shared)
		b.multiply(productJob{c: g, alpha: 1, x: b.x, y: b.x, lower: true}, shared)
	}
}

// A gramJob sums each part of a Gram matrix into a matrix of its own.
type gramJob struct {
	a       operand
	weight  []float64
	parts   int
	sums    []float64
	workers []*Blocks
}

func (j *gramJob) sum(part int) blas64.General {
	rows, _ := j.a.dims()
	stride := roundUp(rows, active.Width)
	return blas64.General{Rows: rows, Cols: rows, Stride: stride, Data: j.sums[part*rows*stride:][:rows*stride]}
}

func (b *Blocks) addGramInParts(g blas64.General, a operand, weight []float64) {
	rows, terms := a.dims()
	job := &b.gram
	job.a, job.weight, job.parts = a, weight, min(terms/partDepth, maxParts)
	job.sums = resize(job.sums, job.parts*rows*roundUp(rows, active.Width))
	for len(job.workers) < b.team.Threads() {
		worker := NewBlocks(b.team)
		worker.serial = true
		job.workers = append(job.workers, worker)
	}
	b.run(job.parts, b.tasks.gram, worthSharing(rows, max(rows, active.Width), terms))
	for part := range job.parts {
		sum := job.sum(part)
		for i := range rows {
			active.Axpy(1, sum.Data[i*sum.Stride:][:i+1], g.Data[i*g.Stride:][:i+1])
		}
	}
}

func (b *Blocks) gramTask(part, worker int) {
	job := &b.gram
	_, terms := job.a.dims()
	size := roundUp(ceilDiv(terms, job.parts), active.Width)
	sum := job.sum(part)
	clear(sum.Data)
	job.workers[worker].addTerms(sum, job.a, job.weight, part*size, min((part+1)*size, terms))
}
