package crossover

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A ratioTest finds what blocks a move. Among the blocks within the tolerance of the first it takes the largest pivot.
type ratioTest struct {
	length, longest float64 // of the move as it was meant, and with the tolerance of each block so far
	blocks          []block
}

// A block is an entry whose variable may change only by room against the entry's sign.
type block struct {
	tableau.Entry
	room float64
}

func (r *ratioTest) reset(length float64) {
	r.length, r.longest, r.blocks = length, length, r.blocks[:0]
}

// reaches reports whether the move may use up so much room at the rate of an entry. Few entries pass.
func (r *ratioTest) reaches(room, value float64) bool { return room <= r.longest*math.Abs(value) }

func (r *ratioTest) add(e tableau.Entry, room float64) {
	if rate := math.Abs(e.Value); rate > smallestPivot {
		r.blocks, r.longest = append(r.blocks, block{e, room}), min(r.longest, (room+tolerance)/rate)
	}
}

// result returns the entry that blocks, if any, and how far the move gets.
func (r *ratioTest) result() (pivot tableau.Entry, step float64) {
	if r.longest == r.length {
		return pivot, r.length
	}
	for _, b := range r.blocks {
		if rate := math.Abs(b.Value); rate > math.Abs(pivot.Value) && r.reaches(b.room, rate) {
			pivot, step = b.Entry, b.room/rate
		}
	}
	return pivot, step
}

func (c *crossover) needsDualPush(j int) bool {
	return c.Slot[j] != tableau.Nonbasic && math.Abs(c.z[j]) > tolerance
}

// pushDual moves y along the row of B⁻¹ for the basic variable j, which is at a bound, until its
// reduced cost is zero. If another gets there first, it takes the place of j.
func (c *crossover) pushDual(j int32) {
	slot, sign := c.Slot[j], math.Copysign(1, c.z[j])
	row := c.Row(c.InverseRow(slot))
	test, z := &c.test, c.z
	test.reset(sign * z[j])
	for _, e := range row {
		if room := math.Abs(z[e.Index]); test.reaches(room, e.Value) && !c.admits(e.Index, -sign*e.Value) {
			test.add(e, room)
		}
	}
	block, step := test.result()
	pivot := 0.0
	if block.Value != 0 {
		if pivot = tableau.At(c.Column(block.Index), slot); !c.trusts(block.Value, pivot) {
			return
		}
	}
	if step > 0 {
		c.moveDuals(row, sign*step)
	}
	c.Work += cost.PivotEntry * float64(len(row))
	if pivot == 0 {
		c.z[j] = 0
		return
	}
	c.z[j], c.z[block.Index] = c.z[j]-sign*step, 0
	c.Exchange(slot, block.Index, pivot)
}

// moveDuals takes a multiple of a row from the reduced costs. Any that overshoot stop at zero.
func (c *crossover) moveDuals(row []tableau.Entry, multiple float64) {
	z := c.z
	for _, e := range row {
		moved := z[e.Index] - multiple*e.Value
		if moved*z[e.Index] <= 0 && !c.admits(e.Index, moved) {
			moved = 0
		}
		z[e.Index] = moved
	}
}

// admits reports whether a variable may have a reduced cost of the sign of z.
func (c *crossover) admits(j int32, z float64) bool {
	return c.status[j] == tableau.AtLower && z > 0 || c.status[j] == tableau.AtUpper && z < 0 || c.Lower[j] == c.Upper[j]
}

func (c *crossover) needsPrimalPush(j int) bool {
	return c.Slot[j] == tableau.Nonbasic && c.status[j] == tableau.Basic
}

// pushPrimal moves the nonbasic variable j, which has no reduced cost, to its nearer bound. If a
// basic variable gets to a bound first, j takes its place.
func (c *crossover) pushPrimal(j int32) {
	status, target := c.nearest(int(j))
	column, sign := c.Column(j), math.Copysign(1, target-c.x[j])
	test := &c.test
	test.reset(sign * (target - c.x[j]))
	for _, e := range column {
		k := c.Basic[e.Index]
		room := c.Upper[k] - c.x[k]
		if sign*e.Value > 0 {
			room = c.x[k] - c.Lower[k]
		}
		if test.reaches(room, e.Value) {
			test.add(e, room)
		}
	}
	block, step := test.result()
	if block.Value != 0 && !c.trusts(c.Product(c.InverseRow(block.Index), j), block.Value) {
		return
	}
	for _, e := range column {
		k := c.Basic[e.Index]
		c.x[k] = min(max(c.x[k]-sign*step*e.Value, c.Lower[k]), c.Upper[k])
	}
	c.Work += 2 * cost.PivotEntry * float64(len(column))
	if block.Value == 0 {
		c.status[j], c.x[j] = status, target
		return
	}
	leaving := c.Basic[block.Index]
	c.x[j] += sign * step
	c.status[leaving], c.x[leaving] = tableau.AtLower, c.Lower[leaving]
	if sign*block.Value < 0 {
		c.status[leaving], c.x[leaving] = tableau.AtUpper, c.Upper[leaving]
	}
	c.Exchange(block.Index, j, block.Value)
}
