package normal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/countsketch"
)

// sketchedSpectrum returns the extreme eigenvalues of VWWᵀVᵀ, whose inverses are
// those of Q⁻¹M. V has orthonormal rows.
func sketchedSpectrum(v *mat.Dense, size sketchSize, seed uint64) (least, most float64) {
	rows, cols := v.Dims()
	w := must(countsketch.New(nil, cols, size.width, size.nonzeros))
	w.Draw(seed, 0)
	_, width := w.Dims()
	sketch := mat.NewDense(width, rows, nil)
	must(0, w.Apply(sketch.RawMatrix(), v, 0, slices.Repeat([]float64{1}, cols)))
	var gram mat.SymDense
	var eigen mat.EigenSym
	gram.SymOuterK(1, sketch.T())
	eigen.Factorize(&gram, false)
	values := eigen.Values(nil)
	return values[0], values[rows-1]
}

// subspaces returns a V that is spread over many columns, and one that sits on few.
func subspaces(rows int) []*mat.Dense {
	var bases []*mat.Dense
	for _, cols := range []int{20 * rows, rows} {
		var svd mat.SVD
		var u mat.Dense
		svd.Factorize(gaussian(rand.New(rand.NewPCG(1, 1)), cols, rows, 1), mat.SVDThinU)
		svd.UTo(&u)
		bases = append(bases, mat.DenseCopyOf(u.T()))
	}
	return bases
}

func TestTheoreticalSizeMeetsItsDistortion(t *testing.T) {
	const draws = 40
	for _, rows := range []int{1, 3, 12} {
		for _, options := range []SketchOptions{{Distortion: 0.5, Failure: 0.2}, {Distortion: 0.9, Failure: 0.05}} {
			for _, v := range subspaces(rows) {
				failures := 0.0
				for seed := range uint64(draws) {
					if least, most := sketchedSpectrum(v, must(options.size(rows)), seed); max(1-least, most-1) > options.Distortion/2 {
						failures++
					}
				}
				if failures > options.Failure*draws {
					t.Errorf("%d rows, %+v: %v of %d sketches distort more", rows, options, failures, draws)
				}
			}
		}
	}
}

// Chebyshev and Richardson diverge on an eigenvalue above Min + Max. The solver
// then draws a larger sketch, which should be rare.
func TestSpectrumSeldomMisleads(t *testing.T) {
	const draws = 50
	for _, rows := range []int{1, 4, 10, 60} {
		for _, method := range []cg.Method{cg.Chebyshev, cg.Richardson} {
			size := must(SketchOptions{Oblivious: true, Iteration: method}.size(rows))
			bounds := size.spectrum(rows)
			for _, v := range subspaces(rows) {
				diverging, below := 0, 0
				for seed := range uint64(draws) {
					least, most := sketchedSpectrum(v, size, seed)
					if 1/least > bounds.Min+bounds.Max {
						diverging++
					}
					if 1/most < 0.8*bounds.Min {
						below++
					}
				}
				if diverging+below > draws/10 {
					t.Errorf("%d rows, method %d: of %d spectra %d are above %+v and %d far below", rows, method, draws, diverging, bounds, below)
				}
			}
		}
	}
}

func TestBadSketchOptions(t *testing.T) {
	for _, options := range []SketchOptions{
		{Width: -1}, {Nonzeros: -1}, {Width: 2, Nonzeros: 3}, {Failure: 0.1},
		{Distortion: 1}, {Distortion: -0.5}, {Distortion: math.NaN()}, {Distortion: 1e-200}, {Distortion: 0.5, Failure: 1},
	} {
		if size, err := options.size(10); err == nil {
			t.Errorf("%+v gave %+v", options, size)
		}
	}
}
