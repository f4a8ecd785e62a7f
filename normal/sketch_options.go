package normal

import (
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/cg"
)

// SketchOptions configures the sketched solver. The zero value is the default.
type SketchOptions struct {
	// Oblivious sketches every stored column, as the paper does. Otherwise the 2m
	// columns with the largest dⱼ‖aⱼ‖ enter Q exactly, which saves most CG steps.
	// Unit columns enter exactly either way.
	Oblivious bool

	// Width and Nonzeros are the w and s of the first sketch. They default to 2m
	// and 2, or 4m and 4 if Oblivious. A sketch that comes out rank-deficient or
	// slow is drawn again, larger.
	Width, Nonzeros int

	// SVD applies Q⁻¹ as Q^(-1/2)·Q^(-1/2), from the SVD of the sketch, as the
	// paper does. The Cholesky factor of Q gives the same iterates far sooner.
	// The SVD is gonum's: it cannot be interrupted, is not held to the team's
	// threads, and needs all columns on one rank.
	SVD bool

	// Iteration is the inner method.
	Iteration cg.Method

	// Seed names the sequence of sketches.
	Seed uint64
}

// A sketchSize is w, s and the number of columns kept exact.
type sketchSize struct {
	width, nonzeros, heavy int
}

// minWidth keeps the sketch of a matrix with a few rows from collapsing by chance.
const minWidth = 16

func (o SketchOptions) size(rows int) (sketchSize, error) {
	size := sketchSize{max(2*rows, minWidth), 2, 2 * rows}
	if o.Oblivious {
		size = sketchSize{max(4*rows, minWidth), 4, 0}
	}
	if o.Width != 0 {
		size.width = o.Width
		size.nonzeros = min(size.nonzeros, size.width)
	}
	if o.Nonzeros != 0 {
		size.nonzeros = o.Nonzeros
	}
	if size.nonzeros < 1 || size.width < size.nonzeros {
		return size, fmt.Errorf("normal: no sketch has width %d and %d nonzeros a row", size.width, size.nonzeros)
	}
	return size, nil
}

func (s sketchSize) grown() sketchSize { return sketchSize{2 * s.width, s.nonzeros + 1, 2 * s.heavy} }

// spectrum bounds the eigenvalues of Q⁻¹M. The singular values of VW lie near
// 1 ± √(m/w) (Marchenko and Pastur), and a margin covers small and sparse W.
func (s sketchSize) spectrum(rows int) cg.Spectrum {
	const margin, widest = 1.15, 0.9
	distortion := min(margin*math.Sqrt(float64(rows+1)/float64(s.width)), widest)
	return cg.Spectrum{Min: 1 / ((1 + distortion) * (1 + distortion)), Max: 1 / ((1 - distortion) * (1 - distortion))}
}
