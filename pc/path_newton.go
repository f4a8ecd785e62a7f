package pc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// A pairing numbers the finite bounds of a problem with no free variable. Pair j
// is a bound of variable j, the lower if it has one. The upper bounds of variables
// with both come after those.
type pairing struct {
	sign, bound        []float64 // t = sign·(x − bound·τ), for each pair
	second             []int     // each variable's second pair, or 0
	pairs              float64   // the paper's n: the pairs of all ranks, and τκ if embedded
	byVariable, byPair *sweeper
}

func newPairing(team *kernels.Team, problem *Problem) pairing {
	n := len(problem.C)
	p := pairing{sign: make([]float64, n), bound: make([]float64, n), second: make([]int, n)}
	for j := range n {
		lower, upper := problem.bounds(j)
		p.sign[j], p.bound[j] = 1, lower
		if !numeric.Finite(lower) {
			p.sign[j], p.bound[j] = -1, upper
		} else if numeric.Finite(upper) {
			p.second[j], p.sign, p.bound = len(p.sign), append(p.sign, -1), append(p.bound, upper)
		}
	}
	p.byVariable, p.byPair = newSweeper(team, n), newSweeper(team, len(p.sign))
	p.pairs = p.byPair.total(func(at span, total *reduction) { total.sum[0] += float64(at.high - at.low) }).sum[0]
	return p
}

// A vector is an iterate or a direction. Without the embedding an iterate has
// τ = 1, and the other three of τ, κ, Δτ and Δκ are zero.
type vector struct {
	x, y, t, z []float64
	tau, kappa float64
}

func (w *path) newVector() vector {
	byPair := vectors(nil, w.byPair.team, len(w.sign), 2)
	return vector{x: vectors(nil, w.byPair.team, len(w.rd), 1)(), y: make([]float64, len(w.rp)), t: byPair(), z: byPair()}
}

// add sets v += alpha·d, but for τ and κ.
func (w *path) add(v *vector, alpha float64, d *vector) {
	kernels.Axpy(alpha, d.y, v.y)
	w.byVariable.each(func(at span, _ *reduction) { kernels.Axpy(alpha, at.of(d.x), at.of(v.x)) })
	w.byPair.each(func(at span, _ *reduction) {
		kernels.Axpy(alpha, at.of(d.t), at.of(v.t))
		kernels.Axpy(alpha, at.of(d.z), at.of(v.z))
	})
}

// direction sets delta to the Newton step towards x∘s = σμ.
func (w *path) direction(sigma float64) error {
	t, z := w.at.t, w.at.z
	w.byVariable.each(func(at span, _ *reduction) {
		for j := at.low; j < at.high; j++ {
			w.d2[j], w.vPerU[j] = t[j]/z[j], z[j]
			if k := w.second[j]; k != 0 {
				w.d2[j], w.vPerU[j] = 1/(z[j]/t[j]+z[k]/t[k]), math.Sqrt(z[j]*z[j]+z[k]*z[k])
			}
		}
	})
	if err := w.byPair.team.Err(); err != nil {
		return err
	}
	if err := w.solver.Update(w.d2); err != nil {
		return err
	}
	if w.embedding != nil {
		return w.embeddedDirection(sigma)
	}
	// From a feasible start the residuals are rounding errors, which the step
	// removes. Algorithm 2, given its ε, leaves its own errors to add up.
	rp := w.rp
	if !w.adjusts && w.Epsilon > 0 {
		rp = make([]float64, len(rp))
	}
	return w.solveNewton(&w.delta, rp, w.rd, complementarity{sigma * w.mu, 1}, 1)
}

// A complementarity is the right-hand side r_c = target − weight·x∘s.
type complementarity struct{ target, weight float64 }

// over returns r_c/t for one pair.
func (rc complementarity) over(t, z float64) float64 { return rc.target/t - rc.weight*z }

// refinementFraction is the part of δ that is kept for a refinement, whose v is tiny.
const refinementFraction = 1e-3

// solveNewton solves AΔx = rp, AᵀΔy + Δs = rd and s∘Δx + x∘Δs = rc − v into d, to
// the given fraction of δ. When D² spans many decades rounding alone breaks the first
// equation, and Algorithm 1 then solves once more for what is missing.
func (w *path) solveNewton(d *vector, rp, rd []float64, rc complementarity, fraction float64) error {
	if !w.adjusts {
		return w.eliminate(d, rp, rd, rc, fraction)
	}
	if err := w.eliminate(d, rp, rd, rc, fraction*(1-refinementFraction)); err != nil {
		return err
	}
	w.problem.A.MulVec(w.stepError, d.x)
	floats.SubTo(w.stepError, rp, w.stepError)
	if numeric.MaxAbs(w.stepError) <= w.allowedError() {
		return nil
	}
	if err := w.eliminate(&w.refinement, w.stepError, w.zeros, complementarity{}, fraction*refinementFraction); err != nil {
		return err
	}
	w.problem.A.MulVec(w.p, w.refinement.x)
	if floats.Distance(w.p, w.stepError, 2) < floats.Norm(w.stepError, 2) {
		w.add(d, 1, &w.refinement)
	}
	return nil
}

