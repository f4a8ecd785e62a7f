package lu

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
)

const (
	// searchedLines is the number of rows and columns with a possible pivot that are compared.
	searchedLines = 4
	// Elimination turns dense once denseFraction of what is left is nonzero, if that has denseOrder rows.
	denseFraction, denseOrder = 0.3, 24
)

// A kernel is what the singletons leave. Its values are held by columns.
type kernel struct {
	cols    []column
	entries []Entry
	// activeRows, activeCols and activeEntries are the size of the part still to eliminate.
	activeRows, activeCols, activeEntries int

	rowCount               []int32
	rowBuckets, colBuckets buckets
	multiplier             []float64 // of each row in the current step, and otherwise zero
	met                    []int32   // for each row, the last column that was updated there
	dense                  []float64
	long                   []int32 // the columns that are set aside
}

// A column has its entries in pivoted rows first, and the others from active on.
type column struct {
	extent
	active  int32
	largest float64 // of the active entries
}

// buckets holds doubly linked lists of lines, one for each number of entries. The heads are
// the nodes after the lines.
type buckets struct {
	nodes []struct{ next, previous int32 }
	lines int32
}

func (b *buckets) reset(lines, longest int) {
	b.nodes, b.lines = resized(b.nodes, lines+longest+1), int32(lines)
	for head := b.lines; int(head) < len(b.nodes); head++ {
		b.nodes[head].next, b.nodes[head].previous = head, head
	}
}

func (b *buckets) insert(k, count int32) {
	head := b.lines + count
	first := b.nodes[head].next
	b.nodes[k].next, b.nodes[k].previous = first, head
	b.nodes[head].next, b.nodes[first].previous = k, k
}

func (b *buckets) remove(k int32) {
	node := b.nodes[k]
	b.nodes[node.previous].next, b.nodes[node.next].previous = node.next, node.previous
}

func (e *elimination) eliminateKernel() error {
	first := len(e.pivots)
	e.loadKernel()
	if err := e.eliminateSparse(); err != nil {
		return err
	}
	if err := e.admitLong(first); err != nil {
		return err
	}
	if err := e.eliminateSparse(); err != nil || !e.isDense() {
		return err
	}
	return e.eliminateDense()
}

func (e *elimination) isDense() bool {
	return e.activeCols > 0 && e.activeRows >= denseOrder && float64(e.activeEntries) >= denseFraction*float64(e.activeRows)*float64(e.activeCols)
}

