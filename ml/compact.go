package ml

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

// isHollow reports whether x has more features than entries, as hashed features
// often do. Nothing of the size of its width should then be allocated.
func isHollow(x *csr.Matrix) bool {
	_, features := x.Dims()
	return features > x.NNZ()
}

// compact returns hollow data without its empty features, and the original index
// of each that is kept. It returns other data as it is, and no indices.
func compact(x mat.Matrix) (mat.Matrix, []int32, error) {
	rows, ok := x.(*csr.Matrix)
	if !ok || !isHollow(rows) {
		return x, nil, nil
	}
	start, index, value := rows.Raw()
	// Feature 0 stays, so that there is one.
	kept := append(slices.Clone(index), 0)
	slices.Sort(kept)
	kept = slices.Compact(kept)
	renumbered := make([]int32, len(index))
	for k, j := range index {
		at, _ := slices.BinarySearch(kept, j)
		renumbered[k] = int32(at)
	}
	narrow, err := csr.New(len(start)-1, len(kept), start, renumbered, value)
	return narrow, kept, err
}

// restore gives planes that were fitted to compacted data their original indices.
func restore(planes []Plane, kept []int32) {
	if kept == nil {
		return
	}
	for _, p := range planes {
		for k, j := range p.Index {
			p.Index[k] = int(kept[j])
		}
	}
}
