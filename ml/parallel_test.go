package ml_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/ml"
)

// The race detector runs the tests whose names begin with TestConcurrent.

// An outcome is all that a call of several tasks returns, but its times.
type outcome struct {
	reports []sketchlp.Report // the last is that of the whole call
	planes  [][]ml.Plane
	errors  []float64
	folds   int
}

func (o *outcome) add(report sketchlp.Report, planes []ml.Plane) {
	report.Elapsed = 0
	o.reports, o.planes = append(o.reports, report), append(o.planes, planes)
}

func (o outcome) validated(whole sketchlp.Report, errors []float64, folds int) outcome {
	o.add(whole, nil)
	o.errors, o.folds = errors, folds
	return o
}

func (o outcome) status() sketchlp.Status { return o.reports[len(o.reports)-1].Status }

// A job is a call of several tasks.
type job func(ctx context.Context, o sketchlp.Options, progress func(done, total int)) (outcome, error)

// jobsOn returns calls with many classes, many levels, folds, and folds of those.
func jobsOn(x mat.Matrix, y []float64) map[string]job {
	labels := classify(y, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
	taus := append(floats.Span(make([]float64, 20), 0.6, 0.1), 0.9)
	svmFolds := func(labels, lambdas []float64, folds int) job {
		return func(ctx context.Context, o sketchlp.Options, progress func(int, int)) (out outcome, err error) {
			cv, err := ml.CrossValidateSVM(ctx, x, labels, lambdas, folds, &ml.SVMOptions{Options: o, PathProgress: progress})
			if err != nil {
				return out, err
			}
			for _, model := range cv.Path {
				out.add(model.Report, model.Planes)
			}
			return out.validated(cv.Report, cv.Errors, cv.Folds), nil
		}
	}
	return map[string]job{
		"classes": func(ctx context.Context, o sketchlp.Options, progress func(int, int)) (out outcome, err error) {
			path, err := ml.FitSVMPath(ctx, x, labels, []float64{1, 0.5}, &ml.SVMOptions{Options: o, Balanced: true, PathProgress: progress})
			for _, model := range path {
				out.add(model.Report, model.Planes)
			}
			return out, err
		},
		"levels": func(ctx context.Context, o sketchlp.Options, _ func(int, int)) (out outcome, err error) {
			model, err := ml.FitQuantile(ctx, x, y, taus, &ml.QuantileOptions{Options: o, Lambda: 0.5})
			if err == nil {
				out.add(model.Report, model.Planes)
			}
			return out, err
		},
		"default path": svmFolds(classify(y, 0.3), nil, 2),
		"many folds":   svmFolds(classify(y, 0.3, 0.6), []float64{4, 1}, 6),
		"folds of levels": func(ctx context.Context, o sketchlp.Options, progress func(int, int)) (out outcome, err error) {
			cv, err := ml.CrossValidateQuantile(ctx, x, y, taus, []float64{2, 0.5}, 2, &ml.QuantileOptions{Options: o, Standardize: true, PathProgress: progress})
			if err != nil {
				return out, err
			}
			for _, model := range cv.Path {
				out.add(model.Report, model.Planes)
			}
			return out.validated(cv.Report, cv.Errors, cv.Folds), nil
		},
	}
}

// eachJob allows eight threads, and checks that no job leaves a goroutine.
func eachJob(t *testing.T, x mat.Matrix, test func(*testing.T, job)) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for name, call := range jobsOn(x, responses(seeded(2), x)) {
		t.Run(name, func(t *testing.T) {
			defer goroutinetest.Expect(t, runtime.NumGoroutine())
			test(t, call)
		})
	}
}

func smallData() *mat.Dense { return gaussian(seeded(1), 40, 8) }

func TestConcurrentTasksGiveTheSameBits(t *testing.T) {
	thinned := gaussian(seeded(1), 40, 60)
	thinned.Apply(func(_, _ int, v float64) float64 { return max(v-0.7, 0) }, thinned)
	for _, x := range []mat.Matrix{smallData(), must(csr.From(thinned))} {
		eachJob(t, x, func(t *testing.T, call job) {
			for _, interior := range []bool{false, true} {
				want := must(call(ctx, sketchlp.Options{Threads: 1, InteriorFirst: interior}, nil))
				for _, threads := range []int{2, 8} {
					started := goroutinetest.Started()
					got := must(call(ctx, sketchlp.Options{Threads: threads, InteriorFirst: interior}, nil))
					if got.status() != sketchlp.Optimal || !reflect.DeepEqual(got, want) || goroutinetest.Started() == started {
						t.Errorf("%d threads gave %+v, and one %+v", threads, got.reports, want.reports)
					}
				}
			}
		})
	}
}

