package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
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
