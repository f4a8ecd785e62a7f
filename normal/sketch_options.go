package normal

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// SketchOptions configures the sketched solver. The zero value is the default.
type SketchOptions struct {
	// Oblivious sketches every stored column, as the paper does. Otherwise the 2m
	// columns with the largest dⱼ‖aⱼ‖ enter Q exactly, which saves most CG steps.
	// Unit columns enter exactly either way.
	Oblivious bool

	// Width and Nonzeros are the w and s of the first sketch. They default to 2m
	// and 2, or 4m and 4 if Oblivious. Chebyshev gets at least 4m, and Richardson
	// and steepest descent 8m. With heavy columns and many others, 8m or 16m and 1
	// are taken where they cost less, and such a sketch is kept while the weights keep
	// their proportions. One that comes out rank-deficient or slow is drawn again, larger.
	Width, Nonzeros int

	// Distortion and Failure are the paper's ζ and η, both below 1. If Distortion
	// is set, Width and Nonzeros default to the sizes of the theory,
	//
	//	w = 16·m·log(2m/η)/ζ²,   s = 2·log(2m/η)/ζ,
	//
	// which are far larger than practice needs. They aim at ‖VWWᵀVᵀ − I‖₂ ≤ ζ/2
	// with probability 1 − η, for any V with m orthonormal rows. The theory gives
	// their order; the constants are tested, not proved. Failure defaults to 0.1.
	Distortion, Failure float64

	// SVD applies Q⁻¹ as Q^(-1/2)·Q^(-1/2), from the SVD of the sketch, as the
	// paper does. The Cholesky factor of Q gives the same iterates far sooner.
	// The SVD needs all columns on one rank.
	SVD bool

	// Iteration is the inner method.
	Iteration cg.Method

	// Seed names the sequence of sketches.
	Seed uint64
}

// A sketchSize is w, s and the number of columns kept exact.
type sketchSize struct {
	width, nonzeros, heavy int
	keeps                  bool // the sketch may serve several updates
}

// minWidth keeps the sketch of a matrix with a few rows from collapsing by chance.
const minWidth = 16

func (o SketchOptions) size(rows int) (sketchSize, error) {
	size := sketchSize{max(2*rows, minWidth), 2, 2 * rows, false}
	if o.Oblivious {
		size = sketchSize{max(4*rows, minWidth), 4, 0, false}
	}
	size.width = max(size.width, widthsByMethod[o.Iteration]*rows)
	if o.Distortion != 0 || o.Failure != 0 {
		var err error
		if size.width, size.nonzeros, err = theoreticalSize(rows, o.Distortion, cmp.Or(o.Failure, usualFailure)); err != nil {
			return size, err
		}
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

// sizeFor widens a default sketch with heavy columns while the steps saved, each
// a pass over A, are worth more than the larger Gram matrix. With no heavy column
// left to collide, a wide one needs only one nonzero a row.
func (o SketchOptions) sizeFor(work workload) (sketchSize, error) {
	const widest, columnsPerBucket = 16, 8
	rows := int(work.rows)
	best, err := o.size(rows)
	if err != nil || o.Oblivious || o.SVD || o.Width != 0 || o.Nonzeros != 0 || o.Distortion != 0 {
		return best, err
	}
	time := func(s sketchSize) float64 { return work.sketched(s, s.usualSteps(work)).IterationTime() }
	for width := max(8*rows, best.width); width <= widest*rows && float64(columnsPerBucket*width) <= work.storedCols; width *= 2 {
		if wider := (sketchSize{width, 1, best.heavy, true}); time(wider) < time(best) {
			best = wider
		}
	}
	return best, nil
}

// widthsByMethod holds the least w/m at which a method converges at the rate that the
// solver asks of it. Without CG's adaptivity that takes a smaller condition number.
var widthsByMethod = map[cg.Method]int{cg.Chebyshev: 4, cg.Richardson: 8, cg.SteepestDescent: 8}

const usualFailure = 0.1

// theoreticalSize follows Cohen, Nelson and Woodruff. For one row, ‖Wᵀv‖² has the
// variance 2/w, and the constant 16 makes its Gaussian tail bound equal η.
func theoreticalSize(rows int, zeta, eta float64) (width, nonzeros int, err error) {
	if !(zeta > 0 && zeta < 1 && eta > 0 && eta < 1) {
		return 0, 0, fmt.Errorf("normal: the sketch's distortion is %v and its chance of failure %v; want both between 0 and 1", zeta, eta)
	}
	m := float64(max(rows, 1))
	logarithm := math.Log(2*m) - math.Log(eta)
	w := math.Ceil(16 * m * logarithm / (zeta * zeta))
	if w > math.MaxInt32 {
		return 0, 0, fmt.Errorf("normal: the distortion %v needs a sketch of width %.3g: %w", zeta, w, memory.ErrTooLarge)
	}
	return int(w), int(math.Ceil(2 * logarithm / zeta)), nil
}

func (s sketchSize) grown() sketchSize {
	return sketchSize{2 * s.width, s.nonzeros + 1, 2 * s.heavy, false}
}

// spectrum bounds the eigenvalues of Q⁻¹M. The singular values of VW lie near
// 1 ± √(m/w) (Marchenko and Pastur), and a margin covers small and sparse W.
func (s sketchSize) spectrum(rows int) cg.Spectrum {
	const margin, widest = 1.15, 0.9
	distortion := min(margin*math.Sqrt(float64(rows+1)/float64(s.width)), widest)
	return cg.Spectrum{Min: 1 / ((1 + distortion) * (1 + distortion)), Max: 1 / ((1 - distortion) * (1 - distortion))}
}
