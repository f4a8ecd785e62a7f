package ml_test

import (
	"context"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/ml"
)

func errorOf[T any](_ T, err error) error { return err }

// lopsided has a transpose that is not its own.
type lopsided struct{ products }

func (p lopsided) MulTransVec(dst, _ []float64) { dst[0] = 1 }

func TestBadInput(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	x, y, half := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 7}), []float64{0, 1, 1}, []float64{0.5}
	holed := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, nan})
	svm := func(opts ml.SVMOptions) error { return errorOf(ml.FitSVM(ctx, x, y, 1, &opts)) }
	pursuit := func(opts ml.PursuitOptions) error { return errorOf(ml.BasisPursuit(ctx, x, y, &opts)) }
	model := must(ml.FitSVM(ctx, x, y, 0.1, nil))
	var noContext context.Context
	for _, c := range []struct {
		err  error
		want string
	}{
		{errorOf(ml.FitSVM(noContext, x, y, 1, nil)), "context is nil"},
		{errorOf(ml.FitSVM(ctx, nil, y, 1, nil)), "matrix is nil"},
		{errorOf(ml.FitSVM(ctx, (*mat.Dense)(nil), y, 1, nil)), "matrix is nil"},
		{errorOf(ml.FitSVM(ctx, (*csr.Matrix)(nil).T(), y, 1, nil)), "matrix is nil"},
		{errorOf(ml.FitSVM(ctx, new(mat.Dense), nil, 1, nil)), "empty"},
		{errorOf(ml.FitSVM(ctx, holed, y, 1, nil)), "entry (2, 1) is NaN"},
		{errorOf(ml.FitSVM(ctx, holed.T(), y[:2], 1, nil)), "entry (1, 2) is NaN"},
		{errorOf(ml.FitSVM(ctx, holed, y, 1, &ml.SVMOptions{SampleWeights: []float64{1, 0, 1}})), "entry (2, 1) is NaN"},
		{errorOf(ml.FitSVM(ctx, x, nil, 1, nil)), "0 labels for 3 samples"},
		{errorOf(ml.FitSVM(ctx, x, []float64{0, nan, 1}, 1, nil)), "label at index 1 is NaN"},
		{errorOf(ml.FitSVM(ctx, x, []float64{4, 4, 4}, 1, nil)), "only one class"},
		{errorOf(ml.FitSVM(ctx, x, []float64{1, 2, 2.5}, 1, nil)), "not classes"},
		{errorOf(ml.FitSVM(ctx, x, y, -1, nil)), "lambda is negative"},
		{errorOf(ml.FitSVM(ctx, x, y, inf, nil)), "lambda is +Inf"},
		{errorOf(ml.FitSVM(ctx, x, y, 1.5e308, &ml.SVMOptions{Standardize: true})), "overflows"},
		{svm(ml.SVMOptions{SampleWeights: []float64{1, -1, 1}}), "sample weight at index 1 is negative"},
		{svm(ml.SVMOptions{SampleWeights: []float64{1}}), "1 sample weights for 3 samples"},
		{svm(ml.SVMOptions{SampleWeights: []float64{0, 0, 0}, Balanced: true}), "every sample has weight zero"},
		{svm(ml.SVMOptions{SampleWeights: []float64{1e308, 1e308, 1}}), "overflows"},
		{svm(ml.SVMOptions{ClassWeights: map[float64]float64{0: 0}}), "only one class with any weight"},
		{svm(ml.SVMOptions{ClassWeights: map[float64]float64{1: -2}}), "weight of class 1 is negative"},
		{svm(ml.SVMOptions{ClassWeights: map[float64]float64{-1: 2}}), "no sample has that label"},
		{svm(ml.SVMOptions{Options: sketchlp.Options{Tolerance: -1}}), "tolerance"},
		{errorOf(ml.FitSVMPath(ctx, x, y, []float64{1, nan}, nil)), "lambda at index 1 is NaN"},
		{errorOf(ml.LambdaMax(ctx, holed, y, nil)), "NaN"},
		{errorOf(ml.CrossValidateSVM(ctx, x, y, nil, 1, nil)), "into 1 folds"},
		{errorOf(ml.CrossValidateSVM(ctx, x, y, nil, 4, nil)), "into 4 folds"},
		{errorOf(ml.CrossValidateSVM(ctx, x, y, nil, 0, nil)), "two samples each"},
		{errorOf(ml.FitQuantile(ctx, x, y, nil, nil)), "no level"},
		{errorOf(ml.FitQuantile(ctx, x, y, []float64{0.5, 1}, nil)), "tau is 1"},
		{errorOf(ml.FitQuantile(ctx, x, y, []float64{0}, nil)), "tau is 0"},
		{errorOf(ml.FitQuantile(ctx, x, y, []float64{nan}, nil)), "tau is NaN"},
		{errorOf(ml.FitQuantile(ctx, x, []float64{1, 2, inf}, half, nil)), "response at index 2"},
		{errorOf(ml.FitQuantile(ctx, x, y, half, &ml.QuantileOptions{Lambda: -1})), "lambda is negative"},
		{errorOf(ml.BasisPursuit(ctx, holed, y, nil)), "entry (2, 1) is NaN"},
		{errorOf(ml.BasisPursuit(ctx, x, y[:2], nil)), "2 measurements for 3 rows"},
		{errorOf(ml.BasisPursuitOperator(ctx, nil, y, nil)), "nil"},
		{errorOf(ml.BasisPursuitOperator(ctx, lopsided{products{x}}, y, nil)), "disagree"},
		{pursuit(ml.PursuitOptions{Noise: -1}), "noise is negative"},
		{pursuit(ml.PursuitOptions{Weights: y}), "3 weights for 2 columns"},
		{errorOf(model.Predict(x.T())), "3 features, but the model has 2"},
		{errorOf(model.Predict(holed)), "entry (2, 1) is NaN"},
		{errorOf(must(ml.FitSVM(ctx, x.T(), y[:2], 1, nil)).Predict(holed.T())), "entry (1, 2) is NaN"},
		{errorOf(model.Predict(nil)), "nil"},
		{errorOf(new(ml.SVM).Predict(x)), "classes"},
		{errorOf((*ml.Quantile)(nil).Predict(x)), "nil"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got the error %v; want one with %q", c.err, c.want)
		}
	}
}

