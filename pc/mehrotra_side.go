package pc

import "math"

// A side is the lower or the upper bounds of all variables. Each finite bound
// gives an equation t = sign·(x − bound) and a complementary pair t·z = μ. An
// infinite one keeps t = 1 and z = 0, so that the loops need no branch.
type side struct {
	sign     float64
	bound    []float64 // 0 where infinite
	finite   []float64 // 1 or 0
	t, z     []float64
	inverse  []float64 // finite/t
	residual []float64 // finite·(sign·(x − bound) − t)
}

// A sideStep is a side's part of a direction.
type sideStep struct {
	dt, dz []float64
	rc     []float64 // what z∘Δt + t∘Δz is meant to be
}

// newSide returns nil if no bound is finite.
func newSide(sign float64, variables int, bound func(j int) float64) *side {
	first := 0
	for first < variables && !finite(bound(first)) {
		first++
	}
	if first == variables {
		return nil
	}
	v := vectors(variables, 6)
	s := &side{sign: sign, bound: v(), finite: v(), t: v(), z: v(), inverse: v(), residual: v()}
	for j := range variables {
		if s.t[j] = 1; finite(bound(j)) {
			s.bound[j], s.finite[j] = bound(j), 1
		}
	}
	return s
}

// vectors returns a source of count vectors cut from one allocation.
func vectors(length, count int) func() []float64 {
	stride := (length+7)&^7 | 8 // an odd number of cache lines spreads them over the cache's sets
	pool := make([]float64, stride*count)
	return func() []float64 {
		v := pool[:length:length]
		pool = pool[stride:]
		return v
	}
}

// The entries of the tally of an assessment.
const (
	sumProducts, sumSquaredProducts, sumPrimalObjective, sumDualObjective = 0, 1, 2, 3
	maxBoundResidual, maxDualResidual                                     = 0, 1
)

// assess refreshes inverse and residual, takes sign·z from rd, and adds z/t to theta.
func (s *side) assess(at span, x, rd, theta []float64, total *tally) {
	t := at.of(s.t)
	n := len(t)
	z, bound, on, inverse, residual := at.of(s.z)[:n], at.of(s.bound)[:n], at.of(s.finite)[:n], at.of(s.inverse)[:n], at.of(s.residual)[:n]
	x, rd, theta = x[:n], rd[:n], theta[:n]
	sign, worst := s.sign, total.max[maxBoundResidual]
	var products, squares, objective float64
	for j, tj := range t {
		inv, r := on[j]/tj, on[j]*(sign*(x[j]-bound[j])-tj)
		inverse[j], residual[j] = inv, r
		theta[j] += z[j] * inv
		rd[j] -= sign * z[j]
		product := tj * z[j]
		products += product
		squares += product * product
		objective += bound[j] * z[j]
		if size := 1 + math.Abs(bound[j]); math.Abs(r) > worst*size {
			worst = math.Abs(r) / size
		}
	}
	total.sum[sumProducts] += products
	total.sum[sumSquaredProducts] += squares
	total.sum[sumDualObjective] += sign * objective
	total.max[maxBoundResidual] = worst
}

// eliminate takes sign·(rc − z∘residual)/t from h.
func (s *side) eliminate(at span, rc, h []float64) {
	n := len(h)
	z, inverse, residual := at.of(s.z)[:n], at.of(s.inverse)[:n], at.of(s.residual)[:n]
	rc = rc[:n]
	for j := range h {
		h[j] -= s.sign * (rc[j] - z[j]*residual[j]) * inverse[j]
	}
}

// The entries of the tally of a direction. A rate is 1/α at the boundary.
const (
	sumZDt, sumTDz, sumDtDz, sumSquaredV = 0, 1, 2, 3
	maxPrimalRate, maxDualRate           = 0, 1
)

