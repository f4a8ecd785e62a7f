package kernels

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// With very few rows, packing and padding cost more than the products do, and
// memory idles while those are formed. Such Gram matrices are summed straight
// from the data, a block at a time, while the next block is prefetched.
const (
	directDepth = 128 // terms in a block; two blocks of 20 rows fit in L1
	crossHeight = 4   // rows of x in routine.Set.CrossRows
)

var unitWeights = [directDepth]float64(slices.Repeat([]float64{1}, directDepth))

// blockWeights returns the weights of the block that starts at term k.
func blockWeights(weight []float64, k, terms int) []float64 {
	depth := min(directDepth, terms-k)
	if weight == nil {
		return unitWeights[:depth]
	}
	return weight[k : k+depth]
}

// setThinGram sets the lower triangle of sum, whose rows are padded to whole
// vectors, to the Gram matrix of a. The rest of sum is scratch.
func (b *Blocks) setThinGram(sum blas64.General, a operand, weight []float64) {
	clear(sum.Data)
	switch {
	case a.transposed && sum.Rows <= dispatch.Active.DirectColumns:
		b.crossColumns(sum, a.General, weight)
	case !a.transposed && sum.Rows <= dispatch.Active.DirectRows && sum.Rows >= crossHeight:
		b.crossRows(sum, a.General, weight)
	default:
		b.addTerms(sum, 0, a, weight)
	}
}

// crossColumns adds aᵀ·diag(weight)·a to sum. Its tiles take turns to prefetch
// the next block, at an even pace.
func (b *Blocks) crossColumns(sum, a blas64.General, weight []float64) {
	const floatBytes = 8
	width, tiles := dispatch.Active.Width, 0
	for i := 0; i < a.Cols; i += width {
		tiles += i/(2*width) + 1
	}
	pace, advance := ceilDiv(floatBytes*a.Stride, tiles), directDepth*a.Stride/tiles
	for k := 0; k < a.Rows && b.team.Err() == nil; k += directDepth {
		block, w, ahead := a.Data[k*a.Stride:], blockWeights(weight, k, a.Rows), directDepth*a.Stride
		for i := 0; i < a.Cols; i += width {
			end := min(i+width, a.Cols)
			for j := 0; j < end; j, ahead = j+2*width, ahead+advance {
				dispatch.Active.CrossColumns(sum.Data[i*sum.Stride+j:], sum.Stride, end-i, min(2*width, end-j),
					block[i:], block[j:], a.Stride, ahead-i, pace, w)
			}
		}
	}
}

// crossRows sets sum to a·diag(weight)·aᵀ. Each tile prefetches two rows of the
// next block.
func (b *Blocks) crossRows(sum, a blas64.General, weight []float64) {
	width, cols := dispatch.Active.Width, dispatch.Active.Width/2
	// Tiles at the edges are moved inwards, to overlap their neighbours.
	eachTile := func(visit func(tile, i, j int)) (tiles int) {
		for i := 0; i < a.Rows; i += crossHeight {
			for j := 0; j < min(i+crossHeight, a.Rows); j += cols {
				visit(tiles, min(i, a.Rows-crossHeight), min(j, a.Rows-cols))
				tiles++
			}
		}
		return tiles
	}
	size := crossHeight * cols * width
	b.scratch = resize(b.scratch, size*eachTile(func(_, _, _ int) {}))
	clear(b.scratch)
	for k := 0; k < a.Cols && b.team.Err() == nil; k += directDepth {
		block, w := a.Data[k:], blockWeights(weight, k, a.Cols)
		eachTile(func(tile, i, j int) {
			ahead := (min(2*tile, a.Rows-2)-i)*a.Stride + directDepth
			dispatch.Active.CrossRows(b.scratch[tile*size:], block[i*a.Stride:], block[j*a.Stride:], a.Stride, ahead, w)
		})
	}
	eachTile(func(tile, i, j int) {
		for pair := range crossHeight * cols {
			lanes := b.scratch[tile*size+pair*width:][:width]
			sum.Data[(i+pair/cols)*sum.Stride+j+pair%cols] = dispatch.Active.Dot(lanes, unitWeights[:width])
		}
	})
}
