package presolve

import (
	"cmp"
	"math"
	"slices"
)

const (
	// eliminationWork is the work allowed for each entry of the rows in question.
	// Dependent rows that it does not find are left to the step solver.
	eliminationWork = 20
	// eliminationPivot is the least size of a pivot against the rest of its row.
	eliminationPivot = 0.1
	// cancelled is the relative size below which an eliminated entry is zero.
	cancelled = 1e-12
)

// removeDependentRows drops the equalities that are combinations of others, which
// it finds by sparse Gaussian elimination.
func (w *workspace) removeDependentRows() {
	if !w.running() {
		return
	}
	rows, uses := w.entangledRows()
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(w.rows[a].count, w.rows[b].count) })
	limit := w.work + baseWork
	for _, i := range rows {
		limit += eliminationWork * int(w.rows[i].count)
	}
	if len(rows) == 0 {
		return
	}
	e := echelon{uses: uses, pivotRow: make([]int32, len(w.cols)), dense: w.zeros()}
	for _, i := range rows {
		if w.work > limit || !w.running() {
			return
		}
		row := &w.rows[i]
		reduced, work := e.reduce(w.row(i), row.lower, row.mass)
		w.work += work
		switch {
		case len(reduced.entries) > 0:
			e.add(reduced)
		case math.Abs(reduced.side) > conflict*(1+reduced.mass):
			w.err = ErrInfeasible
		default:
			w.removeRow(i)
		}
	}
}

// entangledRows returns the equalities that remain when those with a column of
// their own are peeled off, and how many of them use each column.
func (w *workspace) entangledRows() (rows, uses []int32) {
	uses = make([]int32, len(w.cols))
	users := make([]int32, len(w.cols)) // the xor of the rows that use each column
	inside := make([]bool, len(w.rows))
	for i := int32(0); int(i) < len(w.rows) && w.alive(); i++ {
		if row := &w.rows[i]; !row.removed && row.lower == row.upper {
			rows = append(rows, i)
			inside[i] = true
			for _, e := range w.row(i) {
				uses[e.index]++
				users[e.index] ^= i
			}
		}
	}
	var lone []int32
	for j, n := range uses {
		if n == 1 {
			lone = append(lone, int32(j))
		}
	}
	for k := 0; k < len(lone) && w.alive(); k++ {
		if uses[lone[k]] != 1 {
			continue
		}
		i := users[lone[k]]
		inside[i] = false
		for _, e := range w.row(i) {
			users[e.index] ^= i
			uses[e.index]--
			if uses[e.index] == 1 {
				lone = append(lone, e.index)
			}
		}
	}
	return slices.DeleteFunc(rows, func(i int32) bool { return !inside[i] }), uses
}

// An echelon holds independent equations. The first entry of each is its pivot,
// whose column is absent from all later ones.
type echelon struct {
	equations []equation
	pivotRow  []int32 // for each column, 1 plus the equation that it is the pivot of
	uses      []int32 // for each column, the rows still to come that use it

	dense   []float64
	touched []int32
	pending []int32 // equations to subtract, last first
}

type equation struct {
	entries    []entry
	side, mass float64 // the right-hand side, and the size of the terms that made it
}

// reduce subtracts multiples of the equations from a row until it has no entry in
// a pivot column. It also returns the work done.
func (e *echelon) reduce(row []entry, side, mass float64) (reduced equation, work int) {
	reduced = equation{side: side, mass: mass + math.Abs(side)}
	e.touched = e.touched[:0]
	e.accumulate(row, 1)
	for _, entry := range row {
		e.uses[entry.index]--
	}
	for len(e.pending) > 0 {
		next := e.equations[e.pending[len(e.pending)-1]]
		e.pending = e.pending[:len(e.pending)-1]
		pivot := next.entries[0]
		if factor := e.dense[pivot.index] / pivot.value; factor != 0 {
			e.dense[pivot.index] = 0
			e.accumulate(next.entries[1:], -factor)
			reduced.side -= factor * next.side
			reduced.mass = max(reduced.mass, math.Abs(factor)*next.mass)
			work += len(next.entries)
		}
	}
	reduced.entries = make([]entry, 0, len(row))
	for _, j := range e.touched {
		if e.dense[j] != 0 {
			reduced.entries = append(reduced.entries, entry{j, e.dense[j]})
			e.dense[j] = 0
		}
	}
	return reduced, work
}

func (e *echelon) accumulate(entries []entry, factor float64) {
	for _, entry := range entries {
		j, old := entry.index, e.dense[entry.index]
		e.dense[j] += factor * entry.value
		if math.Abs(e.dense[j]) <= cancelled*math.Abs(old) {
			e.dense[j] = 0
		}
		if old != 0 {
			continue
		}
		if k := e.pivotRow[j] - 1; k < 0 {
			e.touched = append(e.touched, j)
		} else if at, found := slices.BinarySearchFunc(e.pending, k, func(a, b int32) int { return int(b - a) }); !found {
			e.pending = slices.Insert(e.pending, at, k)
		}
	}
}

// add appends a reduced equation. Its pivot is the large entry whose column the
// fewest rows still to come use.
func (e *echelon) add(q equation) {
	largest := 0.0
	for _, entry := range q.entries {
		largest = max(largest, math.Abs(entry.value))
	}
	best := -1
	for k, entry := range q.entries {
		if math.Abs(entry.value) >= eliminationPivot*largest && (best < 0 || e.uses[entry.index] < e.uses[q.entries[best].index]) {
			best = k
		}
	}
	if best < 0 { // an overflow has made the entries NaN
		return
	}
	q.entries[0], q.entries[best] = q.entries[best], q.entries[0]
	e.equations = append(e.equations, q)
	e.pivotRow[q.entries[0].index] = int32(len(e.equations))
}
