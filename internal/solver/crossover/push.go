package crossover

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// ratioTest returns the entry that blocks a move of the given length, if any, and how far the
// move gets. room gives how far an entry's variable may change against the entry's sign. Among the
// blocks within the tolerance of the first it takes the largest pivot.
func ratioTest(entries []tableau.Entry, length float64, room func(tableau.Entry) float64) (block tableau.Entry, step float64) {
	longest := length
	for _, e := range entries {
		if rate := math.Abs(e.Value); rate > smallestPivot {
			if limit := room(e) + tolerance; limit < longest*rate {
				longest = limit / rate
			}
		}
	}
	if longest == length {
		return block, length
	}
	for _, e := range entries {
		if rate := math.Abs(e.Value); rate > max(smallestPivot, math.Abs(block.Value)) {
			if limit := room(e); limit <= longest*rate {
				block, step = e, limit/rate
			}
		}
	}
	return block, step
}

func (c *crossover) needsDualPush(j int) bool {
	return c.Slot[j] != tableau.Nonbasic && math.Abs(c.z[j]) > tolerance
}

// pushDual moves y along the row of B⁻¹ for the basic variable j, which is at a bound, until its
// reduced cost is zero. If another gets there first, it takes the place of j.
func (c *crossover) pushDual(j int32) {
	slot, sign := c.Slot[j], math.Copysign(1, c.z[j])
	row := c.Row(c.InverseRow(slot))
	block, step := ratioTest(row, sign*c.z[j], func(e tableau.Entry) float64 {
		k, falls := e.Index, sign*e.Value > 0
		if c.Lower[k] == c.Upper[k] || falls && c.status[k] == tableau.AtUpper || !falls && c.status[k] == tableau.AtLower {
			return math.Inf(1)
		}
		return math.Abs(c.z[k])
	})
	pivot := 0.0
	if block.Value != 0 {
		if pivot = tableau.At(c.Column(block.Index), slot); !c.trusts(block.Value, pivot) {
			return
		}
	}
	for _, e := range row {
		k := e.Index
		z := c.z[k] - sign*step*e.Value
		if status := c.status[k]; c.Lower[k] == c.Upper[k] || status == tableau.AtLower && z > 0 || status == tableau.AtUpper && z < 0 {
			c.z[k] = z
		} else {
			c.z[k] = 0
		}
	}
	c.Work += cost.PivotEntry * float64(len(row))
	if pivot == 0 {
		c.z[j] = 0
		return
	}
	c.z[j], c.z[block.Index] = c.z[j]-sign*step, 0
	c.Exchange(slot, block.Index, pivot)
}

func (c *crossover) needsPrimalPush(j int) bool {
	return c.Slot[j] == tableau.Nonbasic && c.status[j] == tableau.Basic
}

// pushPrimal moves the nonbasic variable j, which has no reduced cost, to its nearer bound. If a
// basic variable gets to a bound first, j takes its place.
func (c *crossover) pushPrimal(j int32) {
	status, target := c.nearest(int(j))
	column, sign := c.Column(j), math.Copysign(1, target-c.x[j])
	block, step := ratioTest(column, sign*(target-c.x[j]), func(e tableau.Entry) float64 {
		if k := c.Basic[e.Index]; sign*e.Value > 0 {
			return c.x[k] - c.Lower[k]
		} else {
			return c.Upper[k] - c.x[k]
		}
	})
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
