package kernels

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

const (
	// taskRows rows make a task. It is a whole number of tiles at every level.
	taskRows = 24
	// packChunk rows make a task of packing, which costs less per row.
	packChunk = 2 * taskRows
	// columnRun rows are packed at a time when panels are cut from columns, so
	// that each is read from end to end while it is in the cache.
	columnRun = 32
)

// Blocks runs matrix products and factorisations on a team, and owns the buffers
// that they need, which grow on demand. It serves one goroutine at a time.
//
// Results do not depend on the number of threads. Once the team's context is
// done, a method returns its error promptly and leaves the result unfinished.
type Blocks struct {
	team   *Team
	serial bool // the team is only asked for its error

	x, y    panels
	scratch []float64

	// The job in hand. Its tasks are bound once, so that no call allocates.
	packing packJob
	product productJob
	gram    gramJob
	factor  factorJob
	tasks   struct{ pack, multiply, band, part, solve func(chunk, worker int) }
}

// NewBlocks returns Blocks that run on team. With a nil team they run on their
// caller, which may itself be a task. A team has one set of buffers, which all
// its Blocks share.
func NewBlocks(team *Team) *Blocks {
	if team == nil {
		return newBlocks(nil)
	}
	if team.blocks == nil {
		team.blocks = newBlocks(team)
	}
	return team.blocks
}

func newBlocks(team *Team) *Blocks {
	b := &Blocks{team: team}
	b.tasks.pack = b.packTask
	b.tasks.multiply = b.multiplyTask
	b.tasks.band = b.bandTask
	b.tasks.part = b.partTask
	b.tasks.solve = b.solveTask
	return b
}

// SubMulTrans computes c -= x·yᵀ. With lowerOnly, only the entries c[i][j] with
// j ≤ i are sure to be updated, and the others hold scratch values.
func (b *Blocks) SubMulTrans(c, x, y blas64.General, lowerOnly bool) error {
	return b.addMulTrans("SubMulTrans", c, -1, x, y, lowerOnly)
}

// AddMulTrans is like SubMulTrans, for c += alpha·x·yᵀ.
func (b *Blocks) AddMulTrans(c blas64.General, alpha float64, x, y blas64.General, lowerOnly bool) error {
	return b.addMulTrans("AddMulTrans", c, alpha, x, y, lowerOnly)
}

func (b *Blocks) addMulTrans(function string, c blas64.General, alpha float64, x, y blas64.General, lowerOnly bool) error {
	checkMatrix(function, x)
	checkMatrix(function, y)
	checkSize(function, "the number of columns of y", y.Cols, x.Cols)
	checkShape(function, c, x.Rows, y.Rows)
	if isEmpty(c) || x.Cols == 0 {
		return b.team.Err()
	}
	right := &b.y
	if &x.Data[0] == &y.Data[0] && x.Stride == y.Stride && y.Rows <= x.Rows {
		right = &b.x // y is the top of x, as in a supernode's update
	}
	if x.Cols <= dispatch.Active.Depth && c.Cols <= dispatch.Active.Columns && !worthSharing(c.Rows, c.Cols, x.Cols) {
		// One block needs no tasks, which would cost a small update most of its time.
		b.x.reshape(x.Rows, x.Cols)
		b.x.packRows(&x, 0, x.Rows, nil)
		if right == &b.y {
			b.y.reshape(y.Rows, y.Cols)
			b.y.packRows(&y, 0, y.Rows, nil)
		}
		job := productJob{c: c, alpha: alpha, x: &b.x, y: right, lower: lowerOnly}
		job.addBlock(0, c.Rows, 0, c.Cols)
		return b.team.Err()
	}
	depth := evenDepth(x.Cols)
	for k := 0; k < x.Cols && b.team.Err() == nil; k += depth {
		depth := min(depth, x.Cols-k)
		shared := worthSharing(c.Rows, c.Cols, depth)
		b.pack(&b.x, operand{General: x}.columns(k, depth), nil, shared)
		if right == &b.y {
			b.pack(&b.y, operand{General: y}.columns(k, depth), nil, shared)
		}
		b.multiply(productJob{c: c, alpha: alpha, x: &b.x, y: right, lower: lowerOnly}, shared)
	}
	return b.team.Err()
}

// evenDepth cuts total columns into nearly equal blocks that suit the cache.
func evenDepth(total int) int {
	if total <= dispatch.Active.Depth {
		return total
	}
	return roundUp(ceilDiv(total, ceilDiv(total, dispatch.Active.Depth)), dispatch.Active.Width)
}

func worthSharing(rows, cols, depth int) bool {
	return int64(rows)*int64(cols)*int64(depth) >= cost.KernelGrain
}

// run runs a job on the team if it is to be shared, and otherwise in place.
func (b *Blocks) run(chunks int, task func(chunk, worker int), shared bool) {
	if shared && !b.serial {
		b.team.Run(chunks, task)
		return
	}
	for chunk := range chunks {
		task(chunk, 0)
	}
}

// A productJob is c += alpha·x·yᵀ. With lower it leaves the upper triangle of a
// square c alone, and may skip that of any other.
type productJob struct {
	c         blas64.General
	alpha     float64
	x, y      *panels
	lower     bool
	firstRow  int // earlier rows are left alone; a multiple of the width
	rowBlocks int
}

// multiply numbers its tasks down the columns of c, so that a core keeps one
// block of y in its cache from task to task.
func (b *Blocks) multiply(job productJob, shared bool) {
	job.rowBlocks = ceilDiv(job.c.Rows-job.firstRow, taskRows)
	b.product = job
	b.run(job.rowBlocks*ceilDiv(job.c.Cols, dispatch.Active.Columns), b.tasks.multiply, shared)
}

func (b *Blocks) multiplyTask(chunk, _ int) {
	job := &b.product
	c := &job.c
	top, left := job.firstRow+chunk%job.rowBlocks*taskRows, chunk/job.rowBlocks*dispatch.Active.Columns
	bottom, right := min(top+taskRows, c.Rows), min(left+dispatch.Active.Columns, c.Cols)
	if job.lower {
		top = max(top, left)
	}
	if top < bottom && b.team.Err() == nil {
		job.addBlock(top, bottom, left, right)
	}
}

// addBlock does the job for the rows [top, bottom) and columns [left, right).
func (job *productJob) addBlock(top, bottom, left, right int) {
	c, width := &job.c, dispatch.Active.Width
	x, y := job.x.from(top), job.y.from(left)
	for i, offset := top, 0; i < bottom; i, offset = i+width, offset+job.x.step {
		rows, cols, slope := min(width, bottom-i), right-left, 0
		if job.lower && i+rows <= right {
			cols, slope = i-left+1, 1
		}
		dispatch.Active.MultiplyStrip(c.Data[i*c.Stride+left:], c.Stride, rows, cols, slope,
			job.alpha, x[offset:], y, job.y.step, job.x.depth)
	}
}
