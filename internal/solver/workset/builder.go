package workset

import (
	"math"

	"github.com/sketchlp/sketchlp/pc"
)

// A builder puts together the next working set and an interior point on it.
type builder struct {
	*set
	columns []int
	point   pc.Point
}

func newBuilder(s *set, y []float64, capacity int) *builder {
	vector := func() []float64 { return make([]float64, 0, capacity) }
	return &builder{s, make([]int, 0, capacity), pc.Point{
		X: vector(), Y: y, Lower: pc.Side{Slack: vector(), Dual: vector()}, Upper: pc.Side{Slack: vector(), Dual: vector()},
	}}
}

// A pair is the slack and the multiplier of one bound.
type pair struct{ t, z float64 }

func pairAt(side pc.Side, k int) pair {
	if side.Slack == nil {
		return pair{}
	}
	return pair{side.Slack[k], side.Dual[k]}
}

func (b *builder) add(j int, x float64, lower, upper pair) {
	p := &b.point
	b.columns, p.X = append(b.columns, j), append(p.X, x)
	p.Lower = pc.Side{Slack: append(p.Lower.Slack, lower.t), Dual: append(p.Lower.Dual, lower.z)}
	p.Upper = pc.Side{Slack: append(p.Upper.Slack, upper.t), Dual: append(p.Upper.Dual, upper.z)}
}

// keep carries over column j, the k-th of the old set.
func (b *builder) keep(j int, old *pc.Point, k int) {
	b.add(j, old.X[k], pairAt(old.Lower, k), pairAt(old.Upper, k))
}

// enter centres column j at mu, just off the bound where it was fixed. Its
// multiplier is max(|reduced cost|, margin·‖aⱼ‖).
func (b *builder) enter(j int, mu, margin float64) {
	width, direction := b.upper[j]-b.lower[j], b.direction[j]
	t := min(mu/max(math.Abs(b.reduced[j]), margin/b.inverseNorms[j]), width/2)
	near, far := pair{t, mu / t}, pair{width - t, mu / (width - t)}
	if direction < 0 {
		near, far = far, near
	}
	b.add(j, b.x[j]+direction*t, near, far)
	b.direction[j] = 0
}

// recenter moves the point inside until every complementary product is at least mu.
func (b *builder) recenter(mu float64, size scales) {
	for _, side := range []pc.Side{b.point.Lower, b.point.Upper} {
		for k, j := range b.columns {
			rate := size.dual / size.slack
			if j < b.cols {
				rate /= b.inverseNorms[j]
			}
			if side.Dual[k] > 0 {
				side.Slack[k], side.Dual[k] = Recenter(side.Slack[k], side.Dual[k], mu, rate)
			}
		}
	}
}

// MinCentrality is the least complementary product after a change of the working set,
// as a fraction of μ.
const MinCentrality = 0.03

// Recenter moves a complementary pair away from the boundary until its product is at
// least mu: it solves (t + d)(z + rate·d) = mu for d, if that is positive. With rate the
// ratio of a typical z to a typical t, the one near zero moves and the other hardly does.
func Recenter(t, z, mu, rate float64) (float64, float64) {
	deficit := mu - t*z
	if deficit <= 0 {
		return t, z
	}
	slope := z + rate*t
	d := 2 * deficit / (slope + math.Sqrt(slope*slope+4*rate*deficit))
	return t + d, z + rate*d
}
