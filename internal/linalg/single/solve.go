package single

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
)

const (
	// A task of Solve reads a tile of tilePanels×tilePanels squares. Larger tiles draw more
	// from memory, and smaller ones keep more threads busy.
	tilePanels = 16
	// sharedOrder is the least order at which the factor outgrows one core's cache.
	sharedOrder = 768
)

// A solveJob is a step of a substitution, in which one band of tilePanels panels is
// known and is taken from all the bands that are not. Chunk 0 has the next band, and
// goes on to solve for it while the other threads are still busy.
//
// To the row products, some columns of a panel are a matrix with rows of width entries.
type solveJob struct {
	x     []float64 // padded to whole panels
	known int
	dots  [][tilePanels * width]float64 // for each worker
}

// Solve overwrites x with K⁻¹x, as far as the factor is accurate. It computes in
// float64, so it is a fixed symmetric positive definite operator, as CG needs. A long
// solve gives up once the team is cancelled, and leaves NaN.
func (c *Cholesky) Solve(x []float64) {
	checkSize("the length of x", len(x), len(c.scale))
	job := &c.solve
	for i, scale := range c.scale {
		job.x[i] = scale * x[i]
	}
	clear(job.x[len(x):])
	if !c.substitute() {
		shard.Abandon(x)
		return
	}
	for i, scale := range c.scale {
		x[i] = scale * job.x[i]
	}
}

// substitute solves with L and then with Lᵀ, unless it is cancelled.
func (c *Cholesky) substitute() (finished bool) {
	job, bands, shared := &c.solve, ceilDiv(c.panels, tilePanels), len(c.scale) >= sharedOrder
	long := 2*len(c.data) > cost.SubstitutionsPerEntry*poll.Interval(c.team.Context())
	if bands == 0 {
		return true
	}
	c.forwardTriangle(0)
	for job.known = 0; job.known < bands-1; job.known++ {
		if long && c.team.Err() != nil {
			return false
		}
		c.run(bands-1-job.known, c.tasks.forward, shared)
	}
	c.backwardTriangle(bands-1, 0)
	for job.known = bands - 1; job.known > 0; job.known-- {
		if long && c.team.Err() != nil {
			return false
		}
		c.run(job.known, c.tasks.backward, shared)
	}
	return true
}

// band returns the panels [first, end) of band b.
func (c *Cholesky) band(b int) (first, end int) {
	return b * tilePanels, min((b+1)*tilePanels, c.panels)
}

func (c *Cholesky) forwardTask(chunk, _ int) {
	left, right := c.band(c.solve.known)
	first, end := c.band(c.solve.known + 1 + chunk)
	for p := first; p < end; p++ {
		c.subProduct(p, left, right, ahead(p, end))
	}
	if chunk == 0 {
		c.forwardTriangle(c.solve.known + 1)
	}
}

func (c *Cholesky) backwardTask(chunk, worker int) {
	left, right := c.band(c.solve.known - 1 - chunk)
	first, end := c.band(c.solve.known)
	for p := first; p < end; p++ {
		c.subTransProduct(p, left, right, ahead(p, end), worker)
	}
	if chunk == 0 {
		c.backwardTriangle(c.solve.known-1, worker)
	}
}

// ahead returns the distance from a column of panel p to the same column of the next,
// if that is before end, for prefetching.
func ahead(p, end int) int {
	if p+1 == end {
		return 0
	}
	return (p + 1) * squareSize
}

func (c *Cholesky) forwardTriangle(b int) {
	first, end := c.band(b)
	for p := first; p < end; p++ {
		c.subProduct(p, first, p, ahead(p, end))
		forward(c.square(p, p), c.unknowns(p))
	}
}

func (c *Cholesky) backwardTriangle(b, worker int) {
	first, end := c.band(b)
	for p := end - 1; p >= first; p-- {
		backward(c.square(p, p), c.unknowns(p))
		c.subTransProduct(p, first, p, -p*squareSize, worker)
	}
}

func (c *Cholesky) unknowns(p int) *[width]float64 { return (*[width]float64)(c.solve.x[p*width:]) }

// subProduct computes xₚ −= Σ Lₚⱼxⱼ over the squares j in [left, right).
func (c *Cholesky) subProduct(p, left, right, ahead int) {
	if left < right {
		own := c.unknowns(p)
		negate(own)
		dispatch.Active.Single.AddMulTransVec(own[:], c.from(p, left), width, ahead, c.solve.x[left*width:right*width])
		negate(own)
	}
}

// subTransProduct computes xⱼ −= Lₚⱼᵀxₚ for the squares j in [left, right).
func (c *Cholesky) subTransProduct(p, left, right, ahead, worker int) {
	if left < right {
		dots := c.solve.dots[worker][:(right-left)*width]
		dispatch.Active.Single.MulVec(dots, c.from(p, left), width, ahead, c.unknowns(p)[:])
		dispatch.Active.Axpy(-1, dots, c.solve.x[left*width:right*width])
	}
}

func negate(x *[width]float64) {
	for i, v := range x {
		x[i] = -v
	}
}

// forward solves with a square on the diagonal.
func forward(l *routine.SingleSquare, x *[width]float64) {
	for j := range width {
		column := l[j*width:][:width]
		known := x[j] * float64(column[j])
		x[j] = known
		for i := j + 1; i < width; i++ {
			x[i] -= float64(column[i]) * known
		}
	}
}

// backward solves with the transpose of a square on the diagonal.
func backward(l *routine.SingleSquare, x *[width]float64) {
	for i := width - 1; i >= 0; i-- {
		known := x[i] * float64(l[i*width+i])
		x[i] = known
		for j := range i {
			x[j] -= float64(l[j*width+i]) * known
		}
	}
}
