package design

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// isHypersparse reports whether x has more features than entries, as hashed features
// often do. Nothing of the size of its width should then be allocated.
func isHypersparse(x *csr.Matrix) bool {
	_, features := x.Dims()
	return features > x.NNZ()
}

// Compact returns hypersparse data without its empty features, and the original index
// of each that is kept. It returns other data as it is, and no indices.
func Compact(ctx context.Context, x mat.Matrix) (mat.Matrix, []int32, error) {
	rows, ok := x.(*csr.Matrix)
	if !ok || !isHypersparse(rows) {
		return x, nil, nil
	}
	start, index, value := rows.Raw()
	// Feature 0 stays, so that there is one.
	poller := poll.New(ctx)
	kept, renumbered := []int32{0}, memory.Scattered[int32](poller, len(index))
	for _, k := range sortedPositions(poller, index) {
		if j := index[k]; j != kept[len(kept)-1] {
			kept = append(kept, j)
		}
		renumbered[k] = int32(len(kept) - 1)
		if poller.Stop(1) {
			break
		}
	}
	if err := poller.Err(); err != nil {
		return nil, nil, err
	}
	narrow, err := csr.NewContext(ctx, len(start)-1, len(kept), start, renumbered, value)
	return narrow, kept, err
}

// sortedPositions returns the positions of the keys in increasing order of key, or nil if
// the poller stops it. It is a radix sort, which unlike slices.Sort can be stopped.
func sortedPositions(poller *poll.Poller, keys []int32) []int32 {
	const digitBits, digits = 11, 1 << 11
	positions, sorted := memory.Unset[int32](len(keys)), memory.Scattered[int32](poller, len(keys))
	for k := 0; k < len(positions) && !poller.Stop(0); k++ {
		positions[k] = int32(k)
	}
	for shift := 0; shift < 31; shift += digitBits {
		var next [digits + 1]int
		for k := 0; k < len(keys) && !poller.Stop(0); k++ {
			next[keys[k]>>shift%digits+1]++
		}
		numeric.PrefixSums(next[:])
		for _, k := range positions {
			if poller.Stop(1) {
				return nil
			}
			slot := &next[keys[k]>>shift%digits]
			sorted[*slot] = k
			*slot++
		}
		positions, sorted = sorted, positions
	}
	return positions
}
