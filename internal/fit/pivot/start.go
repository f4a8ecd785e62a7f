package pivot

import (
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
)

// MoveTo makes any w and b the start of the next solve, which pushes those weights into a basis.
func (s *Solver) MoveTo(weights []float64, intercept float64) {
	copy(s.weights, weights)
	s.weights[s.x.Features] = intercept
	s.forgetBasis()
	s.started, s.moved = true, true
}

// forgetBasis keeps only the weights.
func (s *Solver) forgetBasis() {
	s.active, s.tight = s.active[:0], s.tight[:0]
	s.inverse.reset()
}

// Sharpen makes the perturbation far weaker, for when the last vertex is not optimal for the targets as given.
func (s *Solver) Sharpen() {
	s.perturbation *= weaker
	s.perturb()
	if len(s.active) > 0 {
		s.store()
	}
	s.moved = true
}

func (s *Solver) perturb() {
	scale := s.perturbation * 0x1p-63
	shard.Each(s.team, len(s.given), func(first, end int) {
		targets := s.targets[first:end]
		for i, t := range s.given[first:end] {
			targets[i] = t + scale*float64(int64(numeric.Mix(uint64(first+i))))
		}
	})
}

// fitIntercept starts b at about the best that it can do alone, which is a quantile of the targets.
func (s *Solver) fitIntercept() {
	const mostSamples = 1024
	n := s.x.Samples
	size, descent := min(n, mostSamples), 0.0
	s.points = make([]breakpoint, size)
	for k := range s.points {
		i := k * n / size
		s.points[k], descent = breakpoint{s.targets[i], s.High[i] - s.Low[i], int32(i)}, descent+s.High[i]
	}
	s.weights[s.x.Features] = s.points[min(lowest(s.points, descent), size-1)].step
}
