package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// blockName stands for a block in claims on memory.
const blockName = "the working set"

// A block is a copy of some samples and features of X, standardised so that its
// Gram matrix is as well conditioned as the data allows. Feature k becomes
// (x − shift[k])·scale[k], and the intercept, if any, is a last constant feature.
type block struct {
	matrix       mat.Matrix // samples by features
	scale, shift []float64
	intercept    bool
}

// weights turns coefficients of the block's features into w and b, in place.
func (b *block) weights(coefficients []float64) {
	floats.Mul(coefficients, b.scale)
	if last := len(coefficients) - 1; b.intercept {
		coefficients[last] -= kernels.Dot(b.shift[:last], coefficients[:last])
	}
}

// coefficients is the inverse of weights.
func (b *block) coefficients(weights []float64) {
	if last := len(weights) - 1; b.intercept {
		weights[last] += kernels.Dot(b.shift[:last], weights[:last])
	}
	floats.Div(weights, b.scale)
}

// correlations turns Xᵀπ, followed by Σπ, into the block's own product with π, in place.
func (b *block) correlations(g []float64) {
	if last := len(g) - 1; b.intercept {
		kernels.Axpy(-g[last], b.shift[:last], g[:last])
	}
	floats.Mul(g, b.scale)
}

// A layout is X as it lies in memory: sparse by samples or by features, or dense.
type layout struct {
	sparse                      *csr.Matrix
	byFeature                   bool
	data                        []float64
	sampleStride, featureStride int
}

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

// squaredNorms returns the squared length of each feature of dense storage.
func (s layout) squaredNorms(team *kernels.Team, samples, features int) []float64 {
	bounds := shard.Even(samples, shard.Count(samples*features, cost.PassGrain))
	partials := make([][]float64, len(bounds)-1)
	team.Run(len(partials), func(chunk, _ int) {
		first, end, sums := bounds[chunk], bounds[chunk+1], make([]float64, features)
		poller := poll.New(team.Context())
		poller.Stop(samples * features) // a long pass looks before each chunk
		for j := 0; s.byFeature && j < features && !poller.Stop(end-first); j++ {
			run := s.data[j*s.featureStride:][first:end]
			sums[j] = kernels.Dot(run, run)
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

// block copies the given samples and features, both in increasing order. There
// is at least one sample.
func (d *Design) block(samples, features []int, intercept bool) (*block, error) {
	if len(features) == 0 && !intercept {
		empty, err := csr.FromTriplets(len(samples), 0, nil, nil, nil)
		return &block{matrix: empty}, err
	}
	view := d.columns.View()
	if d.tall {
		view = view.T()
	} else if view == nil {
		chosen, err := d.columns.Select(features)
		if err != nil {
			return nil, err
		}
		view, features = chosen.View(), upTo(len(features))
	}
	width := len(features)
	if intercept {
		width++
	}
	b := &block{scale: make([]float64, width), shift: make([]float64, width), intercept: intercept}
	if inFile, _ := mapped.Of(view); inFile != nil {
		part := inFile.Rows(samples).Columns(features)
		if !part.Small(d.team.Context()) {
			return b, b.standardiseView(d.team, part)
		}
		var err error
		if view, err = new(mapped.Buffer).Copy(d.team.Context(), part); err != nil {
			return nil, err
		}
		samples, features = upTo(len(samples)), upTo(len(features))
	}
	s := layoutOf(view)
	if s.sparse == nil {
		return b, b.copyDense(d.team, s, samples, features)
	}
	gather := gatherBySample
	if s.byFeature {
		gather = gatherByFeature
	}
	rows, err := gather(poll.New(d.team.Context()), s.sparse, samples, features, intercept)
	if err != nil {
		return nil, err
	}
	return b, b.adoptSparse(d.team.Context(), rows)
}

// copyDense stores the block by features, whose long runs suit the kernels.
func (b *block) copyDense(team *kernels.Team, s layout, samples, features []int) error {
	if err := memory.Claim(team.Context(), blockName, 8*float64(len(b.scale))*float64(len(samples))); err != nil {
		return err
	}
	data, stride := memory.Scattered[float64](poll.New(team.Context()), len(b.scale)*len(samples)), len(samples)
	if err := team.Err(); err != nil {
		return err
	}
	chunks := shard.Count(len(data), cost.PassGrain)
	if err := shard.Polled(team, shard.Even(len(samples), chunks), func(poller *poll.Poller, first, end int) {
		const tile = 32 // samples whose cache lines stay put while each feature visits them
		for low := first; low < end; low += tile {
			run := samples[low:min(low+tile, end)]
			for k, j := range features {
				dst, src := data[k*stride+low:][:len(run)], s.data[j*s.featureStride:]
				for at, i := range run {
					dst[at] = src[i*s.sampleStride]
				}
				if poller.Stop(tile) {
					return
				}
			}
		}
	}); err != nil {
		return err
	}
	b.matrix = mat.NewDense(len(b.scale), len(samples), data).T()
	return shard.Polled(team, shard.Balanced(len(b.scale), min(chunks, len(b.scale)), func(k int) int { return k * stride }), func(poller *poll.Poller, first, end int) {
		for k := first; k < end && !poller.Stop(stride); k++ {
			feature := data[k*stride:][:stride]
			if k == len(features) {
				clear(feature)
				floats.AddConst(1, feature)
			} else if b.intercept {
				b.shift[k] = floats.Sum(feature) / float64(len(feature))
				floats.AddConst(-b.shift[k], feature)
			}
			b.scale[k] = inverseLength(kernels.Dot(feature, feature), b.shift[k])
			floats.Scale(b.scale[k], feature)
		}
	})
}

// inverseLength is the scale of a feature with the given squared length about
// its mean. A constant feature keeps the scale of that mean, so that the
// rounding left by centring it stays negligible.
func inverseLength(square, mean float64) float64 {
	const constant = 1e-10
	if length := math.Sqrt(square); length > constant*math.Abs(mean) {
		return 1 / length
	}
	return 1 / (1 + math.Abs(mean))
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
