// Package presolve shrinks a linear program, and maps primal-dual points and bases of the
// result back. Every rule undoes itself by the signs of the multipliers and needs
// no basis, so the points of an interior point method stay as good as they were.
//
// The problem should be scaled first: pivots are chosen by size.
package presolve

import (
	"context"
	"errors"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// Presolve gives no certificates, so these are suspicions for the caller to settle.
var (
	ErrInfeasible     = errors.New("presolve: the constraints seem to conflict")
	ErrDualInfeasible = errors.New("presolve: the cost seems to fall without limit")
)

const (
	// rounding is the size, relative to the terms that made it, below which a
	// number is taken for zero.
	rounding = 1e-13
	// conflict is the relative violation from which a contradiction is suspected.
	// Smaller ones are left to the final check.
	conflict = 1e-9
	// The entries that the rules may visit are limited to workPerEntry for each
	// entry of the matrix, plus baseWork.
	workPerEntry = 100
	baseWork     = 100_000
	// A round of the rules that scan the whole matrix is repeated only if it
	// removed one in worthwhile of the rows and columns.
	worthwhile = 50
)

// A Reduction is a smaller LP with the same optimal value, and the way back.
type Reduction struct {
	LP *model.LP

	ctx          context.Context
	rowOf, colOf []int32 // the original index of each row and column of LP
	rows, cols   int
	steps        []step
	unchanged    bool // LP is the original, and the rest is unset
}

// A step is a change to the problem. undo turns a point of the problem after it
// into one of the problem before it. undoBasis does that for a vertex with its basis, in
// which a row is basic from its removal on.
type step interface {
	undo(p *point)
	undoBasis(p *point, b model.Basis)
}

// A point has the original indices. z holds the reduced costs.
type point struct{ x, y, z []float64 }

// Reduce presolves lp, whose bounds must not cross. Its error is ErrInfeasible,
// ErrDualInfeasible, that of ctx, a lack of memory, or an overflow.
func Reduce(ctx context.Context, lp *model.LP) (*Reduction, error) {
	w := newWorkspace(ctx, lp)
	for w.running() {
		w.applyLocalRules()
		before := w.removed
		w.mergeDuplicateColumns()
		w.mergeDuplicateRows()
		w.fixDominatedColumns()
		w.applyLocalRules()
		w.substituteFreeColumns()
		if (w.removed-before)*worthwhile <= len(w.rows)+len(w.cols)-w.removed {
			break
		}
	}
	w.applyLocalRules()
	w.removeDependentRows()
	return w.finish(lp)
}

// MinimalPresolve is the least that an interior point method needs of Reduce: it removes
// fixed variables, then empty and free rows.
func MinimalPresolve(ctx context.Context, lp *model.LP) (*Reduction, error) {
	if !lp.HasFixedOrFree() && !hasEmptyRow(poll.New(ctx), lp) {
		return &Reduction{LP: lp, unchanged: true}, nil
	}
	return newWorkspace(ctx, lp).finish(lp)
}

func hasEmptyRow(poller *poll.Poller, lp *model.LP) bool {
	filled := make([]bool, len(lp.RowLower))
	_, index, value := lp.Columns.Raw()
	for k, empty := 0, len(filled); k < len(index) && empty > 0 && !poller.Stop(0); k++ {
		if i := index[k]; !filled[i] && value[k] != 0 {
			filled[i], empty = true, empty-1
		}
	}
	return slices.Contains(filled, false)
}

func (w *workspace) finish(original *model.LP) (*Reduction, error) {
	for j := int32(0); int(j) < len(w.cols) && w.alive(); j++ {
		if col := &w.cols[j]; !col.removed && col.lower == col.upper {
			w.fix(j, col.lower)
		}
	}
	for i := int32(0); int(i) < len(w.rows) && w.err == nil; i++ {
		switch row := &w.rows[i]; {
		case row.removed:
		case row.count == 0:
			w.removeEmptyRow(i)
		case row.interval == everything:
			w.removeRow(i)
		}
	}
	if w.err != nil {
		return nil, w.err
	}
	return w.reduction(original)
}

// applyLocalRules visits the rows and columns that have changed, until none has.
func (w *workspace) applyLocalRules() {
	for w.running() && len(w.changedRows.waiting)+len(w.changedCols.waiting) > 0 {
		w.visitChanged(&w.changedRows, w.rows, w.visitRow)
		w.visitChanged(&w.changedCols, w.cols, w.visitColumn)
	}
}

// visitChanged visits the lines that wait in q. Each stays a member until its turn.
func (w *workspace) visitChanged(q *queue, lines []line, visit func(int32)) {
	q.waiting, q.spare = q.spare[:0], q.waiting
	for _, k := range q.spare {
		q.member[k] = false
		if !lines[k].removed && w.running() {
			visit(k)
		}
	}
}

func (w *workspace) visitRow(i int32) {
	switch row := &w.rows[i]; {
	case row.count == 0:
		w.removeEmptyRow(i)
	case row.count == 1:
		w.removeSingletonRow(i)
	default:
		w.compareWithActivity(i)
		if !row.removed && row.count == 2 && row.lower == row.upper {
			w.removeDoubleton(i)
		}
	}
}

func (w *workspace) visitColumn(j int32) {
	col := &w.cols[j]
	if col.lower == col.upper {
		w.fix(j, col.lower)
		return
	}
	w.fixUnopposed(j)
	if !col.removed && col.count == 1 {
		w.removeSingletonColumn(j)
	}
	if !col.removed && col.count > 1 {
		w.tightenSoleLock(j, 1)
		w.tightenSoleLock(j, -1)
	}
}

func (w *workspace) reduction(original *model.LP) (*Reduction, error) {
	r := &Reduction{ctx: w.poller.Context(), rows: len(w.rows), cols: len(w.cols), steps: w.steps}
	renumbered := make([]int32, len(w.rows))
	var lower, upper []float64
	entries := 0
	for i := range w.rows {
		if row := &w.rows[i]; !row.removed {
			renumbered[i] = int32(len(r.rowOf))
			r.rowOf, lower, upper = append(r.rowOf, int32(i)), append(lower, row.lower), append(upper, row.upper)
			entries += int(row.count)
		}
	}
	cols := len(w.rows) + len(w.cols) - w.removed - len(r.rowOf)
	b := model.NewBuilder(lower, upper, cols, entries)
	r.colOf = make([]int32, 0, cols)
	for j := range int32(len(w.cols)) {
		if !w.alive() {
			return nil, w.err
		}
		if col := &w.cols[j]; !col.removed {
			r.colOf = append(r.colOf, j)
			b.Column(w.cost[j], col.lower, col.upper)
			// Sorted here, the entries need no second copy.
			entries := w.column(j)
			slices.SortFunc(entries, byIndex)
			for _, e := range entries {
				b.Entry(renumbered[e.index], e.value)
			}
		}
	}
	var err error
	r.LP, err = b.Finish(w.poller.Context(), original.Offset+w.offset)
	return r, err
}

func byIndex(a, b entry) int { return int(a.index - b.index) }

// Restore returns the point of the original LP that p, a point of r.LP, stands for. Once
// the context is done, the duals of removed rows may be unfinished.
func (r *Reduction) Restore(p model.Point) model.Point {
	if r.unchanged {
		return p.Clone()
	}
	full := r.spread(p)
	for _, s := range slices.Backward(r.steps) {
		s.undo(full)
	}
	return model.Point{X: full.x, Y: full.y}
}

// RestoreBasis returns the basis of the original LP that b, a basis of r.LP with the solution
// p, stands for, and its solution. It is optimal if b is, up to rounding.
func (r *Reduction) RestoreBasis(p model.Point, b model.Basis) (model.Point, model.Basis) {
	if r.unchanged {
		return p, b
	}
	full := r.spread(p)
	basis := model.Basis{Columns: make([]tableau.Status, r.cols), Rows: slices.Repeat([]tableau.Status{tableau.Basic}, r.rows)}
	for i, status := range b.Rows {
		basis.Rows[r.rowOf[i]] = status
	}
	for j, status := range b.Columns {
		basis.Columns[r.colOf[j]] = status
	}
	for _, s := range slices.Backward(r.steps) {
		s.undoBasis(full, basis)
	}
	return model.Point{X: full.x, Y: full.y}, basis
}

// spread gives a point of r.LP the original indices.
func (r *Reduction) spread(p model.Point) *point {
	full := &point{memory.Make[float64](r.cols), memory.Make[float64](r.rows), memory.Make[float64](r.cols)}
	for i, y := range p.Y {
		full.y[r.rowOf[i]] = y
	}
	for j, z := range r.LP.ReducedCosts(r.ctx, p.Y) {
		full.x[r.colOf[j]], full.z[r.colOf[j]] = p.X[j], z
	}
	return full
}
