package design

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/kernels"
)

// AddSamples adds Σ coefficients[k]·x[samples[k]] to dst, if that takes less time than a product
// with all of X. It reports whether it did.
func (x *Matrix) AddSamples(dst []float64, samples []int32, coefficients []float64) bool {
	if !x.InMemory() {
		return false
	}
	view := x.Columns.View()
	if x.Tall {
		view = view.T()
	}
	from, slower := layoutOf(view), cost.DistantSample
	if from.byFeature {
		slower = cost.StridedSample
	}
	if from.sparse != nil && from.byFeature || len(samples)*slower > x.Samples {
		return false
	}
	for k, i := range samples {
		switch factor := coefficients[k]; {
		case from.sparse != nil:
			index, value := from.sparse.Row(int(i))
			for q, j := range index {
				dst[j] += factor * value[q]
			}
		case from.byFeature || from.data32 != nil:
			for j := range dst {
				dst[j] += factor * from.at(int(i), j)
			}
		default:
			kernels.Axpy(factor, from.data[int(i)*from.sampleStride:][:len(dst)], dst)
		}
	}
	return true
}
