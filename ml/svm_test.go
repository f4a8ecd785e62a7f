package ml_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

var shapes = [][2]int{{25, 150}, {30, 30}, {120, 8}}

// randomSVM draws labels and options, and returns the weights that they mean.
func randomSVM(r trial) (labels []float64, opts *ml.SVMOptions, weights []float64) {
	labels = classify(r.y, [][]float64{{0.5}, {0.75}, {0.3, 0.7}}[r.IntN(3)]...)
	opts = &ml.SVMOptions{
		Options: r.options, SampleWeights: r.weights(len(labels)),
		Balanced: r.chance(0.3), NoIntercept: r.chance(0.3), Standardize: r.chance(0.3),
	}
	weights = orOnes(opts.SampleWeights, len(labels))
	if opts.Balanced {
		totals := make([]float64, int(slices.Max(labels))+1)
		for i, label := range labels {
			totals[int(label)] += weights[i]
		}
		for i, label := range labels {
			weights[i] *= stat.Mean(totals, nil) / totals[int(label)]
		}
	}
	if r.chance(0.3) {
		opts.ClassWeights = map[float64]float64{1: 2.5}
		for i, label := range labels {
			if label == 1 {
				weights[i] *= 2.5
			}
		}
	}
	return labels, opts, weights
}

func TestSVMAgainstSolve(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		labels, opts, weights := randomSVM(r)
		lambda := []float64{0, 0.05, 1, 1, 5, 1e7}[r.IntN(6)]
		t.Logf("lambda %v, %T, %+v", lambda, r.stored, opts.Options)
		model := must(ml.FitSVM(ctx, r.stored, labels, lambda, opts))
		wantOptimal(t, model.Summary)
		penalty, total := penalties(r.dense, weights, lambda, opts.Standardize, !opts.NoIntercept), 0.0
		for k, plane := range model.Planes {
			class := model.Classes[k+len(model.Classes)-len(model.Planes)]
			hingeOf(r.dense, labels, class, weights, penalty, !opts.NoIntercept).compare(t, plane)
			total += plane.Objective
		}
		near(t, "the sum of the planes' objectives", total, model.Objective, 0)
	})
}

func weightCount(planes []ml.Plane) (n int) {
	for _, plane := range planes {
		n += len(plane.Index)
	}
	return n
}

func TestLambdaMaxIsWhereWeightsEnd(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		labels, opts, _ := randomSVM(r)
		top := must(ml.LambdaMax(ctx, r.stored, labels, opts))
		for _, factor := range []float64{0.999, 1, 1.5} {
			model := must(ml.FitSVM(ctx, r.stored, labels, factor*top, opts))
			wantOptimal(t, model.Summary)
			if got, want := weightCount(model.Planes) > 0, factor < 1 && top > 0; got != want {
				t.Errorf("at %v times %v there are %d weights", factor, top, weightCount(model.Planes))
			}
		}
	})
}

func TestLambdaMaxOfUnbalancedClasses(t *testing.T) {
	// The lone positive sample is 1 away from the nearest negative one, and 3 away
	// from their mean. Among them, no weight is of any use.
	for position, want := range map[float64]float64{5: 1, 1: 0} {
		x := mat.NewDense(4, 1, []float64{position, 0, 2, 4})
		near(t, "lambda max", must(ml.LambdaMax(ctx, x, []float64{1, 0, 0, 0}, nil)), want, 1e-7)
	}
}

func TestAnyTwoLabels(t *testing.T) {
	x, labels := twoClasses(1, 40, 60)
	want := must(ml.FitSVM(ctx, x, labels, 0.1, nil))
	for _, pair := range [][]float64{{-1, 1}, {2, 4}, {-0.5, -0.25}} {
		renamed := make([]float64, len(labels))
		for i, label := range labels {
			renamed[i] = pair[int(label)]
		}
		model := must(ml.FitSVM(ctx, x, renamed, 0.1, nil))
		if !slices.Equal(model.Classes, pair) || !reflect.DeepEqual(model.Planes, want.Planes) {
			t.Errorf("labels %v give the classes %v, or another plane", pair, model.Classes)
		}
		for _, stored := range storages(x) {
			if got := must(model.Predict(stored)); !slices.Equal(got, renamed) {
				t.Errorf("%T: predicted %v for separable data; want %v", stored, got, renamed)
			}
		}
	}
}

func TestOneAgainstTheRest(t *testing.T) {
	x := mat.NewDense(6, 3, []float64{1, 0, 0, 2, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 1, 0, 0, 2})
	labels := []float64{7, 7, -3, -3, 5, 5}
	model := must(ml.FitSVM(ctx, x, labels, 0.1, nil))
	if got := must(model.Predict(x)); !slices.Equal(got, labels) || !slices.Equal(model.Classes, []float64{-3, 5, 7}) {
		t.Errorf("predicted %v, with the classes %v", got, model.Classes)
	}
	if got := must(model.Scores(x)).RawRowView(0); !floats.EqualApprox(got, []float64{-1, -1, 1}, 1e-9) {
		t.Errorf("the first sample scores %v", got)
	}
}

