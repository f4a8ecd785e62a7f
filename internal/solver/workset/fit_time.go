package workset

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
)

// FitTime estimates a whole interior point solve of an ℓ1 model whose answer has so many weights, in nanoseconds.
// A product with the data takes pass. The multipliers were fitted to a grid of shapes, and are right to a factor of two on most.
func FitTime(samples, features, support int, pass float64) float64 {
	const iterations, passes, sparsePasses, sweeps, denseWork = 20, 2, 28, 1.4, 1.5
	// A large working set is closer to its support, and is factored in float32.
	const largeSupport = 500
	n, p, k := float64(samples), float64(features), float64(support)
	working, precision := min(2*k, k+largeSupport/2, p), 1.0
	if support >= largeSupport {
		precision = cost.SinglePrecision
	}
	short, long := min(n, working), max(n, working)
	iteration := passes*pass + sweeps*cost.IterationVariable*(n+working) + denseWork*precision*factorizationCost(int(short))
	if pass < n*p*cost.DenseEntry { // the working set has the longer of the sparse features
		return iterations * (iteration + sparsePasses*pass*math.Sqrt(working/p))
	}
	unfixed := min(long, 4*short+long/4)
	return iterations * (iteration + denseWork*precision*unfixed*short*short/2*cost.GramProduct)
}
