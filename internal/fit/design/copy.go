package design

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// InMemory reports whether X is stored by this process, and is neither a file nor an operator.
func (x *Matrix) InMemory() bool {
	view := x.Columns.View()
	if view == nil {
		return false
	}
	inFile, _ := mapped.Of(view)
	return inFile == nil
}

// SparseLines returns X if Tall and otherwise Xᵀ, or nil unless that is stored sparse and in memory.
func (x *Matrix) SparseLines() *csr.Matrix {
	if !x.InMemory() {
		return nil
	}
	return layoutOf(x.Columns.View()).sparse
}

// CopyFeatures sets the rows of dst to the given features. X is dense, in memory and not Tall.
func (x *Matrix) CopyFeatures(dst blas64.General, features []int) error {
	s := layoutOf(x.Columns.View())
	bounds := shard.Even(x.Samples, shard.Count(x.Samples*len(features), cost.PassGrain))
	run := x.Samples
	if !s.byFeature {
		run = 16 // rows that are read side by side
	}
	return shard.Polled(x.team, bounds, func(poller *poll.Poller, first, end int) {
		for low := first; low < end; low += run {
			high := min(low+run, end)
			for k, j := range features {
				if poller.Stop(high - low) {
					return
				}
				if part, offset := numeric.Row(dst, k)[low:high], low*s.sampleStride+j*s.featureStride; s.data32 != nil {
					copyStrided(part, s.data32[offset:], s.sampleStride)
				} else {
					copyStrided(part, s.data[offset:], s.sampleStride)
				}
			}
		}
	})
}

func copyStrided[T numeric.Float](dst []float64, src []T, stride int) {
	for i := range dst {
		dst[i] = float64(src[i*stride])
	}
}