func TestStandardizingUndoesUnits(t *testing.T) {
	x, labels := twoClasses(2, 60, 20)
	var recast mat.Dense
	recast.Apply(func(_, j int, v float64) float64 { return (v + float64(j)) * math.Pow10(j%7-3) }, x)
	opts := &ml.SVMOptions{Standardize: true}
	want, got := must(ml.FitSVM(ctx, x, labels, 2, opts)), must(ml.FitSVM(ctx, &recast, labels, 2, opts))
	if !slices.Equal(got.Planes[0].Index, want.Planes[0].Index) || !mat.EqualApprox(must(got.Scores(&recast)), must(want.Scores(x)), 1e-7) {
		t.Errorf("got %+v; want the scores of %+v", got.Planes, want.Planes)
	}
}

func TestPathEqualsSeparateFits(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		labels, opts, _ := randomSVM(r)
		path := must(ml.FitSVMPath(ctx, r.stored, labels, nil, opts))
		if len(path) != 20 && path[0].Lambda > 0 || weightCount(path[0].Planes) != 0 {
			t.Fatalf("the path has %d models, and the first has %d weights", len(path), weightCount(path[0].Planes))
		}
		for k, model := range path {
			wantOptimal(t, model.Summary)
			if k%6 == 1 {
				want := must(ml.FitSVM(ctx, r.stored, labels, model.Lambda, opts)).Objective
				near(t, "the objective", model.Objective, want, 1e-7*want)
			}
		}
	})
}

func TestPathKeepsItsOrderAndCounts(t *testing.T) {
	x, labels := twoClasses(3, 50, 200)
	for _, interior := range []bool{false, true} {
		lambdas, iterations, pivots, reported := []float64{1, 8, 0.5, 0.5, 3}, 0, 0, []int{}
		opts := &ml.SVMOptions{PathProgress: func(done, total int) { reported = append(reported, 10*done+total) }}
		opts.InteriorFirst, opts.Progress = interior, func(sketchlp.Iteration) { iterations++ }
		path := must(ml.FitSVMPath(ctx, x, labels, lambdas, opts))
		worked := iterations > 0
		for k, model := range path {
			want := must(ml.FitSVM(ctx, x, labels, lambdas[k], nil)).Objective
			near(t, "the objective", model.Objective, want, 1e-7*want)
			iterations, pivots = iterations-model.Iterations, pivots+model.Pivots
		}
		if iterations != 0 || !worked && (interior || pivots == 0) || !slices.Equal(reported, []int{15, 25, 35, 45, 55}) {
			t.Errorf("%d iterations are unaccounted for, with %d pivots, and the progress was %v", iterations, pivots, reported)
		}
	}
}

func TestHashedFeaturesCostNothing(t *testing.T) {
	const width, spacing = 2_000_000_000, 50_000_000
	x, labels := twoClasses(12, 20, 30)
	start, index, value := must(csr.From(x)).Raw()
	hashed := make([]int32, len(index))
	for k, j := range index {
		hashed[k] = (j + 1) * spacing
	}
	wide, opts := must(csr.New(20, width, start, hashed, value)), &ml.SVMOptions{Standardize: true}
	got, want := must(ml.CrossValidateSVM(ctx, wide, labels, []float64{2, 1}, 0, opts)), must(ml.CrossValidateSVM(ctx, x, labels, []float64{2, 1}, 0, opts))
	if model := got.Path[1]; model.Features != width || !slices.Equal(got.Errors, want.Errors) ||
		!mat.EqualApprox(must(model.Scores(wide)), must(want.Path[1].Scores(x)), 1e-9) {
		t.Errorf("got %+v with the errors %v; want %v", model, got.Errors, want.Errors)
	}
	median := &ml.QuantileOptions{Lambda: 1}
	if !mat.EqualApprox(must(must(ml.FitQuantile(ctx, wide, labels, []float64{0.5}, median)).Predict(wide)),
		must(must(ml.FitQuantile(ctx, x, labels, []float64{0.5}, median)).Predict(x)), 1e-9) {
		t.Error("the medians differ")
	}
	nothing := must(csr.FromTriplets(20, 5, nil, nil, nil))
	near(t, "the objective with no entries", must(ml.FitSVM(ctx, nothing, labels, 1, nil)).Objective, 16, 0)
}

func TestAStepSolversMatrixOutlivesItsCall(t *testing.T) {
	random := seeded(5)
	x := gaussian(random, 20, 60)
	x.Apply(func(i, j int, v float64) float64 { return v * float64((i+j)%5/4) }, x)
	sparse, labels := must(csr.From(x)), classify(responses(random, x), 0.5)
	var kept *operator.Matrix
	keep := func(a *operator.Matrix) (normal.Solver, error) {
		kept = a
		return normal.NewDense(a)
	}
	must(ml.FitSVM(ctx, sparse, labels, 0.1, &ml.SVMOptions{Options: sketchlp.Options{NoWorkingSet: true, StepSolver: keep}}))
	product := func() []float64 {
		rows, cols := kept.Dims()
		dst := make([]float64, rows)
		kept.MulVec(dst, floats.Span(make([]float64, cols), 1, 2))
		return dst
	}
	want := product()
	x.Scale(3, x)
	must(ml.FitSVM(ctx, must(csr.From(x)), labels, 0.1, nil))
	if got := product(); !slices.Equal(got, want) {
		t.Errorf("a later call changed the product from %v to %v", want, got)
	}
}
