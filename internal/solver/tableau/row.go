package tableau

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// negligible is the size below which an entry of a row is rounding.
	negligible = 1e-13
	// copyPasses is the time of copying A by rows, in passes over it.
	copyPasses = 6
)

// A pricer multiplies rows of B⁻¹ by the nonbasic columns.
type pricer struct {
	row   []Entry
	dense []float64 // zero between calls
	// byRows is nil until going without has cost as much as making it. forgone is that cost, in entries.
	byRows  *rowCopy
	forgone int
}

// A rowCopy is A by rows, with the entries of nonbasic columns first in each.
type rowCopy struct {
	rows    []struct{ start, basic int32 } // where each row and its basic part start
	entries []rowEntry
	place   []int32 // of each entry of Columns
	isBasic []bool  // where the entries of each column are

	sums    []float64 // zero between calls
	touched []int32
}

type rowEntry struct {
	column, source int32 // source is the entry's place in Columns
	value          float64
}

// Row returns inverseRowᵀ[A I] on the nonbasic variables. It lasts until the next call.
func (t *Tableau) Row(inverseRow []Entry) []Entry {
	t.row = slices.Grow(t.row[:0], t.N+t.M)
	entries := t.Columns.NNZ()
	if t.byRows == nil {
		t.forgone += entries + t.N - int(float64(entries)*float64(len(inverseRow))/float64(t.M))
		if t.forgone > copyPasses*entries+t.N && entries <= math.MaxInt32 {
			t.copyByRows()
		}
	}
	if t.byRows != nil {
		t.priceByRows(inverseRow)
	} else {
		t.priceByColumns(inverseRow)
	}
	for _, e := range inverseRow {
		if j := e.Index + int32(t.N); t.Slot[j] == Nonbasic {
			t.row = append(t.row, Entry{Index: j, Value: e.Value})
		}
	}
	t.Work += cost.PivotEntry * float64(len(t.row))
	return t.row
}

func (t *Tableau) priceByColumns(inverseRow []Entry) {
	t.spread(inverseRow)
	for j, slot := range t.Slot[:t.N] {
		if slot != Nonbasic {
			continue
		}
		if sum := t.Dot(j, t.dense); math.Abs(sum) > negligible {
			t.row = append(t.row, Entry{Index: int32(j), Value: sum})
		}
	}
	clear(t.dense)
	t.Work += cost.PricedEntry*float64(t.Columns.NNZ()) + cost.SparseColumn*float64(t.N)
}

func (t *Tableau) spread(inverseRow []Entry) {
	for _, e := range inverseRow {
		t.dense[e.Index] = e.Value
	}
}

// Product returns the one entry of [Tableau.Row] that belongs to a variable.
func (t *Tableau) Product(inverseRow []Entry, variable int32) float64 {
	if int(variable) >= t.N {
		return At(inverseRow, variable-int32(t.N))
	}
	t.spread(inverseRow)
	product := t.Dot(int(variable), t.dense)
	for _, e := range inverseRow {
		t.dense[e.Index] = 0
	}
	return product
}

// Dot returns the product of column j of A with y.
func (t *Tableau) Dot(j int, y []float64) (sum float64) {
	const leastForKernel = 16
	index, value := t.Columns.Row(j)
	if len(value) == len(y) && len(y) >= leastForKernel {
		return kernels.Dot(value, y)
	}
	value = value[:len(index)]
	for k, i := range index {
		sum += value[k] * y[i]
	}
	return sum
}

func (t *Tableau) priceByRows(inverseRow []Entry) {
	a, visits := t.byRows, 0
	for _, e := range inverseRow {
		visits += int(a.rows[e.Index].basic - a.rows[e.Index].start)
	}
	t.Work += cost.PricedEntry * float64(visits+4*len(inverseRow))
	sums := a.sums
	if 2*visits > t.N {
		for _, e := range inverseRow {
			for _, entry := range a.entries[a.rows[e.Index].start:a.rows[e.Index].basic] {
				sums[entry.column] += e.Value * entry.value
			}
		}
		// Writing every entry and keeping some spares a branch that cannot be predicted.
		row, count := t.row[:t.N+1], 0
		for j, sum := range sums {
			row[count] = Entry{Index: int32(j), Value: sum}
			count += numeric.Exceeds(sum, negligible)
		}
		clear(sums)
		t.row = row[:count]
		t.Work += cost.PricedEntry * float64(t.N)
		return
	}
	touched, count := a.touched[:visits], 0
	for _, e := range inverseRow {
		for _, entry := range a.entries[a.rows[e.Index].start:a.rows[e.Index].basic] {
			sums[entry.column] += e.Value * entry.value
			touched[count] = entry.column
			count++
		}
	}
	row, count := t.row[:t.N+1], 0
	for _, j := range touched {
		row[count] = Entry{Index: j, Value: sums[j]}
		count += numeric.Exceeds(sums[j], negligible)
		sums[j] = 0
	}
	t.row = row[:count]
}

// copyByRows leaves byRows nil if memory or time runs out.
func (t *Tableau) copyByRows() {
	start, index, value := t.Columns.Raw()
	t.forgone = 0
	if memory.Claim(t.poller.Context(), "the matrix by rows", 20*float64(len(index))+32*float64(t.N)) != nil {
		return
	}
	a := &rowCopy{
		rows: make([]struct{ start, basic int32 }, t.M+1), entries: memory.Scattered[rowEntry](t.poller, len(index)),
		place: memory.Unset[int32](len(index)), isBasic: make([]bool, t.N), sums: make([]float64, t.N), touched: make([]int32, t.N/2),
	}
	for _, i := range index {
		a.rows[i+1].start++
	}
	for i := range t.M {
		a.rows[i+1].start += a.rows[i].start
		a.rows[i].basic = a.rows[i].start
	}
	for j := range t.N {
		if t.poller.Stop(cost.ScalarEntries * (start[j+1] - start[j])) {
			return
		}
		for k := start[j]; k < start[j+1]; k++ {
			next := &a.rows[index[k]].basic
			a.entries[*next], a.place[k] = rowEntry{int32(j), int32(k), value[k]}, *next
			*next++
		}
	}
	t.byRows = a
	t.repartition()
	t.Work += copyPasses * cost.PricedEntry * float64(len(index))
}

// repartition brings the row copy into line with the basis.
func (t *Tableau) repartition() {
	if t.byRows == nil {
		return
	}
	for j, isBasic := range t.byRows.isBasic {
		if isBasic != (t.Slot[j] != Nonbasic) {
			t.moveColumn(int32(j))
		}
	}
}

// moveColumn moves the entries of a variable to the other part of their rows.
func (t *Tableau) moveColumn(j int32) {
	a := t.byRows
	if a == nil || int(j) >= t.N {
		return
	}
	a.isBasic[j] = !a.isBasic[j]
	start, index, _ := t.Columns.Raw()
	for k := start[j]; k < start[j+1]; k++ {
		border := &a.rows[index[k]].basic
		from, to := a.place[k], *border
		if a.isBasic[j] {
			to--
			*border--
		} else {
			*border++
		}
		a.entries[from], a.entries[to] = a.entries[to], a.entries[from]
		a.place[k], a.place[a.entries[from].source] = to, from
	}
}
