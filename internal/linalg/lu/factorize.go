package lu

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// Pivoting says which entries may be pivots.
type Pivoting struct {
	// Threshold is the least size of a pivot against the rest of its column.
	Threshold float64
	// Smallest is the least size of any pivot. A column with none counts as dependent.
	Smallest float64
}

// spareInRow is the room that a row of U has for updates before it must move.
const spareInRow = 1

const unpivoted = -1

// An elimination is a factorisation under way. Its columns are the structural candidates.
type elimination struct {
	*Factor
	Pivoting
	poller *poll.Poller

	variables []int32 // of each column
	pivots    []int32 // the column at each position so far, or unpivoted for a logical
	count     []int32 // the entries of each column in unpivoted rows, or unpivoted once it is used
	// The unpivoted columns of each row, which may include used ones until the kernel starts.
	rows       []extent
	rowEntries []int32
	stack      []int32
	given      int // the entries of the columns

	kernel
}

// An extent is the part [start, end) of some storage, with room up to limit.
type extent struct{ start, end, limit int32 }

func (x extent) length() int32 { return x.end - x.start }

// Factorize chooses a basis and factors it. It takes as many of the candidates as are
// independent, and logicals for the rows that are left. The candidates are distinct and may
// be any number. It returns the variable in each slot, in their storage. After an error,
// which is the poller's or a lack of memory, f holds no basis.
func (f *Factor) Factorize(poller *poll.Poller, candidates []int32, pivoting Pivoting) ([]int32, error) {
	e, before := &f.elimination, f.Work
	e.Factor, e.Pivoting, e.poller = f, pivoting, poller
	if err := e.begin(candidates); err != nil {
		return nil, err
	}
	e.takeColumnSingletons()
	e.takeRowSingletons()
	singletons := len(e.pivots)
	if err := e.eliminateKernel(); err != nil {
		return nil, err
	}
	for i, position := range f.ofRow {
		if position == unpivoted {
			e.pivot(int32(i), unpivoted)
		}
	}
	basis := e.assemble(resized(candidates, f.m), int32(singletons))
	f.etas, f.etaEntries, f.spikeEntries = f.etas[:0], f.etaEntries[:0], 0
	f.factorWork, f.surplus = f.Work-before, 0
	return basis, poller.Err()
}

// claim accounts for factors of so many entries, which are held by rows, by columns and in the kernel.
func (e *elimination) claim(entries int) error {
	const perEntry, mostEntries = 3*16 + 4, math.MaxInt32 / 4
	if entries > mostEntries {
		return memory.ErrTooLarge
	}
	return memory.Claim(e.poller.Context(), "the factors of the basis", perEntry*float64(entries))
}

// pivot gives the next position to row i and column c.
func (e *elimination) pivot(i, c int32) {
	position := int32(len(e.pivots))
	e.ofRow[i], e.rowAt[position] = position, i
	e.pivots = append(e.pivots, c)
	if c != unpivoted {
		e.count[c] = unpivoted
	}
}

func (e *elimination) original(c int32) ([]int32, []float64) {
	return e.columns.Row(int(e.variables[c]))
}

// begin pivots on the logicals, and lists the other columns by row.
func (e *elimination) begin(candidates []int32) error {
	e.variables, e.pivots = resized(e.variables, len(candidates))[:0], resized(e.pivots, e.m)[:0]
	for i := range e.ofRow {
		e.ofRow[i] = unpivoted
	}
	for _, j := range candidates {
		if int(j) >= e.n {
			e.pivot(j-int32(e.n), unpivoted)
		} else {
			e.variables = append(e.variables, j)
		}
	}
	e.count, e.rows = resized(e.count, len(e.variables)), resized(e.rows, e.m)
	rows, ofRow, entries := e.rows, e.ofRow, 0
	clear(rows)
	for c := range e.count {
		index, _ := e.original(int32(c))
		for _, i := range index {
			rows[i].limit++
		}
		entries += len(index)
	}
	e.given = entries
	if err := e.claim(entries); err != nil {
		return err
	}
	next := int32(0)
	for i := range rows {
		if ofRow[i] == unpivoted {
			rows[i] = extent{next, next, next + rows[i].limit + 2}
			next = rows[i].limit
		}
	}
	e.rowEntries = resized(e.rowEntries, int(next))
	for c := range e.count {
		index, _ := e.original(int32(c))
		if e.poller.Stop(len(index)) {
			return e.poller.Err()
		}
		count := int32(0)
		for _, i := range index {
			if ofRow[i] == unpivoted {
				e.rowEntries[rows[i].end] = int32(c)
				rows[i].end++
				count++
			}
		}
		e.count[c] = count
	}
	e.Work += cost.FactorizeRow*float64(e.m) + cost.FactorizeEntry*float64(entries)
	return nil
}

