package presolve

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

const (
	// pivotFraction is the least size of a pivot against the rest of its row.
	pivotFraction = 1e-2
	// maxMovedCost is the largest cost that a substitution spreads over other
	// columns. A penalty would drown their own costs.
	maxMovedCost = 1e3
	// maxSubstitutedColumn is the longest bounded column that is tried, and maxPivotRow the longest row.
	maxSubstitutedColumn, maxPivotRow = 50, 64
	// maxFill is how many entries a substitution may add to the matrix.
	maxFill = 8
	// searchesPerEntry comparisons of an index take as long as a rule's visit to an entry.
	searchesPerEntry = 4
)

// A substitution eliminated a free variable by means of an equality row.
type substitution struct {
	row, col          int32
	pivot, side, cost float64
	rest, column      []entry // of the row and the column, without the pivot
}

func stablePivot(pivot float64, row []entry) bool {
	limit := math.Abs(pivot) / pivotFraction
	return !slices.ContainsFunc(row, func(e entry) bool { return math.Abs(e.value) > limit })
}

// substituteFreeColumns eliminates the variables that are free, or whose bounds
// their rows imply, where that leaves the matrix about as sparse.
func (w *workspace) substituteFreeColumns() {
	for j := int32(0); int(j) < len(w.cols) && w.running(); j++ {
		col := &w.cols[j]
		if col.removed || col.count < 2 || col.count > maxSubstitutedColumn && col.interval != everything {
			continue
		}
		pivot, shortest := entry{index: -1}, int32(maxPivotRow+1)
		for _, e := range w.column(j) {
			if row := &w.rows[e.index]; row.lower == row.upper && row.count < shortest && w.canSubstitute(e.index, entry{j, e.value}) {
				pivot, shortest = e, row.count
			}
		}
		if pivot.index >= 0 && w.impliedFree(j) && w.fillsLittle(pivot.index, j) {
			w.substitute(pivot.index, entry{j, pivot.value})
		}
	}
}

// fillsLittle reports whether a pivot in row i and column j adds at most maxFill entries more than it removes.
func (w *workspace) fillsLittle(i, j int32) bool {
	row, column := w.row(i), w.column(j)
	allowed := maxFill + len(row) + len(column) - 1
	if (len(row)-1)*(len(column)-1) <= allowed {
		return true
	}
	for _, target := range column {
		for _, e := range row {
			if target.index != i && e.index != j && !w.hasEntry(target.index, e.index) {
				if allowed--; allowed < 0 {
					return false
				}
			}
		}
	}
	return true
}

// hasEntry searches the shorter of row i and column j.
func (w *workspace) hasEntry(i, j int32) bool {
	entries, index := w.rows[i].entries, j
	if column := w.cols[j].entries; len(column) < len(entries) {
		entries, index = column, i
	}
	w.work += len(entries)/searchesPerEntry + 1
	return find(entries, index) >= 0
}

func (w *workspace) canSubstitute(i int32, pivot entry) bool {
	return math.Abs(w.cost[pivot.index]) <= maxMovedCost && stablePivot(pivot.value, w.row(i))
}

func (w *workspace) impliedFree(j int32) bool {
	implied := everything
	for _, e := range w.column(j) {
		if w.cols[j].covers(implied) {
			break
		}
		implied = implied.meet(w.impliedBounds(j, e))
	}
	return w.cols[j].covers(implied)
}

// substitute eliminates the pivot's variable, whose bounds must be redundant, and
// the equality row i.
func (w *workspace) substitute(i int32, pivot entry) {
	j, side, cost := pivot.index, w.rows[i].lower, w.cost[pivot.index]
	w.moveCost(i, cost/pivot.value, side)
	rest := slices.DeleteFunc(w.removeRow(i), func(e entry) bool { return e.index == j })
	column := w.removeColumn(j)
	w.steps = append(w.steps, &substitution{i, j, pivot.value, side, cost, rest, column})
	for _, target := range column {
		factor := target.value / pivot.value
		w.rows[target.index].shift(factor*side, math.Abs(factor)*max(math.Abs(side), w.rows[i].mass))
		for _, e := range rest {
			w.subtract(target.index, e.index, factor*e.value)
		}
	}
}

// subtract lowers the entry in row i and column j by delta.
func (w *workspace) subtract(i, j int32, delta float64) {
	row, col := &w.rows[i], &w.cols[j]
	if !w.hasEntry(i, j) {
		row.entries, col.entries = append(row.entries, entry{j, -delta}), append(col.entries, entry{i, -delta})
		row.count, col.count = row.count+1, col.count+1
		return
	}
	inRow, inCol := find(row.entries, j), find(col.entries, i)
	w.work += (inRow + inCol) / searchesPerEntry
	value := difference(col.entries[inCol].value, delta)
	row.entries[inRow].value, col.entries[inCol].value = value, value
	if value == 0 {
		row.entries, col.entries = slices.Delete(row.entries, inRow, inRow+1), slices.Delete(col.entries, inCol, inCol+1)
		row.count, col.count = row.count-1, col.count-1
	}
}

func (s *substitution) undo(p *point) {
	p.x[s.col], p.z[s.col] = (s.side-dot(s.rest, p.x))/s.pivot, 0
	p.y[s.row] = (s.cost - dot(s.column, p.y)) / s.pivot
}

func (s *substitution) undoBasis(p *point, b model.Basis) {
	s.undo(p)
	b.Columns[s.col], b.Rows[s.row] = tableau.Basic, sideOf(p.y[s.row])
}
