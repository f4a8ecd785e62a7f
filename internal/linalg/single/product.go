package single

import "github.com/sketchlp/sketchlp/internal/simd/dispatch"

const (
	// maxDepth columns are multiplied at a time, so that two panels stay in a 32 KB L1.
	maxDepth = 192
	// A task multiplies taskPanels panels by blockPanels, which take 192 KB and stay in L2.
	taskPanels  = 2
	blockPanels = 16
)

// A productJob adds alpha·X·Xᵀ to the panels [first, end), from their square first on.
// X has depth columns: those in packed, or if that is nil, those just before that square.
type productJob struct {
	first, end int
	depth      int
	alpha      float32
	packed     []float32
}

// operand returns panel p of X.
func (c *Cholesky) operand(p int) []float32 {
	job := &c.product
	size := job.depth * width
	if job.packed != nil {
		return job.packed[p*size:][:size]
	}
	return c.panel(p)[job.first*squareSize-size:][:size]
}

// multiply numbers its tasks down the columns, so that a core keeps one block in its
// cache from task to task.
func (c *Cholesky) multiply(job productJob) {
	c.product = job
	panels := job.end - job.first
	c.run(ceilDiv(panels, taskPanels)*ceilDiv(panels, blockPanels), c.tasks.multiply, worthSharing(panels*panels/2, job.depth))
}

func (c *Cholesky) multiplyTask(chunk, _ int) {
	job := &c.product
	perBlock := ceilDiv(job.end-job.first, taskPanels)
	top, left := job.first+chunk%perBlock*taskPanels, job.first+chunk/perBlock*blockPanels
	bottom := min(top+taskPanels, job.end)
	if bottom <= left || c.team.Err() != nil {
		return
	}
	for p := top; p < bottom; p++ {
		x := c.operand(p)
		for q := left; q < min(left+blockPanels, p+1); q++ {
			dispatch.Active.Single.MultiplySquare(c.square(p, q), job.alpha, x, c.operand(q), job.depth)
		}
	}
}
