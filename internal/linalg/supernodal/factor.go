package supernodal

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// pivotTolerance is the fraction of its diagonal entry of M below which a
	// pivot is mere rounding error.
	pivotTolerance = 1e-15
	// droppedPivot is what kernels.Blocks.Cholesky leaves on the diagonal of a
	// dropped column, so that solves give it next to nothing.
	droppedPivot = 1e64
	// scalarPanelWork is the height·width² up to which a panel is factored faster
	// by plain loops than by the blocked kernel.
	scalarPanelWork = 1000
)

// ErrNotFinite says that M has an entry that is infinite or NaN.
var ErrNotFinite = errors.New("supernodal: the matrix is not finite")

// A Factor is the factorisation of M for the latest weights. It serves
// one goroutine at a time, and allocates nothing once the kernels' buffers have
// grown, as they do in the first factorisations.
type Factor struct {
	// Regularization is the fraction by which Factorize first raises each diagonal entry.
	Regularization float64

	team   *kernels.Team
	order  []int32
	nodes  []supernode
	nodeOf []int32 // the supernode of each column
	rows   []int32
	values []float64
	floor  []float64 // pivots must exceed these

	assembly    assembly
	updateStart []int
	updates     []update
	schedule
	solves  solveSchedule
	product productForm

	workers  []worker
	blocks   *kernels.Blocks
	poller   *poll.Poller
	serial   substitution
	permuted []float64

	// The arguments of the tasks, and the tasks, bound once.
	weight, diagonal                              []float64
	current                                       *trunkNode
	clearTask, assembleTask, forestTask, bandTask func(chunk, worker int)
}

// A worker is the scratch space of one thread.
type worker struct {
	blocks       *kernels.Blocks
	column       []float64 // all zero between uses
	panelRow     []int32   // where each row of L lies in the target's panel
	tile         []float64 // all zero between uses
	poller       poll.Poller
	dropped      int
	substitution substitution
	_            [64]byte // keeps neighbours off this cache line
}

// NewFactor allocates the factor that a describes. It fails if that cannot fit
// in memory or the team is cancelled.
func NewFactor(team *kernels.Team, a *Analysis) (*Factor, error) {
	if err := memory.Claim(team.Context(), "the sparse Cholesky factor", a.Bytes); err != nil {
		return nil, err
	}
	m, poller := len(a.order), poll.New(team.Context())
	f := &Factor{
		team: team, poller: poller, order: a.order, nodes: a.nodes, nodeOf: make([]int32, m), floor: make([]float64, m),
		blocks: kernels.NewBlocks(team), permuted: make([]float64, m), workers: make([]worker, team.Threads()),
	}
	f.clearTask, f.assembleTask, f.forestTask, f.bandTask = f.clear, f.assemble, f.factorForest, f.updateBand
	rows, values, maxBelow := 0, 0, 0
	for id, s := range f.nodes {
		for k := range s.width {
			f.nodeOf[s.first+k] = int32(id)
		}
		rows, values, maxBelow = rows+int(s.below), values+s.height()*int(s.width), max(maxBelow, int(s.below))
	}
	f.rows, f.values = memory.Scattered[int32](poller, rows), memory.UnsetOnSmallPages[float64](values)
	f.serial = substitution{f, poller, make([]float64, maxBelow), newWidePanels(team)}
	for k := range f.workers {
		f.workers[k] = worker{
			blocks: kernels.NewBlocks(nil), poller: *poll.New(team.Context()),
			column: make([]float64, m), panelRow: make([]int32, m),
			tile: make([]float64, min(maxBelow, tileRows)*min(maxBelow, tileColumns)),
		}
		f.workers[k].substitution = substitution{f, &f.workers[k].poller, make([]float64, maxBelow), nil}
	}
	if err := f.assembly.permute(a, poller); err != nil {
		return nil, err
	}
	position := inverse(f.order)
	if a.coupling != nil {
		if err := f.assembly.permuteCoupling(a, position, poller); err != nil {
			return nil, err
		}
	}
	if err := f.findRows(a, position, poller); err != nil {
		return nil, err
	}
	if err := f.findUpdates(poller); err != nil {
		return nil, err
	}
	if err := f.plan(poller); err != nil {
		return nil, err
	}
	f.planClearing()
	f.product = newProductForm(poller, a)
	f.planSolves()
	return f, team.Err()
}

