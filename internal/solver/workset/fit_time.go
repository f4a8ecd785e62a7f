package workset

import "github.com/sketchlp/sketchlp/internal/base/cost"

// FitTime estimates a whole interior point solve of an ℓ1 model whose answer has so many weights, in nanoseconds.
// A product with the data takes pass.
func FitTime(samples, features, support int, pass float64) float64 {
	const iterations = 25
	n, p := float64(samples), float64(features)
	working := min(2*float64(support), p)
	short, long := min(n, working), max(n, working)
	iteration := pass + cost.PricedVariable*p + 2*cost.IterationVariable*(n+working) + factorizationCost(int(short))
	if pass >= n*p*cost.DenseEntry {
		return iterations * (iteration + long*short*(short/2*cost.GramProduct+cost.IterationPasses*cost.DenseEntry))
	}
	return iterations * (iteration + cost.IterationPasses*pass/2)
}
