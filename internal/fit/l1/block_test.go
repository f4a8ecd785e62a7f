package l1

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/csr"
)

func subset(t *rapid.T, n, least int) []int {
	return slices.Sorted(slices.Values(rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), least, n, rapid.ID).Draw(t, "subset")))
}

func TestBlockActsAsTheDenseMatrix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 40).Draw(t, "samples"), rapid.IntRange(1, 40).Draw(t, "features")
		x := planted(rows, cols, rapid.SampledFrom([]float64{0.15, 1}).Draw(t, "density")).x
		layouts := []mat.Matrix{x, mat.DenseCopyOf(x.T()).T(), must(csr.From(x)), must(csr.From(x.T())).T()}
		samples, features, intercept := subset(t, rows, 1), subset(t, cols, 1), rapid.Bool().Draw(t, "intercept")
		b := must(must(NewDesign(nil, layouts[rapid.IntRange(0, 3).Draw(t, "layout")])).block(samples, features, intercept))

		plain := mat.NewDense(len(samples), len(b.scale), filled(len(samples)*len(b.scale), 1))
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
		w, pi := probeVector(0, 0, len(b.scale)), probeVector(1, 0, len(samples))
		coefficients, g := slices.Clone(w), times(plain.T(), pi)
		b.coefficients(coefficients)
		b.correlations(g)
		if !floats.EqualApprox(times(b.matrix, coefficients), times(plain, w), 1e-9) || !floats.EqualApprox(times(b.matrix.T(), pi), g, 1e-9) {
			t.Error("the products differ")
		}
		b.weights(coefficients)
		if !floats.EqualApprox(coefficients, w, 1e-9) {
			t.Error("weights does not undo coefficients")
		}
		for k := range b.scale {
			if length := floats.Norm(mat.Col(nil, k, b.matrix), 2); length > 1e-9 && math.Abs(length-1) > 1e-9 {
				t.Errorf("feature %d has length %v", k, length)
			}
		}
	})
}

func TestItemsAreCentred(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low, high := -rapid.Float64Range(0, 10).Draw(t, "low"), rapid.Float64Range(0.1, 10).Draw(t, "high")
		x, mu := rapid.Float64Range(-1e3, 1e3).Draw(t, "x"), rapid.Float64Range(1e-9, 10).Draw(t, "mu")
		atValue, atDual := itemAtValue(0, x, low, high, mu), itemAtDual(0, x, low, high, 0.01, mu)
		for _, it := range []item{atValue, atDual} {
			got := []float64{it.plus * it.upperSlack / mu, it.minus * it.lowerSlack / mu, it.dual + it.upperSlack, it.dual - it.lowerSlack}
			if !(it.room() > 0) || !floats.EqualApprox(got, []float64{1, 1, high, low}, 1e-12) {
				t.Errorf("%+v is off centre", it)
			}
		}
		if math.Abs(atValue.value()-x) > 1e-9*(1+math.Abs(x)) || x > low+0.01 && x < high-0.01 && math.Abs(atDual.dual-x) > 1e-12 {
			t.Errorf("%+v or %+v has lost %v", atValue, atDual, x)
		}
	})
}
