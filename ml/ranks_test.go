package ml_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/ml"
)

// onRanks gives each rank its run of the columns of x.
func onRanks[T any](t *testing.T, size int, x mat.Matrix, call func(r kernels.Communicator, own mat.Matrix) (T, error)) ([]T, []error) {
	t.Helper()
	results, errs := make([]T, size), make([]error, size)
	if err := collectivetest.Run(size, func(r *collectivetest.Rank) {
		own, _ := collective.PartitionOf(context.Background(), x, r.Rank(), size)
		results[r.Rank()], errs[r.Rank()] = call(r, own)
	}); err != nil {
		t.Fatal(err)
	}
	return results, errs
}

// threeClasses returns data whose labels follow its first and last features.
func threeClasses(samples, features int) (*mat.Dense, []float64) {
	random := rand.New(rand.NewPCG(5, 6))
	x, labels := mat.NewDense(samples, features, nil), make([]float64, samples)
	x.Apply(func(int, int, float64) float64 { return 2*random.Float64() - 1 }, x)
	for i := range labels {
		labels[i] = math.Round(0.7 * (x.At(i, 0) + x.At(i, features-1)))
	}
	return x, labels
}

func TestRanksCrossValidateAsOneProcessDoes(t *testing.T) {
	for _, features := range []int{2, 90} { // two leave a rank with none
		x, labels := threeClasses(41, features)
		validate := func(r kernels.Communicator, x mat.Matrix) (*ml.CrossValidation, error) {
			opts := &ml.SVMOptions{Ranks: r, Standardize: true, SampleWeights: floats.Span(make([]float64, len(labels)), 0, 2)}
			return ml.CrossValidateSVM(t.Context(), x, labels, nil, 3, opts)
		}
		want, err := validate(nil, x)
		if err != nil {
			t.Fatal(err)
		}
		all, errs := onRanks(t, 3, x, validate)
		for rank, got := range all {
			if errs[rank] != nil {
				t.Fatal(errs[rank])
			}
			scores, err := got.Path[got.Best].Scores(x)
			wantScores, _ := want.Path[want.Best].Scores(x)
			if err != nil || got.Status != sketchlp.Optimal || !floats.EqualApprox(got.Errors, want.Errors, 1e-9) || !mat.EqualApprox(scores, wantScores, 1e-6) {
				t.Errorf("%d features, rank %d: %s, %v, errors %v; want %v", features, rank, got.Status, err, got.Errors, want.Errors)
			}
		}
	}
}

func TestRanksProveAPursuitInfeasible(t *testing.T) {
	a, b := threeClasses(12, 3)
	for _, nonNegative := range []bool{false, true} {
		all, errs := onRanks(t, 4, a, func(r kernels.Communicator, a mat.Matrix) (*ml.Signal, error) {
			return ml.BasisPursuit(t.Context(), a, b, &ml.PursuitOptions{Ranks: r, NonNegative: nonNegative})
		})
		for rank, s := range all {
			if errs[rank] != nil || s.Status != sketchlp.Infeasible || floats.Dot(s.Certificate, b) <= 0 {
				t.Fatalf("rank %d: %+v, %v", rank, s, errs[rank])
			}
			for j := range 3 {
				if g := floats.Dot(mat.Col(nil, j, a), s.Certificate); g > 1e-9 || !nonNegative && g < -1e-9 {
					t.Errorf("column %d meets the certificate in %v", j, g)
				}
			}
		}
	}
}

func TestBadInputOnOneRankIsAnErrorOnAll(t *testing.T) {
	type input struct {
		x      mat.Matrix
		labels []float64
		lambda float64
		opts   ml.SVMOptions
	}
	x, labels := threeClasses(20, 10)
	for want, spoil := range map[string]func(*input){
		"matrix is nil": func(in *input) { in.x = nil },
		"(0, 7) is NaN": func(in *input) { d := mat.DenseCopyOf(in.x); d.Set(0, 2, math.NaN()); in.x = d },
		"19 labels":     func(in *input) { in.labels = labels[1:] },
		"their labels":  func(in *input) { in.labels = slices.Concat(labels[1:], labels[:1]) },
		"in lambda":     func(in *input) { in.lambda = 2 },
		"tolerance":     func(in *input) { in.opts.Tolerance = -1 },
		"their options": func(in *input) { in.opts.NoWorkingSet = true },
		"their model":   func(in *input) { in.opts.NoIntercept = true },
		"out of step":   func(in *input) { in.opts.Checkpoint.Path = filepath.Join(t.TempDir(), "state") },
	} {
		models, errs := onRanks(t, 2, x, func(r kernels.Communicator, own mat.Matrix) (*ml.SVM, error) {
			in := input{own, labels, 1, ml.SVMOptions{Ranks: r}}
			if r.Rank() == 1 {
				spoil(&in)
			}
			return ml.FitSVM(t.Context(), in.x, in.labels, in.lambda, &in.opts)
		})
		for rank, err := range errs {
			if models[rank] != nil || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("rank %d got %v; want %q", rank, err, want)
			}
		}
	}
}