// eliminateSparse pivots until the active part is dense, or has no pivot.
func (e *elimination) eliminateSparse() error {
	for claimed := cap(e.entries); e.activeCols > 0 && e.activeRows > 0 && !e.isDense(); {
		i, c, found := e.choosePivot()
		if !found {
			break
		}
		if e.poller.Stop(e.eliminate(i, c)) {
			return e.poller.Err()
		}
		if len(e.entries) > claimed {
			claimed = 2 * len(e.entries)
			if err := e.claim(claimed); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *elimination) loadKernel() {
	e.activeRows, e.activeCols, e.activeEntries, e.long = e.m-len(e.pivots), 0, 0, e.long[:0]
	for _, count := range e.count {
		if count > 0 {
			e.activeCols++
			e.activeEntries += int(count)
		}
	}
	if e.activeCols == 0 {
		return
	}
	e.cols, e.entries = resized(e.cols, len(e.count)), resized(e.entries, 3*e.activeEntries)[:0]
	e.multiplier, e.met = resized(e.multiplier, e.m), resized(e.met, e.m)
	longest := max(e.activeRows, e.activeCols)
	e.rowBuckets.reset(e.m, longest)
	e.colBuckets.reset(len(e.count), longest)
	for i := range e.rows {
		e.rows[i].end = e.rows[i].start
	}
	longLength := max(leastLong, longFactor*(e.activeEntries/e.activeCols))
	for k, count := range e.count {
		c, start := int32(k), int32(len(e.entries))
		if count <= 0 {
			continue
		}
		if int(count) >= longLength {
			e.long, e.activeCols, e.activeEntries = append(e.long, c), e.activeCols-1, e.activeEntries-int(count)
			continue
		}
		index, value := e.original(c)
		for k, i := range index {
			if e.ofRow[i] == unpivoted {
				e.entries = append(e.entries, Entry{i, value[k]})
				e.rowEntries[e.rows[i].end] = c
				e.rows[i].end++
			}
		}
		e.cols[c] = column{extent{start, start + count, start + count + count/2 + 1}, start, largest(e.entries[start:])}
		e.entries = extend(e.entries, int(count/2+1))
		e.colBuckets.insert(c, count)
	}
	for i, position := range e.ofRow {
		if position == unpivoted {
			e.rowBuckets.insert(int32(i), e.rows[i].length())
			e.multiplier[i], e.met[i] = 0, unpivoted
		}
	}
	e.Work += cost.FactorizeEntry * float64(e.activeEntries)
}

func (e *elimination) activeOf(c int32) []Entry { return e.entries[e.cols[c].active:e.cols[c].end] }

// choosePivot returns an entry that passes the threshold and has a low Markowitz count
// (r − 1)(c − 1), which bounds its fill. It looks at the shortest lines first.
func (e *elimination) choosePivot() (row, col int32, found bool) {
	best, searched := math.MaxInt, 0
	enough := func(count int32) bool {
		if found {
			searched++
		}
		return searched >= searchedLines || best <= int(count-1)*int(count-1)
	}
	cols, rows := &e.colBuckets, &e.rowBuckets
	for count := int32(1); int(count) <= max(e.activeRows, e.activeCols); count++ {
		for c := cols.nodes[cols.lines+count].next; c < cols.lines; c = cols.nodes[c].next {
			if e.cols[c].largest < e.Smallest {
				e.reject(c)
				continue
			}
			least := max(e.Threshold*e.cols[c].largest, e.Smallest)
			for _, entry := range e.activeOf(c) {
				if merit := int(count-1) * int(e.rows[entry.Index].length()-1); merit < best && math.Abs(entry.Value) >= least {
					best, row, col, found = merit, entry.Index, c, true
				}
			}
			if enough(count) {
				return row, col, found
			}
		}
		for i := rows.nodes[rows.lines+count].next; i < rows.lines; i = rows.nodes[i].next {
			for _, c := range e.rowEntries[e.rows[i].start:e.rows[i].end] {
				active := e.activeOf(c)
				if merit := int(count-1) * (len(active) - 1); merit < best &&
					math.Abs(active[find(active, i)].Value) >= max(e.Threshold*e.cols[c].largest, e.Smallest) {
					best, row, col, found = merit, i, c, true
				}
			}
			if enough(count) {
				return row, col, found
			}
		}
	}
	return row, col, found
}

func find(entries []Entry, index int32) int {
	k := 0
	for entries[k].Index != index {
		k++
	}
	return k
}

// reject leaves out a column that depends on those before it.
func (e *elimination) reject(c int32) {
	e.colBuckets.remove(c)
	for _, entry := range e.activeOf(c) {
		e.removeFromRow(entry.Index, c)
		e.rowBuckets.remove(entry.Index)
		e.rowBuckets.insert(entry.Index, e.rows[entry.Index].length())
	}
	e.count[c] = unpivoted
	e.activeCols--
}

func (e *elimination) removeFromRow(i, c int32) {
	row := &e.rows[i]
	members, k := e.rowEntries[row.start:row.end], 0
	for members[k] != c {
		k++
	}
	members[k] = members[len(members)-1]
	row.end--
	e.activeEntries--
}

func (e *elimination) addToRow(i, c int32) {
	row := &e.rows[i]
	if row.end == row.limit {
		e.rowEntries = relocate(e.rowEntries, row, 1)
	}
	e.rowEntries[row.end] = c
	row.end++
	e.activeEntries++
}

// relocate moves a line to the end of its storage, with room for more than so many new values.
func relocate[T any](storage []T, x *extent, more int32) []T {
	start, length := int32(len(storage)), x.length()
	storage = extend(storage, int(2*length+more+2))
	copy(storage[start:], storage[x.start:x.end])
	*x = extent{start, start + length, int32(len(storage))}
	return storage
}

// retire moves the entry of a column in row i out of its active part, and returns its value.
func (e *elimination) retire(c, i int32) float64 {
	active := e.activeOf(c)
	k := find(active, i)
	active[0], active[k] = active[k], active[0]
	e.cols[c].active++
	return active[0].Value
}

// eliminate pivots on row i and column c, and returns the entries that it has visited.
func (e *elimination) eliminate(i, c int32) (visited int) {
	e.pivot(i, c)
	e.rowBuckets.remove(i)
	e.colBuckets.remove(c)
	e.removeFromRow(i, c)
	inverse := 1 / e.retire(c, i)
	// The storage may move, but these entries do not change.
	below := e.activeOf(c)
	for _, entry := range below {
		e.multiplier[entry.Index] = entry.Value * inverse
		e.rowBuckets.remove(entry.Index)
		e.removeFromRow(entry.Index, c)
	}
	row := e.rows[i]
	for _, other := range e.rowEntries[row.start:row.end] {
		e.colBuckets.remove(other)
		visited += e.updateColumn(other, e.retire(other, i), below)
		e.colBuckets.insert(other, e.cols[other].end-e.cols[other].active)
	}
	for _, entry := range below {
		e.multiplier[entry.Index] = 0
		e.rowBuckets.insert(entry.Index, e.rows[entry.Index].length())
	}
	e.activeRows, e.activeCols, e.activeEntries = e.activeRows-1, e.activeCols-1, e.activeEntries-int(row.length())
	e.Work += cost.MarkowitzPivot + cost.MarkowitzEntry*float64(visited)
	return visited
}

// updateColumn subtracts factor times the multipliers, whose rows are those of below, from column c.
func (e *elimination) updateColumn(c int32, factor float64, below []Entry) (visited int) {
	col, multiplier, met := &e.cols[c], e.multiplier, e.met
	for _, entry := range below {
		met[entry.Index] = unpivoted
	}
	active, size, shared := e.activeOf(c), 0.0, 0
	for k := 0; k < len(active); k++ {
		i, v := active[k].Index, active[k].Value
		if l := multiplier[i]; l != 0 {
			v -= factor * l
			met[i], active[k].Value = c, v
			shared++
			if math.Abs(v) <= negligible {
				active[k] = active[len(active)-1]
				active, k = active[:len(active)-1], k-1
				col.end--
				e.removeFromRow(i, c)
			}
		}
		if v = math.Abs(v); v > size {
			size = v
		}
	}
	if fill := int32(len(below) - shared); fill > 0 {
		if col.end+fill > col.limit {
			retired := col.active - col.start
			e.entries = relocate(e.entries, &col.extent, fill)
			col.active = col.start + retired
		}
		for _, entry := range below {
			if v := -factor * multiplier[entry.Index]; met[entry.Index] != c && math.Abs(v) > negligible {
				e.entries[col.end] = Entry{entry.Index, v}
				col.end++
				e.addToRow(entry.Index, c)
				size = max(size, math.Abs(v))
			}
		}
	}
	col.largest = size
	return len(active) + len(below) + 4
}
