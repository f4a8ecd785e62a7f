package homotopy

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// dependent is the squared sine to the span of the active columns below which a column lies in it.
	dependent = 1e-11
	// leastPivot is the least part of such a column that the one it replaces must supply.
	leastPivot = 1e-5
)

// project returns L⁻¹A_Sᵀaᵢ for an inactive member, and its squared distance from the span of S.
func (p *Path) project(i int) (row []float64, square float64) {
	set := &p.set
	row = resized(p.segment.solved, set.active)
	for q, product := range numeric.Row(set.gram, i)[:set.active] {
		row[set.members[q].row] = product
	}
	kernels.SolveLower(p.factor.l, row)
	return row, set.square(i) - kernels.Dot(row, row)
}

// enter makes member i active, at its limit of the given sign. It fails if the factor has lost its accuracy.
func (p *Path) enter(i int, sign float64) error {
	set, s := &p.set, &p.segment
	row, square := p.project(i)
	if set.active == len(p.B) || !(square > dependent*set.square(i)) {
		if !p.makeRoom(i, sign, row) {
			set.members[i].blocked = true
			return nil
		}
		if row, square = p.project(i); !(square > 0) {
			return p.giveUp()
		}
	}
	it, diagonal := &set.members[i], math.Sqrt(square)
	s.z = append(s.z, (-sign*it.du-kernels.Dot(row, s.z))/diagonal)
	p.factor.add(row, diagonal)
	if it.marginal {
		p.marginals++
	}
	it.sign, it.row, it.marginal = sign, set.active, false
	if p.Penalty[it.column] == 0 && !p.NonNegative {
		it.sign, it.u, it.du = 0, sign*it.u, sign*it.du
	}
	set.swap(set.active, i)
	set.active++
	p.Pivots++
	return nil
}

// makeRoom is the simplex method's pivot, for a member aᵢ = A_S·h with the given projection. Raising
// |xᵢ| at the expense of x_S leaves the residual alone, until an active column reaches zero and leaves.
func (p *Path) makeRoom(i int, sign float64, h []float64) bool {
	set := &p.set
	kernels.SolveLowerTrans(p.factor.l, h)
	leaving, step := -1, math.Inf(1)
	for q, it := range set.members[:set.active] {
		rate := sign * it.sign * h[it.row]
		if rate > leastPivot*math.Sqrt(set.square(i)/set.square(q)) && it.sign*it.x < step*rate {
			leaving, step = q, max(it.sign*it.x, 0)/rate
		}
	}
	if leaving < 0 {
		return false
	}
	for q := range set.active {
		it := &set.members[q]
		it.x -= sign * step * h[it.row]
	}
	set.members[i].x = sign * step
	p.leave(leaving)
	return true
}

// leave makes member i inactive. The inactive members keep their places.
func (p *Path) leave(i int) {
	set, s := &p.set, &p.segment
	it := &set.members[i]
	it.x, it.c, s.last, s.lastSign = 0, it.sign*it.u, it.column, it.sign
	row, below := it.row, float64(set.active-it.row)
	p.work += below * (cost.RotatedEntry*below/2 + cost.HomotopyEntry*float64(row))
	p.factor.remove(row, s.z)
	set.active--
	s.z = s.z[:set.active]
	set.swap(i, set.active)
	for q := range set.members {
		it := &set.members[q]
		if it.blocked = false; it.row > row {
			it.row--
		}
	}
	p.Pivots++
}
