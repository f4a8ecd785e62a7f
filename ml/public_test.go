package ml_test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
	"github.com/sketchlp/sketchlp/ml"
)

func openPublic(tb testing.TB, folder, name string) *os.File {
	file := must(os.Open(publicdata.Path(tb, folder, name)))
	tb.Cleanup(func() { file.Close() })
	return file
}

func readPublicSVM(tb testing.TB, name string) *libsvm.Data {
	return must(libsvm.Read(ctx, openPublic(tb, "ml", name), nil))
}

// eachExpected runs test on each file, parameter and optimum of a folder.
func eachExpected(t *testing.T, folder string, test func(t *testing.T, name string, parameter, want float64)) {
	if testing.Short() {
		t.Skip("public data takes a while")
	}
	for _, row := range publicdata.Expected(t, folder) {
		t.Run(row[0]+"/"+row[1], func(t *testing.T) {
			test(t, row[0], must(strconv.ParseFloat(row[1], 64)), must(strconv.ParseFloat(row[2], 64)))
		})
	}
}

func checkPublicSVM(t *testing.T, data *libsvm.Data, model *ml.SVM, want float64) {
	t.Helper()
	wantExact(t, model.Summary)
	near(t, "the objective", model.Objective, want, 1e-6*want)
	penalty := slices.Repeat([]float64{model.Lambda}, model.Features)
	e := hingeOf(data.X, data.Labels, slices.Max(data.Labels), orOnes(nil, len(data.Labels)), penalty, true)
	near(t, "the recomputed objective", e.objective(model.Planes[0]), want, 1e-6*want)
}

func TestPublicSVM(t *testing.T) {
	eachExpected(t, "ml", func(t *testing.T, name string, lambda, want float64) {
		data := readPublicSVM(t, name)
		checkPublicSVM(t, data, must(ml.FitSVM(ctx, data.X, data.Labels, lambda, nil)), want)
	})
}

func TestPublicSVMSketchedWhole(t *testing.T) {
	const mostIterations, mostInnerSteps, feasible = 40, 20, 1e-9
	eachExpected(t, "ml", func(t *testing.T, name string, lambda, want float64) {
		if !slices.Contains([]string{"colon", "leukemia", "arcene", "dexter", "dorothea"}, strings.TrimSuffix(name, ".svm.gz")) {
			t.Skip("not wide")
		}
		var residuals []float64
		data := readPublicSVM(t, name)
		opts := sketchlp.Options{Linear: sketchlp.Sketch, NoWorkingSet: true}
		opts.Progress = func(it sketchlp.Iteration) { residuals = append(residuals, it.PrimalResidual) }
		model := must(ml.FitSVM(ctx, data.X, data.Labels, lambda, &ml.SVMOptions{Options: opts}))
		checkPublicSVM(t, data, model, want)
		t.Logf("%d iterations, %d inner steps", model.Iterations, model.InnerIterations)
		if model.LinearSolver != "sketch" || model.Iterations > mostIterations || model.InnerIterations > mostInnerSteps*model.Iterations {
			t.Errorf("got %+v", model.Summary)
		}
		// Once feasible, the iterates stay so.
		first := slices.IndexFunc(residuals, func(residual float64) bool { return residual <= feasible })
		if first < 0 || !(max(slices.Max(residuals[first:]), model.PrimalResidual) <= feasible) {
			t.Errorf("the primal residuals are %.1e, and the model's is %.1e", residuals, model.PrimalResidual)
		}
	})
}

func TestPublicQuantile(t *testing.T) {
	eachExpected(t, "reg", func(t *testing.T, name string, tau, want float64) {
		data := must(csv.Read(ctx, openPublic(t, "reg", name), &csv.Options{Target: "-1"}))
		model := must(ml.FitQuantile(ctx, data.X, data.Target, []float64{tau}, nil))
		wantExact(t, model.Summary)
		near(t, "the objective", model.Objective, want, 1e-6*want)
		e := pinballOf(data.X, data.Target, tau, orOnes(nil, len(data.Target)), make([]float64, model.Features), true)
		near(t, "the recomputed objective", e.objective(model.Planes[0]), want, 1e-6*want)
	})
}

// BenchmarkPath fits the default 20 values of λ as a path and then apart, and
// reports the ratio of the two times.
func BenchmarkPath(b *testing.B) {
	for _, name := range []string{"colon", "leukemia", "arcene", "dexter", "dorothea", "spam"} {
		b.Run(name, func(b *testing.B) {
			data := readPublicSVM(b, name+".svm.gz")
			var lambdas []float64
			for _, model := range must(ml.FitSVMPath(ctx, data.X, data.Labels, nil, nil)) {
				lambdas = append(lambdas, model.Lambda)
			}
			var together, apart float64
			for b.Loop() {
				for _, model := range must(ml.FitSVMPath(ctx, data.X, data.Labels, lambdas, nil)) {
					together += model.Elapsed.Seconds()
				}
				for _, lambda := range lambdas {
					apart += must(ml.FitSVM(ctx, data.X, data.Labels, lambda, nil)).Elapsed.Seconds()
				}
			}
			b.ReportMetric(1e3*together/float64(b.N), "path-ms")
			b.ReportMetric(together/apart, "path/separate")
		})
	}
}
