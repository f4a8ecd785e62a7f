package pc

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

// A side is the lower or the upper bounds of all variables. Each finite bound
// gives an equation t = sign·(x − bound) and a complementary pair t·z = μ.
type side struct {
	dispatch.Side
	end int // after the last finite bound
}

// A sideStep is a side's part of a direction.
type sideStep struct {
	dt, dz []float64
	rc     []float64 // what z∘Δt + t∘Δz is meant to be
}

// newSide returns nil if no bound is finite.
func newSide(arena *memory.Arena, team *kernels.Team, sign float64, variables int, bound func(j int) float64) *side {
	first := 0
	for first < variables && !numeric.Finite(bound(first)) {
		first++
	}
	if first == variables {
		return nil
	}
	v := vectors(arena, team, variables, 6)
	s := &side{Side: dispatch.Side{Sign: sign, Bound: v(), Finite: v(), T: v(), Z: v(), Inverse: v(), Residual: v()}}
	poller := poll.New(team.Context())
	for j := 0; j < variables && !poller.Stop(cost.VariableEntries); j++ {
		s.T[j] = 1
		if numeric.Finite(bound(j)) {
			s.Bound[j], s.Finite[j], s.end = bound(j), 1, j+1
		}
	}
	return s
}

// sidesAt returns the sides that a sweep must visit on a span. Slacks come last, and seldom have an
// upper bound. Where a side has none, its vectors keep the values that they began with.
func (m *mehrotra) sidesAt(at span) []*side {
	if last := len(m.sides) - 1; last >= 0 && at.low >= m.sides[last].end {
		return m.sides[:last]
	}
	return m.sides
}

// The entries of the reduction of an assessment.
const (
	sumProducts, sumSquaredProducts, sumPrimalObjective, sumDualObjective = 0, 1, 2, 3
	maxBoundResidual, maxDualResidual                                     = 0, 1
)

func (s *side) assess(at span, x, rd, theta []float64, total *reduction) {
	part := s.Slice(at.low, at.high)
	a := part.Assess(x, rd, theta)
	total.sum[sumProducts] += a.Products
	total.sum[sumSquaredProducts] += a.Squares
	total.sum[sumDualObjective] += s.Sign * a.Objective
	total.max[maxBoundResidual] = max(total.max[maxBoundResidual], a.Worst)
}

func (s *side) eliminate(at span, rc, h []float64) {
	part := s.Slice(at.low, at.high)
	part.Eliminate(rc, h)
}

// The entries of the reduction of a direction. A rate is 1/α at the boundary.
const (
	sumZDt, sumTDz, sumDtDz, sumSquaredV = 0, 1, 2, 3
	maxPrimalRate, maxDualRate           = 0, 1
)

func (s *side) substitute(at span, step *sideStep, dx, unadjusted []float64, total *reduction) {
	part := s.Slice(at.low, at.high)
	u := part.Substitute(at.of(step.rc), dx, unadjusted, at.of(step.dt), at.of(step.dz))
	total.sum[sumZDt] += u.ZDt
	total.sum[sumTDz] += u.TDz
	total.sum[sumDtDz] += u.DtDz
	total.sum[sumSquaredV] += u.Squares
	total.max[maxPrimalRate] = max(total.max[maxPrimalRate], u.PrimalRate)
	total.max[maxDualRate] = max(total.max[maxDualRate], u.DualRate)
}

// setProduct sets dst = alpha·a∘b on a span.
func setProduct(dst []float64, alpha float64, a, b []float64) {
	dispatch.AddProduct(dst, zeros[:len(dst)], alpha, a, b)
}

var zeros [spanLength]float64

// A complementarityTarget sets the r_c of a new direction, given a side's
// part of the best direction so far.
type complementarityTarget func(rc []float64, at span, s *side, best *sideStep)

// affine aims at t∘z = 0.
func affine(rc []float64, at span, s *side, _ *sideStep) { setProduct(rc, -1, at.of(s.T), at.of(s.Z)) }

// unchanged keeps the target.
func unchanged(rc []float64, at span, _ *side, best *sideStep) { copy(rc, at.of(best.rc)) }

// achieved aims at what the direction does, v included, so that a refinement is
// as small as the error that it corrects.
func achieved(rc []float64, at span, s *side, best *sideStep) {
	setProduct(rc, 1, at.of(s.Z), at.of(best.dt))
	dispatch.AddProduct(rc, rc, 1, at.of(s.T), at.of(best.dz))
}

// secondOrder follows affine. It aims at t∘z = mu, allowing for the predictor's Δt∘Δz.
func secondOrder(mu float64) complementarityTarget {
	return func(rc []float64, at span, s *side, best *sideStep) {
		dispatch.AddProduct(rc, at.of(best.rc), -1, at.of(best.dt), at.of(best.dz))
		kernels.Axpy(mu, at.of(s.Finite), rc)
	}
}

// centrality is Gondzio's corrector. It takes the products after a longer
// step than d allows, and aims to bring the outliers back within tenfold of mu.
func centrality(mu float64, d *direction, aspiration float64) complementarityTarget {
	primal, dual := min(1, d.primal+aspiration), min(1, d.dual+aspiration)
	return func(rc []float64, at span, s *side, best *sideStep) {
		part := s.Slice(at.low, at.high)
		part.Centre(primal, dual, mu/10, mu*10, at.of(best.dt), at.of(best.dz), at.of(best.rc), rc)
	}
}
