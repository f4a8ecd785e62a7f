package design

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// blockName stands for a block in claims on memory.
const blockName = "the working set"

// A Block is a copy of some samples and features of X, standardised so that its
// Gram matrix is as well conditioned as the data allows. Feature k becomes
// (x − shift[k])·Scale[k], and the intercept, if any, is a last constant feature.
type Block struct {
	Matrix    mat.Matrix // samples by features
	Scale     []float64
	shift     []float64
	intercept bool
}

// ToWeights turns coefficients of the block's features into w and b, in place.
func (b *Block) ToWeights(coefficients []float64) {
	floats.Mul(coefficients, b.Scale)
	if b.intercept {
		last := len(coefficients) - 1
		coefficients[last] -= kernels.Dot(b.shift[:last], coefficients[:last])
	}
}

// FromWeights is the inverse of ToWeights.
func (b *Block) FromWeights(weights []float64) {
	if b.intercept {
		last := len(weights) - 1
		weights[last] += kernels.Dot(b.shift[:last], weights[:last])
	}
	floats.Div(weights, b.Scale)
}

// FromCorrelations turns Xᵀπ, followed by Σπ, into the block's own product with π, in place.
func (b *Block) FromCorrelations(g []float64) {
	if b.intercept {
		last := len(g) - 1
		kernels.Axpy(-g[last], b.shift[:last], g[:last])
	}
	floats.Mul(g, b.Scale)
}

// Block copies the given samples and features, both in increasing order. There
// is at least one sample.
func (x *Matrix) Block(samples, features []int, intercept bool) (*Block, error) {
	return x.BlockIn(nil, samples, features, intercept)
}

// BlockIn is [Matrix.Block] in an arena, which must outlast the block.
func (x *Matrix) BlockIn(arena *memory.Arena, samples, features []int, intercept bool) (*Block, error) {
	if len(features) == 0 && !intercept {
		empty, err := csr.FromTriplets(len(samples), 0, nil, nil, nil)
		return &Block{Matrix: empty}, err
	}
	view, features, err := x.viewOf(features)
	if err != nil {
		return nil, err
	}
	width := len(features)
	if intercept {
		width++
	}
	b := &Block{Scale: memory.TakeCleared[float64](arena, width), shift: memory.TakeCleared[float64](arena, width), intercept: intercept}
	if inFile, _ := mapped.Of(view); inFile != nil {
		part := inFile.Rows(samples).Columns(features)
		if !part.Small(x.team.Context()) {
			return b, b.standardiseView(x.team, part)
		}
		if view, err = new(mapped.Buffer).Copy(x.team.Context(), part); err != nil {
			return nil, err
		}
		samples, features = numeric.Indices(len(samples)), numeric.Indices(len(features))
	}
	s := layoutOf(view)
	if s.sparse == nil {
		return b, b.copyDense(arena, x.team, s, samples, features)
	}
	copySparse := b.copyBySample
	if s.byFeature {
		copySparse = b.copyByFeature
	}
	return b, copySparse(arena, poll.New(x.team.Context()), compressed.Of(s.sparse), samples, features)
}

// copyDense stores the block by features, whose long runs suit the kernels.
func (b *Block) copyDense(arena *memory.Arena, team *kernels.Team, s layout, samples, features []int) error {
	if err := memory.Claim(team.Context(), blockName, 8*float64(len(b.Scale))*float64(len(samples))); err != nil {
		return err
	}
	data, stride := memory.ScatteredIn(poll.New(team.Context()), memory.Take[float64](arena, len(b.Scale)*len(samples))), len(samples)
	if err := team.Err(); err != nil {
		return err
	}
	chunks := shard.Count(len(data), cost.PassGrain)
	if err := shard.Polled(team, shard.Even(len(samples), chunks), func(poller *poll.Poller, first, end int) {
		const tile = 32 // samples whose cache lines stay put while each feature visits them
		for low := first; low < end; low += tile {
			run := samples[low:min(low+tile, end)]
			for k, j := range features {
				s.gather(data[k*stride+low:], run, j)
				if poller.Stop(tile) {
					return
				}
			}
		}
	}); err != nil {
		return err
	}
	b.Matrix = mat.NewDense(len(b.Scale), len(samples), data).T()
	return shard.Polled(team, shard.Balanced(len(b.Scale), min(chunks, len(b.Scale)), func(k int) int { return k * stride }), func(poller *poll.Poller, first, end int) {
		for k := first; k < end && !poller.Stop(stride); k++ {
			feature := data[k*stride:][:stride]
			if k == len(features) {
				clear(feature)
				floats.AddConst(1, feature)
			} else if b.intercept {
				b.shift[k] = floats.Sum(feature) / float64(len(feature))
				floats.AddConst(-b.shift[k], feature)
			}
			b.Scale[k] = inverseLength(kernels.Dot(feature, feature), b.shift[k])
			floats.Scale(b.Scale[k], feature)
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

// standardiseView makes b a view of x, for a block too large to copy from its
// file. The shifts and scales are those that a copy would get.
func (b *Block) standardiseView(team *kernels.Team, x *mapped.View) error {
	samples, features := x.Dims()
	if b.intercept && x.Dense() {
		mapped.NewProducts(team, x).MulTransVec(b.shift[:features], numeric.Filled(samples, 1))
		floats.Scale(1/float64(samples), b.shift)
	}
	centred := x.Scaled(b.intercept, b.shift, numeric.Filled(len(b.Scale), 1))
	for j, square := range centred.SquaredNorms(team, true) {
		b.Scale[j] = inverseLength(square, b.shift[j])
	}
	b.Matrix = x.Scaled(b.intercept, b.shift, b.Scale)
	return team.Err()
}
