package ml_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

func TestLeaveOneOutByHand(t *testing.T) {
	const n = 24
	x, labels := twoClasses(4, n, 40)
	lambdas := []float64{30, 4, 0.5}
	cv := must(ml.CrossValidateSVM(ctx, x, labels, lambdas, n, nil))
	for k, lambda := range lambdas {
		wrong := 0.0
		for i := range n {
			weights := orOnes(nil, n)
			weights[i] = 0
			model := must(ml.FitSVM(ctx, x, labels, lambda*(n-1)/n, &ml.SVMOptions{SampleWeights: weights}))
			wrong += math.Abs(must(model.Predict(x))[i] - labels[i])
		}
		rate := wrong / n
		near(t, "the error", cv.Errors[k], rate, 1e-12)
		near(t, "the standard error", cv.StandardErrors[k], math.Sqrt(rate*(1-rate)/(n-1)), 1e-12)
	}
	if cv.Folds != n || cv.Best != floats.MinIdx(cv.Errors) || cv.Objective != cv.Path[cv.Best].Objective {
		t.Errorf("got %+v", cv)
	}
}

func TestFoldsAreStratifiedAndSeeded(t *testing.T) {
	x, labels := twoClasses(5, 50, 30)
	run := func(seed uint64) *ml.CrossValidation {
		return must(ml.CrossValidateSVM(ctx, x, labels, nil, 0, &ml.SVMOptions{Options: sketchlp.Options{Seed: seed}}))
	}
	if first := run(1); !slices.Equal(first.Errors, run(1).Errors) || slices.Equal(first.Errors, run(2).Errors) {
		t.Error("the errors do not follow the seed")
	}
	// With no weights, a model misses just the smaller class: 4 in 10 of every fold.
	cv := must(ml.CrossValidateSVM(ctx, x, labels, []float64{1e5, 1e6}, 0, nil))
	near(t, "the error", cv.Errors[0], 0.4, 1e-12)
	near(t, "the standard error", cv.StandardErrors[0], 0, 1e-12)
	if cv.Best != 1 {
		t.Error("a tie did not go to the larger lambda")
	}
}

func TestCrossValidationCutShort(t *testing.T) {
	x, labels := twoClasses(6, 50, 80)
	for stopAt, wantFolds := range map[int]int{2: 0, 7: 1, 13: 3} {
		stoppable, cancel := context.WithCancel(ctx)
		opts := &ml.SVMOptions{Options: sketchlp.Options{Threads: 1}, PathProgress: func(done, _ int) {
			if done == stopAt {
				cancel()
			}
		}}
		cv := must(ml.CrossValidateSVM(stoppable, x, labels, []float64{6, 2, 0.5}, 5, opts))
		cancel()
		if cv.Status != sketchlp.Interrupted || cv.Folds != wantFolds || math.IsNaN(cv.Errors[0]) != (wantFolds == 0) {
			t.Errorf("stopped after %d models: got %+v", stopAt, cv)
		}
		wantOptimal(t, cv.Path[cv.Best].Summary)
	}
}

func TestGivenFoldsAreTheOnesHeldOut(t *testing.T) {
	x := mat.NewDense(7, 1, []float64{-1, 1, -1, 1, -1, 1, 5})
	labels, weights := []float64{0, 1, 0, 1, 1, 0, 1}, []float64{1, 1, 1, 1, 0.5, 0.5, 0}
	validate := func(count int, folds ...int) (*ml.CrossValidation, error) {
		return ml.CrossValidateSVM(ctx, x, labels, []float64{0.01}, count, &ml.SVMOptions{Folds: folds, SampleWeights: weights})
	}
	// Only the last fold contradicts the others.
	cv := must(validate(0, 0, 0, 1, 1, 2, 2, 9))
	near(t, "the error", cv.Errors[0], 1.0/3, 1e-12)
	for _, folds := range [][]int{{0, 1}, {0, 0, 0, 0, 0, 0, 1}, {0, 0, 2, 2, 2, 2, 1}, {-1, -1, 1, 1, 1, 1, 1}, {0, 1, 0, 1, 1, 0, 0}} {
		if cv, err := validate(0, folds...); err == nil {
			t.Errorf("the folds %v give %v", folds, cv.Errors)
		}
	}
	if _, err := validate(2, 0, 0, 1, 1, 2, 2, 0); err == nil {
		t.Error("three folds pass for two")
	}
}
