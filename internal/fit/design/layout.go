package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/single"
	"github.com/sketchlp/sketchlp/kernels"
)

// A layout is X as it lies in memory: sparse by samples or by features, or dense.
type layout struct {
	sparse                      *csr.Matrix
	byFeature                   bool
	data                        []float64
	data32                      []float32 // if set, it stands for data
	sampleStride, featureStride int
}

// layoutOf takes a *mat.Dense, a *dense32.Matrix, a *csr.Matrix, or the transpose of one.
func layoutOf(x mat.Matrix) layout {
	var s layout
	for view, ok := x.(mat.Untransposer); ok; view, ok = x.(mat.Untransposer) {
		x, s.byFeature = view.Untranspose(), !s.byFeature
	}
	stride := 0
	switch x := x.(type) {
	case *csr.Matrix:
		s.sparse = x
		return s
	case *dense32.Matrix:
		s.data32 = x.Raw()
		_, stride = x.Dims()
	default:
		raw := x.(*mat.Dense).RawMatrix()
		s.data, stride = raw.Data, raw.Stride
	}
	s.sampleStride, s.featureStride = stride, 1
	if s.byFeature {
		s.sampleStride, s.featureStride = 1, stride
	}
	return s
}

// at returns an entry of dense storage.
func (s *layout) at(i, j int) float64 {
	k := i*s.sampleStride + j*s.featureStride
	if s.data32 != nil {
		return float64(s.data32[k])
	}
	return s.data[k]
}

// gather sets dst to feature j of the given samples of dense storage.
func (s *layout) gather(dst []float64, samples []int, j int) {
	if s.data32 != nil {
		gatherStrided(dst, s.data32[j*s.featureStride:], samples, s.sampleStride)
	} else {
		gatherStrided(dst, s.data[j*s.featureStride:], samples, s.sampleStride)
	}
}

func gatherStrided[T numeric.Float](dst []float64, src []T, index []int, stride int) {
	dst = dst[:len(index)]
	for k, i := range index {
		dst[k] = float64(src[i*stride])
	}
}

// indexNotFinite searches n consecutive entries of dense storage, from an offset on.
func (s *layout) indexNotFinite(offset, n int) int {
	if s.data32 != nil {
		return numeric.IndexNotFinite(s.data32[offset:][:n])
	}
	return numeric.IndexNotFinite(s.data[offset:][:n])
}

// squaredNorm adds up the squares of n consecutive entries of dense storage.
func (s *layout) squaredNorm(offset, n int) float64 {
	if s.data32 != nil {
		return single.SquaredNorm(s.data32[offset:][:n])
	}
	return kernels.Dot(s.data[offset:][:n], s.data[offset:][:n])
}

// addSquares adds the squares of consecutive entries of dense storage, one to each sum.
func (s *layout) addSquares(sums []float64, offset int) {
	if s.data32 != nil {
		numeric.AddSquares(sums, s.data32[offset:][:len(sums)])
	} else {
		numeric.AddSquares(sums, s.data[offset:][:len(sums)])
	}
}

// squaredNorms returns the squared length of each feature of dense storage.
func (s layout) squaredNorms(team *kernels.Team, samples, features int) []float64 {
	bounds := shard.Even(samples, shard.Count(samples*features, cost.PassGrain))
	partials := make([][]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) {
		first, end, sums := bounds[chunk], bounds[chunk+1], make([]float64, features)
		poller := poll.New(team.Context())
		poller.Stop(samples * features) // a long pass polls before each chunk
		for j := 0; s.byFeature && j < features && !poller.Stop(end-first); j++ {
			sums[j] = s.squaredNorm(j*s.featureStride+first, end-first)
		}
		for i := first; !s.byFeature && i < end && !poller.Stop(features); i++ {
			s.addSquares(sums, i*s.sampleStride)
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
