package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// Bandwidth returns the h of Hall and Sheather (1988) for 95% intervals, halved until τ ± h are both levels.
func Bandwidth(tau float64, samples int) float64 {
	normal := distuv.UnitNormal
	z, q := normal.Quantile(0.975), normal.Quantile(tau)
	density := normal.Prob(q)
	h := math.Cbrt(z * z * 1.5 * density * density / (2*q*q + 1) / float64(samples))
	for h >= min(tau, 1-tau) {
		h /= 2
	}
	return h
}

// DifferenceDensities returns the fᵢ = 2h/(upperᵢ − lowerᵢ) of Hendricks and Koenker (1992), from the
// predictions at the levels τ ± h. It is zero where those meet or cross.
func DifferenceDensities(lower, upper []float64, h float64) []float64 {
	const meeting = 1e-8 // as a fraction of the mean distance
	f, total := make([]float64, len(lower)), 0.0
	for i := range f {
		total += math.Abs(upper[i] - lower[i])
	}
	for i := range f {
		rounding := 64 * numeric.Epsilon * math.Abs(upper[i])
		if distance := upper[i] - lower[i]; distance > max(meeting*total/float64(len(f)), rounding) {
			f[i] = 2 * h / distance
		}
	}
	return f
}

// KernelDensities returns the fᵢ of Powell (1991): a normal kernel at each weighted residual, times the
// weight. They are all zero if most residuals are.
func KernelDensities(residuals, weights []float64, tau float64) []float64 {
	const normalQuartiles = 1.34
	f := make([]float64, len(residuals))
	for i, r := range residuals {
		f[i] = weights[i] * r
	}
	sorted, normal, h := slices.Sorted(slices.Values(f)), distuv.UnitNormal, Bandwidth(tau, len(f))
	spread := min(stat.StdDev(f, nil), (quantile(sorted, 0.75)-quantile(sorted, 0.25))/normalQuartiles)
	width := (normal.Quantile(tau+h) - normal.Quantile(tau-h)) * spread
	if !(width > 0) {
		clear(f)
		return f
	}
	for i, r := range f {
		f[i] = weights[i] * normal.Prob(r/width) / width
	}
	return f
}

// quantile interpolates between the order statistics, from the first at 0 to the last at 1.
func quantile(sorted []float64, p float64) float64 {
	whole, fraction := math.Modf(p * float64(len(sorted)-1))
	k := int(whole)
	return sorted[k] + fraction*(sorted[min(k+1, len(sorted)-1)]-sorted[k])
}