func TestStoppingEarlyGivesAUsableModel(t *testing.T) {
	x, labels := twoClasses(9, 40, 300)
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	for want, c := range map[sketchlp.Status]struct {
		ctx  context.Context
		opts sketchlp.Options
	}{
		sketchlp.Interrupted:    {cancelled, sketchlp.Options{}},
		sketchlp.TimeLimit:      {ctx, sketchlp.Options{TimeLimit: time.Nanosecond}},
		sketchlp.IterationLimit: {ctx, sketchlp.Options{MaxIterations: 1}},
	} {
		opts := &ml.SVMOptions{Options: c.opts}
		svm, path := must(ml.FitSVM(c.ctx, x, labels, 1, opts)), must(ml.FitSVMPath(c.ctx, x, labels, nil, opts))
		quantile := must(ml.FitQuantile(c.ctx, x, labels, []float64{0.3, 0.6}, &ml.QuantileOptions{Options: c.opts, Lambda: 1}))
		signal := must(ml.BasisPursuit(c.ctx, x, labels, &ml.PursuitOptions{Options: c.opts}))
		got := []sketchlp.Status{
			svm.Status, path[len(path)-1].Status, must(ml.CrossValidateSVM(c.ctx, x, labels, nil, 0, opts)).Status, quantile.Status, signal.Status,
		}
		if !slices.Equal(got, slices.Repeat([]sketchlp.Status{want}, len(got))) {
			t.Errorf("got %v; want %s", got, want)
		}
		e := hingeOf(x, labels, 1, orOnes(nil, 40), orOnes(nil, 300), true)
		near(t, "the recomputed objective", e.objective(svm.Planes[0]), svm.Objective, 1e-9)
		for _, model := range []ml.Model{svm, quantile, signal} {
			roundTrip(t, model)
		}
		if _, err := ml.LambdaMax(c.ctx, x, labels, opts); err == nil {
			t.Errorf("%s: LambdaMax gave no error", want)
		}
	}
}

