package supernodal

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/cost"
)

const (
	// A product that must be scattered is formed in tiles that stay in cache.
	tileRows, tileColumns = 192, 256
	// scalarUpdateWork is the number of multiplications up to which plain loops
	// beat packing for the blocked kernel, as they do for fewer than
	// minBlockedColumns columns.
	scalarUpdateWork  = 600
	minBlockedColumns = 3
)

// applyUpdates subtracts the given updates from the panel of target, unless the
// team is cancelled.
func (f *Factor) applyUpdates(target *supernode, updates []update, w *worker) {
	for k := range target.width {
		w.panelRow[target.first+k] = k
	}
	for k, i := range f.rowsBelow(target) {
		w.panelRow[i] = target.width + int32(k)
	}
	d := destination{f.values[target.valuesAt:], w.panelRow, int(target.width), int(target.first), 1}
	for _, u := range updates {
		s := &f.nodes[u.source]
		width := int(s.width)
		rows, values := f.rowsBelow(s), f.values[s.valuesAt+width*width:]
		columns := int(u.columnHigh - u.columnLow)
		if w.poller.Stop(columns * int(u.rowHigh-u.rowLow)) {
			return
		}
		d.sign = 1
		if s.negative != target.negative {
			d.sign = -1
			f.raiseFloors(&d, u, rows, values, width)
		}
		switch {
		case width == 1:
			d.subtractRankOne(u, rows, values)
		case width == 2:
			d.subtractRankTwo(u, rows, values)
		case columns < minBlockedColumns || width*columns*int(u.rowHigh-u.rowLow) <= scalarUpdateWork:
			d.subtractScalar(u, rows, values, width)
		default:
			f.subtractBlocked(&d, u, w)
		}
	}
}

// raiseFloors accounts for an update from pivots of the other sign. It adds to the diagonal, and
// so to the rounding that later updates leave there.
func (f *Factor) raiseFloors(d *destination, u update, rows []int32, values []float64, width int) {
	for i := max(u.columnLow, u.rowLow); i < u.columnHigh; i++ {
		x := values[width*int(i):][:width]
		growth := dot(x, x)
		f.floor[rows[i]] += pivotTolerance * growth
		d.panel[d.offset(rows[i])+int(rows[i])] += f.Regularization * growth
	}
}

// A destination addresses a panel by the rows and columns of L.
type destination struct {
	panel        []float64
	panelRow     []int32
	width, first int
	sign         float64 // −1 if the source's pivots have the other sign
}

// offset returns what to add to a column of L to find it in the given row.
func (d *destination) offset(row int32) int { return int(d.panelRow[row])*d.width - d.first }

func (d *destination) subtractRankOne(u update, rows []int32, values []float64) {
	panel := d.panel
	for i := u.rowLow; i < u.rowHigh; i++ {
		offset, x := d.offset(rows[i]), d.sign*values[i]
		columns := rows[u.columnLow:min(u.columnHigh, i+1)]
		y := values[u.columnLow:][:len(columns)]
		for k, j := range columns {
			panel[offset+int(j)] -= x * y[k]
		}
	}
}

func (d *destination) subtractRankTwo(u update, rows []int32, values []float64) {
	panel, y := d.panel, values[2*int(u.columnLow):]
	for i := u.rowLow; i < u.rowHigh; i++ {
		offset, x0, x1 := d.offset(rows[i]), d.sign*values[2*int(i)], d.sign*values[2*int(i)+1]
		for k, j := range rows[u.columnLow:min(u.columnHigh, i+1)] {
			panel[offset+int(j)] -= x1*y[2*k+1] + x0*y[2*k]
		}
	}
}

func (d *destination) subtractScalar(u update, rows []int32, values []float64, width int) {
	panel, y := d.panel, values[width*int(u.columnLow):]
	for i := u.rowLow; i < u.rowHigh; i++ {
		offset, x := d.offset(rows[i]), values[width*int(i):][:width]
		for k, j := range rows[u.columnLow:min(u.columnHigh, i+1)] {
			panel[offset+int(j)] -= d.sign * dot(x, y[width*k:])
		}
	}
}

// subtractBlocked applies an update with the blocked kernel, a tile at a time.
// A tile whose rows and columns are adjacent in the target needs no scattering.
// Tiles may spill above the diagonal, where nothing is ever read.
func (f *Factor) subtractBlocked(d *destination, u update, w *worker) {
	s := &f.nodes[u.source]
	rows, top := f.rowsBelow(s), int(s.width)
	for left := int(u.columnLow); left < int(u.columnHigh); left += tileColumns {
		for low := max(left, int(u.rowLow)); low < int(u.rowHigh); low += tileRows {
			high := min(low+tileRows, int(u.rowHigh))
			right := min(left+tileColumns, int(u.columnHigh), high)
			x, y := f.panelRows(s, top+low, top+high), f.panelRows(s, top+left, top+right)
			if w.poller.Stop(x.Rows * y.Rows * x.Cols / cost.FlopsPerEntry) {
				return
			}
			tile := blas64.General{Rows: x.Rows, Cols: y.Rows, Stride: y.Rows, Data: w.tile}
			adjacent := int(rows[right-1]-rows[left]) == y.Rows-1 && int(d.panelRow[rows[high-1]]-d.panelRow[rows[low]]) == x.Rows-1
			if adjacent {
				tile.Stride, tile.Data = d.width, d.panel[d.offset(rows[low])+int(rows[left]):]
			}
			_ = w.blocks.AddMulTrans(tile, -d.sign, x, y, low == left) // without a team, it cannot fail
			if !adjacent {
				for i := low; i < high; i++ {
					scatter(d.panel, d.offset(rows[i]), rows[left:min(right, i+1)], w.tile[(i-low)*tile.Stride:])
				}
				clear(w.tile[:tile.Rows*tile.Stride])
			}
		}
	}
}

// scatter adds values[k] to panel[offset+columns[k]]. Inlined in its caller, its
// loop would spill registers.
//
//go:noinline
func scatter(panel []float64, offset int, columns []int32, values []float64) {
	values = values[:len(columns)]
	for k, j := range columns {
		panel[offset+int(j)] += values[k]
	}
}