// eliminate solves the Newton system by the formulas in the package's documentation.
func (w *path) eliminate(d *vector, rp, rd []float64, rc complementarity, fraction float64) error {
	t, z := w.at.t, w.at.z
	w.byVariable.each(func(at span, _ *reduction) {
		for j := at.low; j < at.high; j++ {
			h := rd[j] - w.sign[j]*rc.over(t[j], z[j])
			if k := w.second[j]; k != 0 {
				h += rc.over(t[k], z[k])
			}
			w.shift[j] = w.d2[j] * h // D²r_d − S⁻¹r_c
		}
	})
	w.problem.A.MulVec(w.p, w.shift)
	kernels.Axpy(1, rp, w.p)
	if err := w.byPair.team.Err(); err != nil {
		return err
	}
	adjusted, err := w.solveNormal(d.y, fraction)
	if err != nil {
		return err
	}
	w.problem.A.MulTransVec(d.x, d.y)
	w.byVariable.each(func(at span, _ *reduction) {
		for j := at.low; j < at.high; j++ {
			unadjusted := w.d2[j]*d.x[j] - w.shift[j]
			d.x[j] = unadjusted
			if adjusted {
				d.x[j] -= w.u[j]
			}
			d.t[j], d.z[j] = w.sign[j]*d.x[j], rc.over(t[j], z[j])-w.sign[j]*unadjusted*z[j]/t[j]
			if k := w.second[j]; k != 0 {
				d.t[k], d.z[k] = -d.x[j], rc.over(t[k], z[k])+unadjusted*z[k]/t[k]
			}
		}
	})
	return w.byPair.team.Err()
}

// move takes the step α·delta, which aimed at σμ, and measures the new iterate.
func (w *path) move(alpha, sigma float64) {
	v, d := &w.at, &w.delta
	if w.adjusts {
		squares := w.byPair.total(func(at span, total *reduction) {
			for k := at.low; k < at.high; k++ {
				vk := sigma*w.mu - v.t[k]*v.z[k] - v.z[k]*d.t[k] - v.t[k]*d.z[k]
				total.sum[0] += vk * vk
			}
		})
		w.adjustment = max(w.adjustment, math.Sqrt(squares.sum[0])/(v.tau*v.tau))
	}
	w.add(v, alpha, d)
	v.tau, v.kappa = v.tau+alpha*d.tau, v.kappa+alpha*d.kappa
	if w.embedding != nil {
		w.embedding.theta *= 1 - alpha*(1-sigma)
	}
	w.byVariable.each(w.reconcile)
	w.measure()
}

// reconcile keeps rounding from parting x and its distances to the bounds. It
// recomputes whichever can be had from the other without cancellation.
func (w *path) reconcile(at span, _ *reduction) {
	x, t, tau := w.at.x, w.at.t, w.at.tau
	for j := at.low; j < at.high; j++ {
		near, far := j, w.second[j]
		if far != 0 && t[far] < t[near] {
			near, far = far, near
		}
		if t[near] <= 2*math.Abs(x[j]) || w.bound[near] == 0 {
			x[j] = w.bound[near]*tau + w.sign[near]*t[near]
		} else {
			t[near] = w.sign[near] * (x[j] - w.bound[near]*tau)
		}
		if w.second[j] != 0 {
			t[far] = math.Abs(w.bound[far]-w.bound[near])*tau - t[near]
		}
	}
}

// measure computes the residuals, μ and the centrality of the working iterate.
func (w *path) measure() {
	v := &w.at
	w.problem.A.MulVec(w.rp, v.x)
	for i, b := range w.problem.B {
		w.rp[i] = b*v.tau - w.rp[i]
	}
	w.problem.A.MulTransVec(w.rd, v.y)
	w.byVariable.each(func(at span, _ *reduction) {
		for j := at.low; j < at.high; j++ {
			w.rd[j] = w.problem.C[j]*v.tau - w.rd[j] - w.sign[j]*v.z[j]
			if k := w.second[j]; k != 0 {
				w.rd[j] += v.z[k]
			}
		}
	})
	products := w.byPair.total(func(at span, total *reduction) { total.sum[0] += kernels.Dot(at.of(v.t), at.of(v.z)) })
	w.mu = (products.sum[0] + v.tau*v.kappa) / w.pairs
	squares := w.byPair.total(func(at span, total *reduction) {
		for k := at.low; k < at.high; k++ {
			total.sum[0] += w.squaredDeviation(v.t[k], v.z[k])
		}
	}).sum[0]
	if w.embedding != nil {
		squares += w.squaredDeviation(v.tau, v.kappa)
	}
	w.centrality = math.Sqrt(squares)
}

func (w *path) squaredDeviation(t, z float64) float64 {
	if !(t > 0 && z > 0) {
		return math.Inf(1)
	}
	deviation := t*z/w.mu - 1
	return deviation * deviation
}