func TestConcurrentFitsShareTheirInput(t *testing.T) {
	x, labels := twoClasses(10, 60, 1500)
	weights, original, goroutines := orOnes(nil, 60), mat.DenseCopyOf(x), runtime.NumGoroutine()
	fit := func(stored mat.Matrix, k, threads int) []ml.Plane {
		options := sketchlp.Options{Threads: threads, Linear: sketchlp.Linear(k % 2)}
		svm := must(ml.FitSVM(ctx, stored, labels, float64(1+k), &ml.SVMOptions{Options: options, SampleWeights: weights, Balanced: true}))
		quantile := must(ml.FitQuantile(ctx, stored, labels, []float64{0.5}, &ml.QuantileOptions{Options: options, Lambda: float64(1 + k)}))
		signal := must(ml.BasisPursuit(ctx, stored, labels, &ml.PursuitOptions{Options: options}))
		return []ml.Plane{svm.Planes[0], quantile.Planes[0], {Value: signal.X}}
	}
	for _, stored := range []mat.Matrix{x, must(csr.From(x))} {
		var group sync.WaitGroup
		concurrent := make([][]ml.Plane, 4)
		for k := range concurrent {
			group.Go(func() { concurrent[k] = fit(stored, k, 3) })
		}
		group.Wait()
		for k, got := range concurrent {
			if !reflect.DeepEqual(got, fit(stored, k, 1)) {
				t.Errorf("%T: concurrent fit %d differs from the serial one", stored, k)
			}
		}
	}
	if !mat.Equal(x, original) || !slices.Equal(weights, orOnes(nil, 60)) {
		t.Error("the input was changed")
	}
	for wait := 0; runtime.NumGoroutine() > goroutines; wait++ {
		time.Sleep(time.Millisecond)
		if wait == 1000 {
			t.Fatal("a goroutine outlived its call")
		}
	}
}

// The square of the feature's length overflows, which must not make it pass for
// orthogonal to the duals.
func TestAHugeFeatureProvesNothingFalse(t *testing.T) {
	x, y := mat.NewDense(2, 1, []float64{4e200, 3e200}), []float64{4, 3}
	quantile := must(ml.FitQuantile(ctx, x, y, []float64{0.25}, &ml.QuantileOptions{NoIntercept: true}))
	svm := must(ml.FitSVM(ctx, x, y, 0, nil))
	signal := must(ml.BasisPursuit(ctx, x, y, nil))
	for name, s := range map[string]ml.Summary{"quantile": quantile.Summary, "svm": svm.Summary, "bp": signal.Summary} {
		if s.Status != sketchlp.Stalled && (s.Status != sketchlp.Optimal || s.Objective > 1e-8) {
			t.Errorf("%s: got %+v, where the optimum is 0", name, s)
		}
	}
}

func TestTargetsAtTheEdgesOfFloat64(t *testing.T) {
	x := mat.NewDense(2, 1, []float64{1, 1})
	for _, target := range []float64{math.SmallestNonzeroFloat64, 1e308} {
		if signal := must(ml.BasisPursuit(ctx, x, []float64{target, target}, nil)); signal.Status != sketchlp.Optimal || math.Abs(signal.X[0]/target-1) > 1e-8 {
			t.Errorf("got %+v, want %v", signal, target)
		}
	}
	x.Scale(0.25, x)
	if signal, err := ml.BasisPursuit(ctx, x, []float64{1e308, 1e308}, nil); err == nil || !strings.Contains(err.Error(), "overflows") {
		t.Errorf("got %+v and %v for a solution of 4e308", signal, err)
	}
}