// substitute finds Δt from the adjusted dx, and Δz from the unadjusted one,
// which leaves the step solver's error in the complementarity equation alone.
func (s *side) substitute(at span, step *sideStep, dx, unadjusted []float64, total *tally) {
	n := len(dx)
	t, z, on, inverse, residual := at.of(s.t)[:n], at.of(s.z)[:n], at.of(s.finite)[:n], at.of(s.inverse)[:n], at.of(s.residual)[:n]
	dt, dz, rc := at.of(step.dt)[:n], at.of(step.dz)[:n], at.of(step.rc)[:n]
	unadjusted = unadjusted[:n]
	sign, primalRate, dualRate := s.sign, total.max[maxPrimalRate], total.max[maxDualRate]
	var zdt, tdz, dtdz, squares float64
	for j := range dx {
		dtj := on[j] * (sign*dx[j] + residual[j])
		dzj := (rc[j] - z[j]*(sign*unadjusted[j]+residual[j])) * inverse[j]
		dt[j], dz[j] = dtj, dzj
		v := z[j] * (unadjusted[j] - dx[j])
		zdt += z[j] * dtj
		tdz += t[j] * dzj
		dtdz += dtj * dzj
		squares += v * v
		if rate := -dtj * inverse[j]; rate > primalRate {
			primalRate = rate
		}
		if -dzj > dualRate*z[j] {
			dualRate = -dzj / z[j]
		}
	}
	total.sum[sumZDt] += zdt
	total.sum[sumTDz] += tdz
	total.sum[sumDtDz] += dtdz
	total.sum[sumSquaredV] += squares
	total.max[maxPrimalRate], total.max[maxDualRate] = primalRate, dualRate
}

// An aim sets the complementarity target rc of a new direction, given a side's
// part of the best direction so far.
type aim func(rc []float64, at span, s *side, best *sideStep)

// affine aims at t∘z = 0.
func affine(rc []float64, at span, s *side, _ *sideStep) {
	t, z := at.of(s.t)[:len(rc)], at.of(s.z)[:len(rc)]
	for j := range rc {
		rc[j] = -t[j] * z[j]
	}
}

// unchanged keeps the target.
func unchanged(rc []float64, at span, _ *side, best *sideStep) { copy(rc, at.of(best.rc)) }

// achieved settles for what the direction does, v included, so that a repair is
// as small as the error that it mends.
func achieved(rc []float64, at span, s *side, best *sideStep) {
	n := len(rc)
	t, z, dt, dz := at.of(s.t)[:n], at.of(s.z)[:n], at.of(best.dt)[:n], at.of(best.dz)[:n]
	for j := range rc {
		rc[j] = z[j]*dt[j] + t[j]*dz[j]
	}
}

// secondOrder aims at t∘z = mu, allowing for the predictor's Δt∘Δz.
func secondOrder(mu float64) aim {
	return func(rc []float64, at span, s *side, best *sideStep) {
		n := len(rc)
		t, z, dt, dz := at.of(s.t)[:n], at.of(s.z)[:n], at.of(best.dt)[:n], at.of(best.dz)[:n]
		for j := range rc {
			rc[j] = mu - t[j]*z[j] - dt[j]*dz[j]
		}
	}
}

// centrality is Gondzio's corrector. It looks at the products after a longer
// step than d allows, and aims to bring the outliers back within tenfold of mu.
func centrality(mu float64, d *direction) aim {
	primal, dual := min(1, d.primal+aspiration), min(1, d.dual+aspiration)
	low, high := mu/10, mu*10
	return func(rc []float64, at span, s *side, best *sideStep) {
		n := len(rc)
		t, z, dt, dz := at.of(s.t)[:n], at.of(s.z)[:n], at.of(best.dt)[:n], at.of(best.dz)[:n]
		copy(rc, at.of(best.rc))
		for j := range rc {
			switch product := (t[j] + primal*dt[j]) * (z[j] + dual*dz[j]); {
			case product < low:
				rc[j] += low - product
			case product > 2*high:
				rc[j] -= high
			case product > high:
				rc[j] += high - product
			}
		}
	}
}
