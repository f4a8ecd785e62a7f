package homotopy

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// tie is the fraction of its penalty by which a column may end a move beyond its limit. It
// keeps out the copy of an active column, which stays at its limit but for rounding.
const tie = 1e-11

// A segment is the direction of the path. The rates are per whole move, of which the fraction left remains.
type segment struct {
	left float64
	// z = −L⁻¹(sign∘du) and solved = L⁻ᵀz are in the order of the factor. Pivots update z.
	z, solved []float64
	// dx is over the active members, and fall = −dc over the others.
	dx, fall []float64
	// last is the column of the last pivot, which must not be undone at once, and lastSign its side.
	last     int
	lastSign float64
}

// side returns the sign of the limit that an active member's correlation is at.
func (m *member) side() float64 {
	if m.sign == 0 {
		return 1
	}
	return m.sign
}

// move takes the penalties along a line towards λv. It stops at the start of the last
// segment, and reports that, or else once so many marginal candidates have entered.
func (p *Path) move(lambda float64, patience int) (ended bool, err error) {
	set, s := &p.set, &p.segment
	s.left, s.last, s.z = 1, -1, resized(s.z, set.active)
	for i := range set.members {
		it := &set.members[i]
		if it.du = lambda*p.Penalty[it.column] - it.u; i < set.active {
			s.z[it.row] = -it.side() * it.du
		}
	}
	kernels.SolveLower(p.factor.l, s.z)
	for stuck := 0; p.marginals < patience; {
		if err := p.direct(); err != nil {
			return false, err
		}
		i, sign, step := p.ratioTest()
		if i < 0 {
			return true, nil
		}
		// Ties are taken one at a time, which could cycle.
		if stuck++; step > tie*s.left {
			stuck = 0
		} else if stuck > 4*len(set.members) {
			return false, p.giveUp()
		}
		p.advance(step)
		if i < set.active {
			p.leave(i)
			continue
		}
		s.last, s.lastSign = set.members[i].column, sign
		if err := p.enter(i, sign); err != nil {
			return false, err
		}
	}
	return false, nil
}

func resized(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

// direct solves A_SᵀA_S·dx = −sign∘du, and finds what that does to the other correlations.
func (p *Path) direct() error {
	set, s := &p.set, &p.segment
	k, others := set.active, len(set.members)-set.active
	entries := k * (k + others)
	p.work += cost.HomotopyEntry*float64(entries) + cost.HomotopyMember*float64(k+others) + cost.Pivot
	if p.poller.Stop(entries/cost.ProductsPerEntry+cost.ScalarEntries*(k+others)) || p.work > p.Budget {
		return p.giveUp()
	}
	s.solved, s.dx, s.fall = append(s.solved[:0], s.z...), resized(s.dx, k), resized(s.fall, others)
	kernels.SolveLowerTrans(p.factor.l, s.solved)
	for i := range s.dx {
		s.dx[i] = s.solved[set.members[i].row]
	}
	chunks := shard.Count(k*others, cost.DenseGrain)
	p.team.Run(chunks, func(chunk, _ int) {
		low, high := chunk*others/chunks, (chunk+1)*others/chunks
		kernels.MulVec(s.fall[low:high], numeric.Block(set.gram, k+low, 0, high-low, k), s.dx)
	})
	return nil
}

// ratioTest returns the member that first reaches zero or a limit, the sign of that, and the step. The member is −1 if none does.
func (p *Path) ratioTest() (first int, sign, step float64) {
	set, s := &p.set, &p.segment
	first, step = -1, s.left
	for i, dx := range s.dx {
		it := &set.members[i]
		if it.sign*(it.x+step*dx) < 0 && it.sign*dx < 0 && it.column != s.last {
			first, sign, step = i, it.sign, max(-it.x/dx, 0)
		}
	}
	for q, fall := range s.fall {
		it := &set.members[set.active+q]
		c := it.c - step*fall
		if !(p.pull(c) > it.u+step*it.du) || it.blocked {
			continue
		}
		side := 1.0
		if c < 0 && !p.NonNegative {
			side = -1
		}
		slack, closing := max(it.u-side*it.c, 0), -side*fall-it.du
		if closing*s.left-slack > tie*it.u && slack < step*closing && (it.column != s.last || side != s.lastSign) {
			first, sign, step = set.active+q, side, slack/closing
		}
	}
	return first, sign, step
}

// advance takes a step along the segment.
func (p *Path) advance(step float64) {
	set, s := &p.set, &p.segment
	for i, dx := range s.dx {
		it := &set.members[i]
		it.x, it.u = it.x+step*dx, it.u+step*it.du
	}
	for q, fall := range s.fall {
		it := &set.members[set.active+q]
		it.c, it.u = it.c-step*fall, it.u+step*it.du
	}
	s.left -= step
}
