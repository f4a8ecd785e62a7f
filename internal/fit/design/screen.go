package design

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
)

// Screen returns sparse data without the features that can have no weight at λ or above, and the index of each that
// is kept. No dual exceeds its sample's weight cᵢ, so those are the features with Σᵢ cᵢ|xᵢⱼ| < λ, such as the
// rare words of a text. If that leaves most features, or x is not a *csr.Matrix, it returns x and no indices.
func Screen(ctx context.Context, x mat.Matrix, weights []float64, lambda float64) (mat.Matrix, []int32, error) {
	rows, ok := x.(*csr.Matrix)
	if !ok || lambda == 0 {
		return x, nil, nil
	}
	samples, features := rows.Dims()
	if err := memory.Claim(ctx, "screening the features", 12*float64(features)); err != nil {
		return nil, nil, err
	}
	poller, arena := poll.New(ctx), memory.Lasting(ctx)
	bounds := memory.TakeZeros[float64](arena, poller, features)
	for i := 0; i < samples && poller.Err() == nil; i++ {
		index, value := rows.Row(i)
		for q, j := range index {
			bounds[j] += weights[i] * math.Abs(value[q])
		}
		poller.Stop(len(index))
	}
	// The margin is for the rounding of the sums. Feature 0 stays, so that there is one.
	least := lambda * (1 - float64(samples+1)*numeric.Epsilon)
	positions, kept := memory.Take[int32](arena, features), []int32{}
	for j, bound := range bounds {
		positions[j] = -1
		if bound >= least || j == 0 {
			positions[j], kept = int32(len(kept)), append(kept, int32(j))
		}
	}
	if poller.Err() != nil || 2*len(kept) > features {
		return x, nil, poller.Err()
	}
	if err := compressed.Claim(ctx, samples, rows.NNZ()); err != nil {
		return nil, nil, err
	}
	out := &compressed.Rows{Cols: len(kept), Start: make([]int, samples+1), Index: memory.Take[int32](arena, rows.NNZ()), Value: memory.Take[float64](arena, rows.NNZ())}
	end := 0
	for i := range samples {
		index, value := rows.Row(i)
		if poller.Stop(len(index)) {
			return nil, nil, poller.Err()
		}
		end += keepEntries(out.Index[end:], out.Value[end:], index, value, positions)
		out.Start[i+1] = end
	}
	out.Index, out.Value = out.Index[:end], out.Value[:end]
	narrow, err := csr.FromContext(ctx, out)
	return narrow, kept, err
}

// keepEntries copies the entries whose indices have positions that are not negative, under those
// positions, and returns their number. To need no branch, it writes one entry more unless the last is kept.
func keepEntries(toIndex []int32, toValue []float64, index []int32, value []float64, positions []int32) (count int) {
	for q, i := range index {
		toIndex[count], toValue[count] = positions[i], value[q]
		count += int(^uint32(positions[i]) >> 31)
	}
	return count
}
