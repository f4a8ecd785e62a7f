package single

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

// safePivot is the fraction of its diagonal entry that a pivot must exceed. It is four
// units of roundoff: a smaller pivot has no correct digit.
const safePivot = 0x1p-22

// A factorJob factors the columns of the squares [first, end).
type factorJob struct {
	first, end int
	floor      []float64 // for each pivot
}

// Factor adds diagonal to the diagonal of K, raises each entry of that by the fraction
// shift, and replaces K by its factor. If a pivot is not safely positive it stops, ok is
// false, and K is lost.
func (c *Cholesky) Factor(diagonal []float64, shift float64) (ok bool, err error) {
	checkSize("the length of the diagonal", len(diagonal), len(c.scale))
	c.completeDiagonal(diagonal, shift)
	job := &c.factor
	for job.first = 0; job.first < c.panels && c.team.Err() == nil; job.first = job.end {
		job.end = job.first + factorSquares(c.panels-job.first)
		if !c.factorTriangle() {
			return false, c.team.Err()
		}
		below, depth := c.panels-job.end, (job.end-job.first)*width
		c.run(ceilDiv(below, taskPanels), c.tasks.below, worthSharing(below*(job.end-job.first), depth))
		c.multiply(productJob{first: job.end, end: c.panels, depth: depth, alpha: -1})
	}
	err = c.team.Err()
	return err == nil, err
}

// completeDiagonal also sets the floors of the pivots.
func (c *Cholesky) completeDiagonal(diagonal []float64, shift float64) {
	resize(&c.factor.floor, c.panels*width)
	for i := range c.factor.floor {
		entry := &c.panel(i / width)[i*width+i%width]
		if i < len(diagonal) {
			*entry = routine.Narrow((float64(*entry) + diagonal[i]*c.scale[i]*c.scale[i]) * (1 + shift))
		} else {
			*entry = 1
		}
		c.factor.floor[i] = safePivot * math.Abs(float64(*entry))
	}
}

// factorSquares returns how many of the remaining columns of squares to factor next.
// Deep blocks save passes over the rest of the matrix; shallow ones shorten the work
// on the triangle, which one thread does alone.
func factorSquares(remaining int) int {
	const shallowest, squaresPerStep = 6, 6
	return min(max(shallowest, remaining/squaresPerStep), maxDepth/width, remaining)
}

// factorTriangle factors the job's block on the diagonal.
func (c *Cholesky) factorTriangle() (ok bool) {
	job := &c.factor
	for p := job.first; p < job.end; p++ {
		for q := job.first; q < p; q++ {
			c.finishSquare(p, q)
		}
		c.updateSquare(p, p)
		if !factorSquare(c.square(p, p), job.floor[p*width:]) {
			return false
		}
	}
	return true
}

// belowTask multiplies some panels under the triangle by its inverse transpose.
func (c *Cholesky) belowTask(chunk, _ int) {
	job := &c.factor
	top := job.end + chunk*taskPanels
	for p := top; p < min(top+taskPanels, c.panels) && c.team.Err() == nil; p++ {
		for q := job.first; q < job.end; q++ {
			c.finishSquare(p, q)
		}
	}
}

// updateSquare takes from square (p, q) what the job's earlier columns contribute.
func (c *Cholesky) updateSquare(p, q int) {
	if first := c.factor.first; q > first {
		dispatch.Active.Single.MultiplySquare(c.square(p, q), -1, c.from(p, first), c.from(q, first), (q-first)*width)
	}
}

func (c *Cholesky) finishSquare(p, q int) {
	c.updateSquare(p, q)
	dispatch.Active.Single.SolveSquare(c.square(p, q), c.square(q, q))
}

// factorSquare factors a square on the diagonal, and leaves reciprocals on its own.
func factorSquare(square *routine.SingleSquare, floor []float64) (ok bool) {
	for j := range width {
		column := square[j*width:][:width]
		pivot := float64(column[j])
		if !(pivot > floor[j]) {
			return false
		}
		inverse := float32(1 / math.Sqrt(pivot))
		column[j] = inverse
		for i := j + 1; i < width; i++ {
			column[i] = routine.Flush(column[i] * inverse)
		}
		for k := j + 1; k < width; k++ {
			later, factor := square[k*width:][:width], column[k]
			for i := k; i < width; i++ {
				later[i] -= factor * column[i]
			}
		}
	}
	return true
}
