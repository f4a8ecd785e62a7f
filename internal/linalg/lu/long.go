package lu

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
)

// A column of the kernel is long if it has longFactor times the mean number of entries, and at least leastLong.
// Nearly every pivot would search and update it, so it is set aside until the short ones are done.
const longFactor, leastLong = 20, 100

// admitLong applies the pivots from position first on to each long column, and makes it an ordinary one.
func (e *elimination) admitLong(first int) error {
	x := e.multiplier
	for _, c := range e.long {
		index, value := e.original(c)
		for k, i := range index {
			if position := e.ofRow[i]; position == unpivoted || int(position) >= first {
				x[i] = value[k]
			}
		}
		start, visited := int32(len(e.entries)), e.m
		for position := first; position < len(e.pivots); position++ {
			i, pivotColumn := e.rowAt[position], e.pivots[position]
			v := x[i]
			x[i] = 0
			if math.Abs(v) <= negligible {
				continue
			}
			factor, below := v/e.entries[e.cols[pivotColumn].active-1].Value, e.activeOf(pivotColumn)
			for _, entry := range below {
				x[entry.Index] -= factor * entry.Value
			}
			e.entries, visited = append(e.entries, Entry{i, v}), visited+len(below)
		}
		active := int32(len(e.entries))
		for i, position := range e.ofRow {
			if position != unpivoted {
				continue
			}
			if math.Abs(x[i]) > negligible {
				e.entries = append(e.entries, Entry{int32(i), x[i]})
				e.rowBuckets.remove(int32(i))
				e.addToRow(int32(i), c)
				e.rowBuckets.insert(int32(i), e.rows[i].length())
			}
			x[i] = 0
		}
		end := int32(len(e.entries))
		e.cols[c] = column{extent{start, end, end}, active, largest(e.entries[active:])}
		e.colBuckets.insert(c, end-active)
		e.activeCols++
		e.Work += cost.FactorEntry * float64(visited)
		if err := e.claim(len(e.entries)); err != nil {
			return err
		}
		if e.poller.Stop(visited) {
			return e.poller.Err()
		}
	}
	e.long = e.long[:0]
	return nil
}