// The file was left by this fit, after 12 iterations, in the second of its three planes.
func TestAVersion1CheckpointResumes(t *testing.T) {
	x, labels := threeClasses(30, 80)
	want, err := ml.FitSVM(t.Context(), x, labels, 1, &ml.SVMOptions{Options: sketchlp.Options{InteriorFirst: true}})
	if err != nil {
		t.Fatal(err)
	}
	saved, err := os.ReadFile(filepath.Join("testdata", "version1.checkpoint"))
	file := ml.Checkpoint{Path: filepath.Join(t.TempDir(), "state"), Resume: true}
	if err != nil || os.WriteFile(file.Path, saved, 0o666) != nil {
		t.Fatal("cannot copy the checkpoint", err)
	}
	got, errs := onRanks(t, 2, x, func(r kernels.Communicator, x mat.Matrix) (*ml.SVM, error) {
		return ml.FitSVM(t.Context(), x, labels, 1, &ml.SVMOptions{Ranks: r, Checkpoint: file})
	})
	if errs[0] != nil {
		t.Fatal(errs[0])
	}
	if m := got[0]; m.Status != sketchlp.Optimal || math.Abs(m.Objective/want.Objective-1) > 1e-8 || m.Iterations > want.Iterations*2/3 {
		t.Errorf("got %+v; from scratch %+v", m.Report, want.Report)
	}
}

func TestRanksReachTheExpectedObjectives(t *testing.T) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, row := range publicdata.Expected(t, "ml") {
		if name := row[0] + " " + row[1]; name != "arcene.svm.gz 400" && name != "dorothea.svm.gz 4" {
			continue
		}
		file, err := os.Open(publicdata.Path(t, "ml", row[0]))
		if err != nil {
			t.Fatal(err)
		}
		data, err := libsvm.Read(t.Context(), file, nil)
		file.Close()
		if err != nil {
			t.Fatal(err)
		}
		lambda, _ := strconv.ParseFloat(row[1], 64)
		want, _ := strconv.ParseFloat(row[2], 64)
		var iterations []float64
		for size := 1; size <= 3; size++ {
			models, errs := onRanks(t, size, data.X, func(r kernels.Communicator, x mat.Matrix) (*ml.SVM, error) {
				return ml.FitSVM(t.Context(), x, data.Labels, lambda, &ml.SVMOptions{Ranks: r, Options: sketchlp.Options{Threads: 1}})
			})
			if m := models[0]; errs[0] != nil || m.Status != sketchlp.Optimal || math.Abs(m.Objective/want-1) > 1e-6 {
				t.Fatalf("%s on %d ranks: %+v, %v", row[0], size, m, errs[0])
			}
			iterations = append(iterations, float64(models[0].Iterations))
		}
		if slices.Max(iterations) > 1.1*slices.Min(iterations) {
			t.Errorf("%s took %v iterations", row[0], iterations)
		}
	}
}

// One rank gives up its passes while the others finish theirs.
func TestCancellingOneRankAtAnyLookStopsAll(t *testing.T) {
	x, labels := threeClasses(40, 160)
	narrow, b := threeClasses(12, 6)
	type outcome struct {
		sketchlp.Report
		point []float64
	}
	type fit func(context.Context, kernels.Communicator, mat.Matrix) (outcome, error)
	pursuit := func(b []float64, o sketchlp.Options) fit {
		return func(ctx context.Context, r kernels.Communicator, own mat.Matrix) (outcome, error) {
			s, err := ml.BasisPursuit(ctx, own, b, &ml.PursuitOptions{Options: o, Ranks: r})
			if err != nil {
				return outcome{}, err
			}
			return outcome{s.Report, s.X}, nil
		}
	}
	folds := func(ctx context.Context, r kernels.Communicator, own mat.Matrix) (outcome, error) {
		opts := &ml.SVMOptions{Ranks: r, Standardize: true, SampleWeights: floats.Span(make([]float64, len(labels)), 0, 2)}
		cv, err := ml.CrossValidateSVM(ctx, own, labels, []float64{4, 0}, 2, opts)
		if err != nil {
			return outcome{}, err
		}
		return outcome{cv.Report, cv.Path[cv.Best].Planes[0].Value}, nil
	}
	growth := int64(5)
	if testing.Short() {
		growth = 1
	}
	for name, c := range map[string]struct {
		x   mat.Matrix
		fit fit
	}{
		"pursuit":    {x, pursuit(labels, sketchlp.Options{})},
		"sketch":     {x, pursuit(labels, sketchlp.Options{Linear: sketchlp.Sketch, NoWorkingSet: true})},
		"adjusted":   {x, pursuit(labels, sketchlp.Options{Method: sketchlp.Adjusted, MaxIterations: 3})},
		"infeasible": {narrow, pursuit(b, sketchlp.Options{})},
		"folds":      {x, folds},
	} {
		run := func(last context.Context) outcome {
			all, errs := onRanks(t, 2, c.x, func(r kernels.Communicator, own mat.Matrix) (outcome, error) {
				return c.fit([]context.Context{tripwire.Closely(t.Context()), last}[r.Rank()], r, own)
			})
			if err := errors.Join(errs...); err != nil || all[0].Status != all[1].Status || floats.HasNaN(slices.Concat(all[0].point, all[1].point)) {
				t.Fatalf("%s: %v, with %+v", name, err, all)
			}
			return all[0]
		}
		whole := run(tripwire.Closely(t.Context()))
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), growth) {
			got := run(ctx)
			if same := got.Status == whole.Status && !(math.Abs(got.Objective-whole.Objective) > 1e-7); !same && got.Status != sketchlp.Interrupted {
				t.Fatalf("%s, cancelled at look %d: %+v; want %+v", name, k, got.Report, whole.Report)
			}
		}
	}
}
