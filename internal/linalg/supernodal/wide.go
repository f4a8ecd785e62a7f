package supernodal

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// solveBand is the order of the triangles on the diagonal, which one thread solves alone.
	solveBand = 128
	// leastColumns are enough for a task to read each row at the speed of memory.
	leastColumns = 128
)

func isWide(s *supernode) bool { return int(s.width)*s.height() >= 2*cost.DenseGrain }

// widePanels solves with large panels on a team. Each entry of a result is summed by one task.
type widePanels struct {
	team    *kernels.Team
	product [solveBand]float64

	// The product in hand, and the tasks, bound once.
	a                     blas64.General
	dst, x                []float64
	size                  int // the rows or columns of a task
	rowsTask, columnsTask func(chunk, worker int)
}

func newWidePanels(team *kernels.Team) *widePanels {
	w := &widePanels{team: team}
	w.rowsTask, w.columnsTask = w.mulRows, w.addColumns
	return w
}

// forward overwrites own with top⁻¹·own, and sets product = below·own.
func (w *widePanels) forward(top, below blas64.General, own, product []float64) {
	for low := 0; low < len(own) && w.team.Err() == nil; low += solveBand {
		part := own[low:min(low+solveBand, len(own))]
		w.run(w.rowsTask, w.product[:len(part)], numeric.Block(top, low, 0, len(part), low), own[:low], 1)
		floats.Sub(part, w.product[:len(part)])
		kernels.SolveLower(numeric.Block(top, low, low, len(part), len(part)), part)
	}
	w.run(w.rowsTask, product, below, own, 1)
}

// backward overwrites own with top⁻ᵀ·(own + belowᵀ·x).
func (w *widePanels) backward(top, below blas64.General, own, x []float64) {
	w.run(w.columnsTask, own, below, x, leastColumns)
	for low := (len(own) - 1) / solveBand * solveBand; low >= 0 && w.team.Err() == nil; low -= solveBand {
		part := own[low:min(low+solveBand, len(own))]
		kernels.SolveLowerTrans(numeric.Block(top, low, low, len(part), len(part)), part)
		negated := floats.ScaleTo(w.product[:len(part)], -1, part)
		w.run(w.columnsTask, own[:low], numeric.Block(top, low, 0, len(part), low), negated, leastColumns)
	}
}

// run cuts dst into parts of at least so many entries.
func (w *widePanels) run(task func(chunk, worker int), dst []float64, a blas64.General, x []float64, least int) {
	const line = 8
	count := min(shard.Count(a.Rows*a.Cols, cost.DenseGrain), shard.Count(len(dst), least))
	w.a, w.dst, w.x, w.size = a, dst, x, (len(dst)/count+line)/line*line
	w.team.Run((len(dst)+w.size-1)/w.size, task)
}

func (w *widePanels) part(chunk int) (low int, dst []float64) {
	low = chunk * w.size
	return low, w.dst[low:min(low+w.size, len(w.dst))]
}

func (w *widePanels) mulRows(chunk, _ int) {
	low, dst := w.part(chunk)
	kernels.MulVec(dst, numeric.Block(w.a, low, 0, len(dst), w.a.Cols), w.x)
}

func (w *widePanels) addColumns(chunk, _ int) {
	low, dst := w.part(chunk)
	if w.a.Rows > 0 {
		kernels.AddMulTransVec(dst, numeric.Block(w.a, 0, low, w.a.Rows, len(dst)), w.x)
	}
}
