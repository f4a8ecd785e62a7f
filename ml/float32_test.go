package ml_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
	"github.com/sketchlp/sketchlp/internal/testkit/float32test"
	"github.com/sketchlp/sketchlp/ml"
)

// everyAnswer returns what each entry point makes of x.
func everyAnswer(t *testing.T, x mat.Matrix, y []float64, options sketchlp.Options) map[string][]float64 {
	rows, cols := x.Dims()
	labels, weights := classify(y, 0.6), floats.Span(make([]float64, rows), 0, 2) // the first is left out
	weighted := &ml.SVMOptions{Options: options, SampleWeights: weights, Standardize: true}
	svm := must(ml.FitSVM(ctx, x, labels, 2, &ml.SVMOptions{Options: options}))
	cv := must(ml.CrossValidateSVM(ctx, x, labels, []float64{8, 3}, 2, weighted))
	path := must(ml.FitSVMPath(ctx, x, labels, []float64{8, 3}, weighted))
	quantile := must(ml.FitQuantile(ctx, x, y, []float64{0.3}, &ml.QuantileOptions{Options: options, Lambda: 2, SampleWeights: weights}))
	for _, s := range []ml.Summary{svm.Summary, cv.Path[1].Summary, path[1].Summary, quantile.Summary} {
		wantOptimal(t, s)
	}
	answers := map[string][]float64{
		"objectives":      {svm.Objective, path[0].Objective, path[1].Objective, quantile.Objective},
		"the largest λ":   {must(ml.LambdaMax(ctx, x, labels, weighted))},
		"scores":          must(svm.Scores(x)).RawMatrix().Data,
		"held-out errors": cv.Errors,
		"predictions":     must(quantile.Predict(x)).RawMatrix().Data,
	}
	if rows < cols {
		signal := must(ml.BasisPursuit(ctx, x, y, &ml.PursuitOptions{Options: options}))
		wantOptimal(t, signal.Summary)
		answers["the signal"] = signal.X
	}
	return answers
}

func TestFloat32GivesTheAnswersOfFloat64(t *testing.T) {
	for _, shape := range [][2]int{{30, 900}, {1200, 9}} {
		random := seeded(1)
		x := gaussian(random, shape[0], shape[1])
		layouts, y := float32test.Layouts(x), responses(random, x)
		want := everyAnswer(t, x, y, sketchlp.Options{})
		for k, options := range []sketchlp.Options{{}, {NoWorkingSet: true}, {NoWorkingSet: true, Linear: sketchlp.Sketch}} {
			for _, layout := range layouts {
				for name, got := range everyAnswer(t, layout, y, options) {
					if !floats.EqualApprox(got, want[name], 1e-7) {
						t.Errorf("%v %T, options %d: %s differ by %g", shape, layout, k, name, floats.Distance(got, want[name], math.Inf(1)))
					}
				}
			}
		}
	}
}

func TestRanksFitFloat32(t *testing.T) {
	x, labels := threeClasses(41, 90)
	own := []mat.Matrix{
		float32test.Layouts(x.Slice(0, 41, 0, 50).(*mat.Dense))[0],
		must(dense32.New(41, 0, nil)),
		float32test.Layouts(x.Slice(0, 41, 50, 90).(*mat.Dense))[1],
	}
	opts := ml.SVMOptions{Standardize: true, SampleWeights: floats.Span(make([]float64, 41), 0, 2)}
	want := must(ml.CrossValidateSVM(ctx, x, labels, []float64{3, 1}, 2, &opts))
	if err := collectivetest.Run(len(own), func(r *collectivetest.Rank) {
		opts := opts
		opts.Ranks = r
		got, err := ml.CrossValidateSVM(ctx, own[r.Rank()], labels, []float64{3, 1}, 2, &opts)
		if err != nil || !floats.EqualApprox(got.Errors, want.Errors, 1e-9) || math.Abs(got.Objective/want.Objective-1) > 1e-8 {
			t.Errorf("rank %d: got %+v, %v; want %+v", r.Rank(), got, err, want)
		}
	}); err != nil {
		t.Fatal(err)
	}
}

func TestBadFloat32Input(t *testing.T) {
	for _, shape := range [][2]int{{6, 9}, {9, 6}} {
		x, labels := twoClasses(1, shape[0], shape[1])
		model := must(ml.FitSVM(ctx, x, labels, 1, nil))
		x.Set(4, 2, math.NaN())
		for _, layout := range float32test.Layouts(x) {
			for k, err := range []error{
				errorOf(ml.FitSVM(ctx, layout, labels, 1, nil)),
				errorOf(ml.FitSVM(ctx, layout, labels, 1, &ml.SVMOptions{SampleWeights: floats.Span(slices.Clone(labels), 0, 1)})),
				errorOf(ml.FitQuantile(ctx, layout, labels, []float64{0.5}, nil)),
				errorOf(ml.BasisPursuit(ctx, layout, labels, nil)),
				errorOf(model.Predict(layout)),
			} {
				if entry, ok := errors.AsType[*csr.EntryError](err); !ok || entry.Row != 4 || entry.Column != 2 {
					t.Errorf("%v %T, call %d: got %v", shape, layout, k, err)
				}
			}
		}
	}
	for says, x := range map[string]*dense32.Matrix{"nil": nil, "empty": {}} {
		if _, err := ml.FitSVM(ctx, x, nil, 1, nil); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("the %s matrix gives %v", says, err)
		}
	}
}

// Everything that a call allocates, garbage included, is less than half of a float64 copy.
func TestFloat32IsNotCopied(t *testing.T) {
	const short, long = 200, 40_000
	random, values := seeded(1), make([]float32, short*long)
	for k := range values {
		values[k] = 2*random.Float32() - 1
	}
	for _, x := range []mat.Matrix{must(dense32.New(short, long, values)), must(dense32.New(long, short, values)).T()} {
		labels := classify(responses(random, x), 0.5)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		model := must(ml.FitSVM(ctx, x, labels, 60, &ml.SVMOptions{Standardize: true}))
		must(model.Predict(x))
		runtime.ReadMemStats(&after)
		wantOptimal(t, model.Summary)
		if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 8*short*long/2 || len(model.Planes[0].Index) == 0 {
			t.Errorf("%T: %d weights took %d bytes, and a float64 copy takes %d", x, len(model.Planes[0].Index), bytes, 8*short*long)
		}
	}
}
