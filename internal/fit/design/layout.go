package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// A layout is X as it lies in memory: sparse by samples or by features, or dense.
type layout struct {
	sparse                      *csr.Matrix
	byFeature                   bool
	data                        []float64
	sampleStride, featureStride int
}

// layoutOf takes a *mat.Dense, a *csr.Matrix, or a transpose of either.
func layoutOf(x mat.Matrix) layout {
	var s layout
	for view, ok := x.(mat.Untransposer); ok; view, ok = x.(mat.Untransposer) {
		x, s.byFeature = view.Untranspose(), !s.byFeature
	}
	if s.sparse, _ = x.(*csr.Matrix); s.sparse != nil {
		return s
	}
	raw := x.(*mat.Dense).RawMatrix()
	s.data, s.sampleStride, s.featureStride = raw.Data, raw.Stride, 1
	if s.byFeature {
		s.sampleStride, s.featureStride = 1, raw.Stride
	}
	return s
}

// at returns an entry of dense storage.
func (s *layout) at(i, j int) float64 { return s.data[i*s.sampleStride+j*s.featureStride] }

// squaredNorms returns the squared length of each feature of dense storage.
func (s layout) squaredNorms(team *kernels.Team, samples, features int) []float64 {
	bounds := shard.Even(samples, shard.Count(samples*features, cost.PassGrain))
	partials := make([][]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) {
		first, end, sums := bounds[chunk], bounds[chunk+1], make([]float64, features)
		poller := poll.New(team.Context())
		poller.Stop(samples * features) // a long pass polls before each chunk
		for j := 0; s.byFeature && j < features && !poller.Stop(end-first); j++ {
			part := s.data[j*s.featureStride:][first:end]
			sums[j] = kernels.Dot(part, part)
		}
		for i := first; !s.byFeature && i < end && !poller.Stop(features); i++ {
			for j, v := range s.data[i*s.sampleStride:][:features] {
				sums[j] += v * v
			}
		}
		partials[chunk] = sums
		if poller.Err() != nil {
			shard.Abandon(sums)
		}
	})
	for _, sums := range partials[1:] {
		kernels.Axpy(1, sums, partials[0])
	}
	return partials[0]
}
