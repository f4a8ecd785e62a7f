package design

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/float32test"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomMatrix(rows, cols int, density float64) *mat.Dense {
	random, x := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), mat.NewDense(rows, cols, nil)
	x.Apply(func(int, int, float64) float64 {
		if random.Float64() < density {
			return random.NormFloat64() + 0.3
		}
		return 0
	}, x)
	return x
}

// layoutsOf rounds x to float32, so that every layout holds the same values.
func layoutsOf(x *mat.Dense) []mat.Matrix {
	inFloat32 := float32test.Layouts(x)
	return append(inFloat32, x, mat.DenseCopyOf(x.T()).T(), must(csr.From(x)), must(csr.From(x.T())).T())
}

func subset(t *rapid.T, n, least int) []int {
	return slices.Sorted(slices.Values(rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), least, n, rapid.ID).Draw(t, "subset")))
}

func TestBlockActsAsTheDenseMatrix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 40).Draw(t, "samples"), rapid.IntRange(1, 40).Draw(t, "features")
		x := randomMatrix(rows, cols, rapid.SampledFrom([]float64{0.15, 1}).Draw(t, "density"))
		layouts := layoutsOf(x)
		samples, features, intercept := subset(t, rows, 1), subset(t, cols, 1), rapid.Bool().Draw(t, "intercept")
		b := must(must(New(nil, layouts[rapid.IntRange(0, len(layouts)-1).Draw(t, "layout")])).Block(samples, features, intercept))

		plain := mat.NewDense(len(samples), len(b.Scale), numeric.Filled(len(samples)*len(b.Scale), 1))
		for k, i := range samples {
			for n, j := range features {
				plain.Set(k, n, x.At(i, j))
			}
		}
		times := func(a mat.Matrix, v []float64) []float64 {
			var product mat.VecDense
			product.MulVec(a, mat.NewVecDense(len(v), v))
			return product.RawVector().Data
		}
		w, pi := randomMatrix(1, len(b.Scale), 1).RawRowView(0), randomMatrix(1, len(samples), 1).RawRowView(0)
		coefficients, g := slices.Clone(w), times(plain.T(), pi)
		b.FromWeights(coefficients)
		b.FromCorrelations(g)
		if !floats.EqualApprox(times(b.Matrix, coefficients), times(plain, w), 1e-9) || !floats.EqualApprox(times(b.Matrix.T(), pi), g, 1e-9) {
			t.Error("the products differ")
		}
		b.ToWeights(coefficients)
		if !floats.EqualApprox(coefficients, w, 1e-9) {
			t.Error("weights does not undo coefficients")
		}
		for k := range b.Scale {
			if length := floats.Norm(mat.Col(nil, k, b.Matrix), 2); length > 1e-9 && math.Abs(length-1) > 1e-9 {
				t.Errorf("feature %d has length %v", k, length)
			}
		}
	})
}

func TestFeatureNorms(t *testing.T) {
	for _, x := range []*mat.Dense{randomMatrix(9, 70, 0.2), randomMatrix(4001, 9, 0.2)} { // the second has two chunks
		for _, layout := range layoutsOf(x) {
			for j, got := range must(New(nil, layout)).FeatureNorms() {
				if want := mat.Norm(x.ColView(j), 2); math.Abs(got-want) > 1e-13*want {
					t.Errorf("%T: feature %d has length %v, want %v", layout, j, got, want)
				}
			}
		}
	}
}
