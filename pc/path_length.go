package pc

import "math"

const (
	// longestPredictor keeps μ from leaping over the few decades that lie between
	// a caller's tolerance and the point where rounding takes over.
	longestPredictor = 0.99
	// The search lengthens α/(1 − α) by searchGrowth until it leaves the
	// neighbourhood, and then halves the bracket searchHalvings times.
	searchGrowth   = 1.05
	searchHalvings = 12
	// searchRadius keeps rounding from carrying the iterate out of N₂(outer).
	searchRadius = outer * (1 - 1e-6)
)

// predictorLength returns the α of step (c).
func (w *path) predictorLength() float64 {
	c := w.predictorCurve()
	alpha := min(0.5, math.Sqrt(1/(16*math.Sqrt(c.gram[2][2]))))
	if w.Rule == PaperStep || !(alpha > 0) {
		return alpha
	}
	beyond := alpha
	for c.inside(beyond) {
		if alpha = beyond; alpha == longestPredictor {
			return alpha
		}
		beyond = min(searchGrowth*alpha/(1-alpha+searchGrowth*alpha), longestPredictor)
	}
	for range searchHalvings {
		if middle := (alpha + beyond) / 2; c.inside(middle) {
			alpha = middle
		} else {
			beyond = middle
		}
	}
	return alpha
}

// A curve describes the products along a predictor, which are
//
//	x(α)∘s(α)/μ = (1 − α)·(1 + e₀) + α·e₁ + α²·e₂,
//
// where e₀ = x∘s/μ − 1, e₁ = −v/μ and e₂ = Δx∘Δs/μ. The sums and inner products
// of the three give the centrality at any α without another pass.
type curve struct {
	pairs float64
	sum   [3]float64
	gram  [3][3]float64 // upper triangle
}

func (w *path) predictorCurve() curve {
	v, d, perMu := &w.at, &w.delta, 1/w.mu
	terms := func(t, z, dt, dz float64) (e0, e1, e2 float64) {
		return t*z*perMu - 1, (t*z + z*dt + t*dz) * perMu, dt * dz * perMu
	}
	sums := func(add func(sum *[5]float64, e0, e1, e2 float64)) (sum [5]float64) {
		total := w.byPair.total(func(at span, total *reduction) {
			for k := at.low; k < at.high; k++ {
				e0, e1, e2 := terms(v.t[k], v.z[k], d.t[k], d.z[k])
				add((*[5]float64)(total.sum[:]), e0, e1, e2)
			}
		})
		copy(sum[:], total.sum[:])
		if w.embedding != nil {
			e0, e1, e2 := terms(v.tau, v.kappa, d.tau, d.kappa)
			add(&sum, e0, e1, e2)
		}
		return sum
	}
	first := sums(func(sum *[5]float64, _, e1, e2 float64) {
		sum[0], sum[1], sum[2], sum[3], sum[4] = sum[0]+e1, sum[1]+e2, sum[2]+e1*e1, sum[3]+e1*e2, sum[4]+e2*e2
	})
	second := sums(func(sum *[5]float64, e0, e1, e2 float64) { sum[0], sum[1] = sum[0]+e0*e1, sum[1]+e0*e2 })
	return curve{w.pairs, [3]float64{0, first[0], first[1]}, [3][3]float64{
		{w.centrality * w.centrality, second[0], second[1]},
		{0, first[2], first[3]},
		{0, 0, first[4]},
	}}
}

// inside reports whether the step α ends in N₂(searchRadius).
func (c *curve) inside(alpha float64) bool {
	weight := [3]float64{1 - alpha, alpha, alpha * alpha}
	var mean, squares float64
	for i, wi := range weight {
		mean += wi * c.sum[i] / c.pairs
		squares += wi * wi * c.gram[i][i]
		for k := i + 1; k < len(weight); k++ {
			squares += 2 * wi * weight[k] * c.gram[i][k]
		}
	}
	radius := searchRadius * (1 - alpha + mean)
	return radius > 0 && squares-c.pairs*mean*mean <= radius*radius
}