// takeColumnSingletons pivots on columns with one entry left, which add nothing to L.
func (e *elimination) takeColumnSingletons() {
	queue := e.stack[:0]
	for c, count := range e.count {
		if count == 1 {
			queue = append(queue, int32(c))
		}
	}
	for next := 0; next < len(queue); next++ {
		c := queue[next]
		if e.count[c] != 1 {
			continue
		}
		index, value := e.original(c)
		k := 0
		for e.ofRow[index[k]] != unpivoted {
			k++
		}
		if math.Abs(value[k]) < e.Smallest {
			continue
		}
		row := e.rows[index[k]]
		e.pivot(index[k], c)
		for _, other := range e.rowEntries[row.start:row.end] {
			if e.count[other] > 0 {
				if e.count[other]--; e.count[other] == 1 {
					queue = append(queue, other)
				}
			}
		}
	}
	e.stack = queue
}

// takeRowSingletons pivots on rows with one entry left, which change no other column. Only a
// used column has an entry in a row that is pivoted here or before.
func (e *elimination) takeRowSingletons() {
	queue := e.stack[:0]
	e.rowCount = resized(e.rowCount, e.m)
	for i, row := range e.rows {
		if e.rowCount[i] = row.length(); e.rowCount[i] == 1 && e.ofRow[i] == unpivoted {
			queue = append(queue, int32(i))
		}
	}
	for next := 0; next < len(queue); next++ {
		i := queue[next]
		if e.rowCount[i] != 1 {
			continue
		}
		at := e.rows[i].start
		for e.count[e.rowEntries[at]] == unpivoted {
			at++
		}
		c := e.rowEntries[at]
		index, value := e.original(c)
		pivot, size := 0.0, 1.0
		for k, other := range index {
			if other == i {
				pivot = math.Abs(value[k])
			} else if v := math.Abs(value[k]); v > size && e.ofRow[other] == unpivoted {
				size = v
			}
		}
		if pivot < e.Smallest*size {
			continue
		}
		e.pivot(i, c)
		for _, other := range index {
			if e.rowCount[other]--; e.rowCount[other] == 1 && e.ofRow[other] == unpivoted {
				queue = append(queue, other)
			}
		}
	}
	e.stack = queue
}

// assemble splits each final column at its pivot into L and U, and fills in the basis.
// In the rows of singletons a column is still as it was given.
func (e *elimination) assemble(basis []int32, singletons int32) []int32 {
	f := e.Factor
	f.upper.lines = f.upper.lines[:f.m]
	lower, upper := f.lower.entries[:0], resized(f.upper.entries, e.given)[:0]
	for k, c := range e.pivots {
		position, pivot := int32(k), 1.0
		lowerStart, upperStart := len(lower), len(upper)
		place := func(at int32, v float64) {
			switch {
			case at < position:
				upper = append(upper, Entry{at, v})
			case at > position:
				lower = append(lower, Entry{at, v})
			default:
				pivot = v
			}
		}
		basis[k] = int32(f.n) + f.rowAt[k]
		if c != unpivoted {
			basis[k] = e.variables[c]
			index, value := e.original(c)
			for k, i := range index {
				if at := f.ofRow[i]; at < singletons || position < singletons {
					place(at, value[k])
				}
			}
			if position >= singletons {
				for _, entry := range e.entries[e.cols[c].start:e.cols[c].end] {
					place(f.ofRow[entry.Index], entry.Value)
				}
			}
		}
		inverse := 1 / pivot
		for k := lowerStart; k < len(lower); k++ {
			lower[k].Value *= inverse
		}
		f.lower.lines[k] = line{int32(lowerStart), int32(len(lower)), 1}
		f.upper.lines[k] = line{int32(upperStart), int32(len(upper)), inverse}
		f.slotAt[k], f.ofSlot[k] = position, position
		if e.poller.Stop(cost.ScalarEntries * (len(lower) - lowerStart + len(upper) - upperStart)) {
			return nil
		}
	}
	f.lower.entries, f.upper.entries = lower, upper
	f.lowerByRows.transposeOf(&f.lower, 0)
	f.upperByRows.transposeOf(&f.upper, spareInRow)
	f.lowerByRows.countDiagonal()
	f.upper.countDiagonal()
	for k, row := range f.upperByRows.lines {
		f.rowLimit[k] = row.end + spareInRow
	}
	f.Work += cost.FactorizeEntry * float64(len(lower)+len(upper))
	return basis
}
