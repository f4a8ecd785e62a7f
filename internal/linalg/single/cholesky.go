package single

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/simd/routine"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	width      = routine.SingleWidth
	squareSize = width * width

	// RowRun rows share cache lines, so one goroutine should set them all.
	RowRun = width
)

// A Cholesky is a symmetric positive definite matrix K, held and factored in float32
// to serve as a preconditioner. The calls go: Reset, SetRow, the Gram products, Factor,
// and Solve. Once the team's context is done, a method returns its error promptly and
// leaves the matrix unfinished.
//
// It stores S·K·S, where S = diag(scale), and then the factor L of that. Panel p has the
// rows from p·width on, in the layout of [routine.Single], and ends with its diagonal
// square, whose upper triangle is scratch. The products read the panels where they lie.
// The last panel is padded with rows of the identity, and the diagonal of L holds reciprocals.
type Cholesky struct {
	team   *kernels.Team
	scale  []float64
	panels int
	data   []float32

	// The job in hand. Its tasks are bound once, so that no call allocates.
	product productJob
	gram    gramJob
	factor  factorJob
	solve   solveJob
	tasks   struct{ clear, multiply, pack, below, forward, backward func(chunk, worker int) }
}

// Bytes returns the memory that a Cholesky of the given order uses.
func Bytes(order int) float64 {
	rows := float64(ceilDiv(order, width) * width)
	const vectors = 3
	return 4*rows*((rows+width)/2+maxDepth) + 8*vectors*rows
}

// NewCholesky returns a matrix of order 0 that runs on team, which may be nil.
func NewCholesky(team *kernels.Team) *Cholesky {
	c := &Cholesky{team: team}
	c.solve.dots = make([][tilePanels * width]float64, team.Threads())
	c.tasks.clear = c.clearTask
	c.tasks.multiply = c.multiplyTask
	c.tasks.pack = c.packTask
	c.tasks.below = c.belowTask
	c.tasks.forward = c.forwardTask
	c.tasks.backward = c.backwardTask
	return c
}

// Reset makes K the zero matrix of order len(scale). It copies scale, which should bring
// the diagonal of S·K·S near 1 by the time of Factor: entries are rounded to multiples of 2⁻⁶⁰.
func (c *Cholesky) Reset(scale []float64) error {
	resize(&c.scale, len(scale))
	copy(c.scale, scale)
	c.panels = ceilDiv(len(scale), width)
	resize(&c.data, panelStart(c.panels))
	resize(&c.solve.x, c.panels*width)
	c.run(c.panels, c.tasks.clear, len(c.data) >= cost.KernelGrain/4)
	return c.team.Err()
}

func (c *Cholesky) clearTask(p, _ int) {
	if c.team.Err() == nil {
		clear(c.panel(p))
	}
}

// SetRow sets K[i][0], …, K[i][i] to row. Goroutines may call it at once for different i.
func (c *Cholesky) SetRow(i int, row []float64) {
	checkSize("the length of the row", len(row), i+1)
	entries, own := c.panel(i / width)[i%width:], c.scale[i]
	for j, scale := range c.scale[:len(row)] {
		entries[j*width] = routine.Narrow(row[j] * scale * own)
	}
}

func panelStart(p int) int { return p * (p + 1) / 2 * squareSize }

func (c *Cholesky) panel(p int) []float32 { return c.data[panelStart(p):panelStart(p+1)] }

// from returns panel p from its square q on.
func (c *Cholesky) from(p, q int) []float32 { return c.panel(p)[q*squareSize:] }

func (c *Cholesky) square(p, q int) *routine.SingleSquare {
	return (*routine.SingleSquare)(c.from(p, q))
}

// run runs a job on the team if it is to be shared, and otherwise in place.
func (c *Cholesky) run(chunks int, task func(chunk, worker int), shared bool) {
	team := c.team
	if !shared {
		team = nil
	}
	team.Run(chunks, task)
}

// worthSharing reports whether to share the products for so many squares.
func worthSharing(squares, depth int) bool {
	return int64(squares)*squareSize*int64(depth) >= 2*cost.KernelGrain
}

// resize gives a buffer n values with any contents. When it grows it leaves room for
// an order some 6% larger, which takes no memory until it is touched.
func resize[T float32 | float64](buffer *[]T, n int) {
	if n > cap(*buffer) {
		*buffer = nil // the collector may need the old block to make the new
		*buffer = memory.Unset[T](n + n/8)
	}
	*buffer = (*buffer)[:n]
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
