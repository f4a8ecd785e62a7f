package ml_test

import (
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/ml"
)

func TestQuantileAgainstSolve(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		opts := &ml.QuantileOptions{
			Options: r.options, Lambda: []float64{0, 0, 0.05, 2, 1e7}[r.IntN(5)],
			SampleWeights: r.weights(len(r.y)), NoIntercept: r.chance(0.3), Standardize: r.chance(0.3),
		}
		taus := [][]float64{{0.5}, {0.02}, {0.25, 0.9}}[r.IntN(3)]
		t.Logf("taus %v, lambda %v, %T, %+v", taus, opts.Lambda, r.stored, opts.Options)
		model := must(ml.FitQuantile(ctx, r.stored, r.y, taus, opts))
		wantOptimal(t, model.Summary)
		weights := orOnes(opts.SampleWeights, len(r.y))
		penalty := penalties(r.dense, weights, opts.Lambda, opts.Standardize, !opts.NoIntercept)
		for k, tau := range taus {
			pinballOf(r.dense, r.y, tau, weights, penalty, !opts.NoIntercept).compare(t, model.Planes[k])
		}
	})
}

func TestMedianIgnoresAnOutlier(t *testing.T) {
	x := mat.NewDense(7, 1, []float64{0, 1, 2, 3, 4, 5, 6})
	for _, scale := range []float64{1e-9, 1, 1e9} {
		y := floats.ScaleTo(make([]float64, 7), scale, []float64{1, 3, 5, 1000, 9, 11, 13})
		model := must(ml.FitQuantile(ctx, x, y, []float64{0.5}, nil))
		wantExact(t, model.Summary)
		near(t, "the prediction", must(model.Predict(x)).At(3, 0), 7*scale, 1e-9*scale)
	}
}

func TestConstantFeaturesGetNoWeight(t *testing.T) {
	for seed := range uint64(20) {
		random := seeded(seed)
		x := gaussian(random, 120, 5)
		y := responses(random, x)
		want := must(ml.FitQuantile(ctx, x.Slice(0, 120, 0, 3), y, []float64{0.3}, nil))
		x.SetCol(3, slices.Repeat([]float64{0.1}, 120))
		x.SetCol(4, slices.Repeat([]float64{-2024}, 120))
		model := must(ml.FitQuantile(ctx, storages(x)[seed%5], y, []float64{0.3}, nil))
		wantExact(t, model.Summary)
		near(t, "the objective", model.Objective, want.Objective, 1e-9*want.Objective)
		if index := model.Planes[0].Index; !slices.Equal(index, []int{0, 1, 2}) {
			t.Errorf("the features %v have weights", index)
		}
	}
}

func TestTallDataNeedsNoSquareOfSamples(t *testing.T) {
	const samples, bytesPerSample = 20000, 4000
	random := seeded(7)
	x := gaussian(random, samples, 5)
	y, taus := responses(random, x), []float64{0.1, 0.9}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	model := must(ml.FitQuantile(ctx, x, y, taus, nil))
	wantExact(t, must(ml.FitSVM(ctx, x, classify(y, 0.5), 1, nil)).Summary)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > samples*bytesPerSample {
		t.Errorf("allocated %d bytes for each sample", used/samples)
	}
	wantExact(t, model.Summary)
	predicted := must(model.Predict(x))
	for k, tau := range taus {
		below := 0.0
		for i, value := range y {
			if value < predicted.At(i, k) {
				below++
			}
		}
		// The plane passes through six samples, which may count either way.
		near(t, "the number of samples below the plane", below, tau*samples, 6)
	}
}
