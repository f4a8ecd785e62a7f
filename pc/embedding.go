package pc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/kernels"
)

// An embedding is the homogeneous self-dual problem of Ye, Todd and Mizuno, in
// the short form of Xu, Hung and Ye. With x ≥ 0 alone it asks for x, s, τ, κ ≥ 0 with
//
//	bτ − Ax = θ·rp,   cτ − Aᵀy − s = θ·rd,   bᵀy − cᵀx − κ = θ·rg,
//
// where rp, rd and rg are the residuals of the start, at which θ = 1. Any centred
// point is thus a feasible start. A predictor takes θ towards 0 along with μ, and
// a corrector keeps it. The equations are skew-symmetric, which leaves
// ΔxᵀΔs + ΔτΔκ equal to 1ᵀv in a predictor and to 0 in a corrector: the
// orthogonality that the lemmas rely on, with τκ as one more pair.
type embedding struct {
	theta  float64
	rp, rd []float64
	rg     float64

	perTau         vector // the response of the Newton step to Δτ = τ
	stepRp, stepRd []float64
}

// usualRelativeTau is what |Δτ/τ| seldom exceeds. The neighbourhood keeps it
// below 2√n.
const usualRelativeTau = 2

// embed starts exactly on the central path, with μ = τ = κ = 1. Each x is as near
// zero as it can be while 1/max(1, |c|) inside its bounds, so that its multiplier
// is about as large as its cost.
func (w *path) embed() {
	v := &w.at
	for j, c := range w.problem.C {
		lower, upper := w.problem.bounds(j)
		margin := min(1/max(1, math.Abs(c)), upper/2-lower/2)
		v.x[j] = min(max(0, lower+margin), upper-margin)
		for _, k := range [2]int{j, max(j, w.second[j])} {
			v.t[k] = max(w.sign[k]*(v.x[j]-w.bound[k]), margin)
			v.z[k] = 1 / v.t[k]
		}
	}
	e := &embedding{theta: 1, perTau: w.newVector()}
	v.tau, v.kappa, w.embedding = 1, 1, e
	w.pairs++
	w.measure()
	e.rp, e.rd, e.stepRp, e.stepRd = slices.Clone(w.rp), slices.Clone(w.rd), slices.Clone(w.rp), slices.Clone(w.rd)
	e.rg = -w.pairs*w.mu - w.weighResiduals(v)
}

// weighResiduals returns rdᵀx − rpᵀy + rg·τ. At an iterate, θ times this is −nμ.
func (w *path) weighResiduals(v *vector) float64 {
	e := w.embedding
	total := w.byVariable.total(func(at span, total *reduction) { total.sum[0] += kernels.Dot(at.of(e.rd), at.of(v.x)) })
	return total.sum[0] - kernels.Dot(e.rp, v.y) + e.rg*v.tau
}

// gapChange returns what d adds to τ·(θ·rg − bᵀy + cᵀx + κ), leaving out the pair
// τκ. The other equations let it be summed from terms as small as μ, where b and c
// would cancel.
func (w *path) gapChange(d *vector) float64 {
	products := w.byPair.total(func(at span, total *reduction) {
		total.sum[0] += kernels.Dot(at.of(w.at.z), at.of(d.t)) + kernels.Dot(at.of(w.at.t), at.of(d.z))
	})
	return w.embedding.theta*w.weighResiduals(d) + products.sum[0]
}

// embeddedDirection solves the embedding's Newton system by two solves with the
// problem's own normal matrix: one for Δτ = 0, and one for the response to Δτ.
// The last equation then gives Δτ.
func (w *path) embeddedDirection(sigma float64) error {
	e, v, d := w.embedding, &w.at, &w.delta
	floats.AddScaledTo(e.stepRp, w.rp, -sigma*e.theta, e.rp)
	w.byVariable.each(func(at span, _ *reduction) {
		floats.AddScaledTo(at.of(e.stepRd), at.of(w.rd), -sigma*e.theta, at.of(e.rd))
	})
	if err := w.solveNewton(d, e.stepRp, e.stepRd, complementarity{sigma * w.mu, 1}, 0.5); err != nil {
		return err
	}
	d.tau = 0
	tauPair := sigma*w.mu - v.tau*v.kappa // κΔτ + τΔκ
	gap := w.gapChange(d) + tauPair + sigma*e.theta*w.weighResiduals(v) + w.pairs*w.mu

	// The second solve's error is multiplied by Δτ/τ, which is known only afterwards.
	var relativeTau float64
	for _, bound := range [2]float64{usualRelativeTau, 2 * math.Sqrt(w.pairs)} {
		if err := w.respondToTau(0.5 / bound); err != nil {
			return err
		}
		if relativeTau = -gap / w.gapChange(&e.perTau); math.Abs(relativeTau) <= bound {
			break
		}
	}
	w.add(d, relativeTau, &e.perTau)
	d.tau = relativeTau * v.tau
	d.kappa = (tauPair - v.kappa*d.tau) / v.tau
	return nil
}

// respondToTau sets perTau. It solves for the difference from the iterate, which
// is nearly the answer: the plain right-hand side b + AD²c grows like 1/μ.
func (w *path) respondToTau(fraction float64) error {
	d := &w.embedding.perTau
	if err := w.solveNewton(d, w.rp, w.rd, complementarity{0, 2}, fraction); err != nil {
		return err
	}
	w.add(d, 1, &w.at)
	d.tau = w.at.tau
	return nil
}