// goroutine returns the first words of a stack trace, which number the goroutine.
func goroutine() string {
	trace := make([]byte, 32)
	name, _, _ := bytes.Cut(trace[:runtime.Stack(trace, false)], []byte("["))
	return string(name)
}

// callersOwn is a matrix that notes each goroutine that reads it.
type callersOwn struct {
	mat.Matrix
	note func()
}

func (m callersOwn) At(i, j int) float64 { m.note(); return m.Matrix.At(i, j) }
func (m callersOwn) T() mat.Matrix       { return mat.Transpose{Matrix: m} }

func TestConcurrentTasksCallBackOnTheCallersGoroutine(t *testing.T) {
	seen := map[string]bool{}
	note := func() { seen[goroutine()] = true }
	eachJob(t, callersOwn{smallData(), note}, func(t *testing.T, call job) {
		clear(seen)
		iterations, models, planned := 0, 0, 0
		o := sketchlp.Options{InteriorFirst: true, Progress: func(it sketchlp.Iteration) {
			note()
			iterations++
			if it.Index != iterations {
				t.Fatalf("iteration %d has the index %d", iterations, it.Index)
			}
		}}
		must(call(ctx, o, func(done, total int) {
			note()
			models, planned = models+1, total
			if done != models {
				t.Fatalf("model %d is reported as %d", models, done)
			}
		}))
		if len(seen) != 1 || !seen[goroutine()] || iterations == 0 || models != planned {
			t.Errorf("%d iterations and %d of %d models, on %v", iterations, models, planned, seen)
		}
	})
}

func TestConcurrentTasksPassOnAPanic(t *testing.T) {
	own := errors.New("the caller's own panic")
	eachJob(t, smallData(), func(t *testing.T, call job) {
		defer func() {
			if got := recover(); got != own {
				t.Errorf("recovered %v", got)
			}
		}()
		call(ctx, sketchlp.Options{InteriorFirst: true, Progress: func(sketchlp.Iteration) { panic(own) }}, nil)
	})
}

func TestConcurrentTasksStopAnywhere(t *testing.T) {
	eachJob(t, smallData(), func(t *testing.T, call job) {
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(ctx), 1) {
			got := must(call(ctx, sketchlp.Options{Threads: 3}, nil))
			if status := got.status(); status != sketchlp.Interrupted && status != sketchlp.Optimal {
				t.Fatalf("cancelled at poll %d: %s", k, status)
			}
			if slices.ContainsFunc(got.errors, func(e float64) bool { return math.IsNaN(e) != (got.folds == 0) }) {
				t.Errorf("cancelled at poll %d: the errors of %d folds are %v", k, got.folds, got.errors)
			}
			for _, report := range got.reports[:max(len(got.reports)-2, 0)] {
				if report.Status != sketchlp.Optimal {
					t.Errorf("cancelled at poll %d: the path goes on after a model that is %s", k, report.Status)
				}
			}
		}
	})
}

func TestConcurrentTasksKeepToTheLimits(t *testing.T) {
	eachJob(t, smallData(), func(t *testing.T, call job) {
		limited := must(call(ctx, sketchlp.Options{MaxIterations: 12}, nil))
		if last := limited.reports[len(limited.reports)-1]; last.Status != sketchlp.IterationLimit || last.Iterations > 12 {
			t.Errorf("within 12 iterations: %+v", last)
		}
		for bytes, fits := int64(1<<10), 0; fits < 2; bytes += bytes / 2 {
			want, wantErr := call(ctx, sketchlp.Options{Threads: 1, MaxMemory: bytes}, nil)
			got, err := call(ctx, sketchlp.Options{MaxMemory: bytes}, nil)
			if fmt.Sprint(err) != fmt.Sprint(wantErr) || !reflect.DeepEqual(got, want) || err != nil && !errors.Is(err, sketchlp.ErrTooLarge) {
				t.Fatalf("within %d bytes: %v, and on one thread %v", bytes, err, wantErr)
			}
			if err == nil {
				fits++
			}
		}
	})
}
