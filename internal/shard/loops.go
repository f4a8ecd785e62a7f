package shard

import "github.com/sketchlp/sketchlp/kernels"

// loopGrain is the length of a simple loop that repays handing over a chunk.
const loopGrain = 4096

// Each calls body on ranges [first, end) that together make up [0, n).
func Each(team *kernels.Team, n int, body func(first, end int)) {
	bounds := Even(n, Count(n, loopGrain))
	team.Run(len(bounds)-1, func(chunk, _ int) { body(bounds[chunk], bounds[chunk+1]) })
}

// Sum is like Each, and adds up what body returns.
func Sum(team *kernels.Team, n int, body func(first, end int) float64) (sum float64) {
	bounds := Even(n, Count(n, loopGrain))
	partials := make([]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) { partials[chunk] = body(bounds[chunk], bounds[chunk+1]) })
	for _, partial := range partials {
		sum += partial
	}
	return sum
}