// Factorize factors the matrix with these weights and this diagonal, where nil is a zero
// diagonal and nothing is negative. It returns the number of pivots dropped.
// An error, which is [ErrNotFinite] or that of the team's context, leaves f unfit
// for Solve until it is factored again.
func (f *Factor) Factorize(weight, diagonal []float64) (dropped int, err error) {
	f.weight, f.diagonal = weight, diagonal
	for k := range f.workers {
		f.workers[k].dropped = 0
	}
	f.team.Run(len(f.clearing), f.clearTask)
	f.team.Run(len(f.assembly.chunks)-1, f.assembleTask)
	f.team.Run(len(f.forests), f.forestTask)
	for k := range f.trunk {
		if err := f.team.Err(); err != nil {
			return 0, err
		}
		f.current = &f.trunk[k]
		f.team.Run(len(f.current.bands), f.bandTask)
		dropped += f.factorPanel(&f.nodes[f.current.id], f.blocks)
	}
	for k := range f.workers {
		dropped += f.workers[k].dropped
	}
	if f.product.rank > 0 {
		dropped = f.addDenseColumns()
	}
	if err := f.team.Err(); err != nil {
		return 0, err
	}
	if slices.ContainsFunc(f.floor, numeric.NotFinite) { // a multiple of the diagonal, which bounds all of M
		return 0, ErrNotFinite
	}
	return dropped, nil
}

func (f *Factor) clear(chunk, _ int) {
	if f.team.Err() == nil {
		for _, part := range f.clearing[chunk] {
			clear(part)
		}
	}
}

func (f *Factor) factorForest(chunk, worker int) {
	if f.team.Err() != nil {
		return
	}
	w, dropped := &f.workers[worker], 0
	for id := f.forests[chunk].low; id < f.forests[chunk].high; id++ {
		s := &f.nodes[id]
		if updates := f.updatesOf(id); len(updates) > 0 {
			f.applyUpdates(s, updates, w)
		}
		dropped += f.factorPanel(s, w.blocks)
	}
	w.dropped += dropped
}

func (f *Factor) updateBand(band, worker int) {
	if f.team.Err() == nil {
		f.applyUpdates(&f.nodes[f.current.id], f.current.bands[band], &f.workers[worker])
	}
}

// panelRows returns the rows [low, high) of a supernode's panel.
func (f *Factor) panelRows(s *supernode, low, high int) blas64.General {
	w := int(s.width)
	return blas64.General{Rows: high - low, Cols: w, Stride: w, Data: f.values[s.valuesAt+low*w : s.valuesAt+high*w]}
}

// factorPanel finishes a supernode that has received its updates.
func (f *Factor) factorPanel(s *supernode, blocks *kernels.Blocks) (dropped int) {
	w, h := int(s.width), s.height()
	floor := f.floor[s.first:][:w]
	if w > 2 && h*w*w > scalarPanelWork {
		dropped, _ = blocks.Cholesky(f.panelRows(s, 0, h), floor) // Factorize reports a cancellation
		return dropped
	}
	panel := f.values[s.valuesAt:][:h*w]
	for k := range floor {
		pivotRow := panel[k*w:][:k]
		pivot, scale := panel[k*w+k]-dot(pivotRow, pivotRow), 0.0
		if pivot > floor[k] && pivot > 0 {
			pivot = math.Sqrt(pivot)
			scale = 1 / pivot
		} else {
			pivot = droppedPivot
			dropped++
		}
		panel[k*w+k] = pivot
		for at := (k + 1) * w; at < len(panel); at += w {
			panel[at+k] = scale * (panel[at+k] - dot(pivotRow, panel[at:]))
		}
	}
	return dropped
}

// dot is for vectors too short to repay a call.
func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}
