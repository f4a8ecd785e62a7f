package colfile_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/ml"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A shape describes random data. Its last row repeats the first.
type shape struct {
	name       string
	rows, cols int
	density    float64
}

// A sample is such data in a file, with a response that depends on a few features.
type sample struct {
	*colfile.File
	path     string
	response []float64
}

func (s shape) open(t *testing.T) sample {
	random, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	b := colfile.NewBuilder(t.Context(), &colfile.BuildOptions{TempDir: dir})
	response, labels := make([]float64, s.rows), make([]float64, s.rows)
	for i := range s.rows - 1 {
		for j := range s.cols {
			if random.Float64() >= s.density {
				continue
			}
			v := random.NormFloat64() + 0.5
			if j < 6 {
				response[i] += v * float64(1-j%2*2)
			}
			err := b.Add(i, j, v)
			if i == 0 && err == nil {
				err = b.Add(s.rows-1, j, v)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	response[s.rows-1] = response[0]
	for i, y := range response {
		labels[i] = math.Copysign(1, y+random.NormFloat64()/2)
	}
	path := filepath.Join(dir, "x.cols")
	out, err := os.Create(path)
	check(t, err)
	check(t, b.Finish(out, colfile.Header{Rows: s.rows, Columns: s.cols, Labels: labels}))
	check(t, out.Close())
	// A coarse clock must not hide a change.
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)))
	f, err := colfile.Open(t.Context(), path, nil)
	check(t, err)
	t.Cleanup(func() { check(t, f.Close()) })
	return sample{f, path, response}
}

// A fit runs on s with x in place of its matrix, and returns a value to compare.
type fit func(ctx context.Context, s sample, x mat.Matrix, o sketchlp.Options) (float64, sketchlp.Status, error)

func svm(lambda float64, adjust func(*ml.SVMOptions, sample)) fit {
	return func(ctx context.Context, s sample, x mat.Matrix, o sketchlp.Options) (float64, sketchlp.Status, error) {
		opts := &ml.SVMOptions{Options: o}
		adjust(opts, s)
		model, err := ml.FitSVM(ctx, x, s.Labels, lambda*math.Sqrt(float64(s.Rows)), opts)
		if err != nil {
			return 0, "", err
		}
		scores, err := model.Scores(x)
		if err != nil {
			return 0, "", err
		}
		hinges := 0.0
		for i, label := range s.Labels {
			hinges += max(0, 1-label*scores.At(i, 0))
		}
		return model.Objective + hinges, model.Status, nil
	}
}

func pursuit(contradiction float64) fit {
	return func(ctx context.Context, s sample, x mat.Matrix, o sketchlp.Options) (float64, sketchlp.Status, error) {
		b := append([]float64{s.response[0] + contradiction}, s.response[1:]...)
		signal, err := ml.BasisPursuit(ctx, x, b, &ml.PursuitOptions{Options: o})
		if err != nil {
			return 0, "", err
		}
		return signal.Objective, signal.Status, nil
	}
}

var fits = map[string]fit{
	"svm":          svm(0.5, func(*ml.SVMOptions, sample) {}),
	"standardized": svm(0.5, func(o *ml.SVMOptions, _ sample) { o.Standardize, o.NoIntercept = true, true }),
	"zero weights": svm(0.5, func(o *ml.SVMOptions, s sample) {
		for i := range s.Rows {
			o.SampleWeights = append(o.SampleWeights, float64(i%7))
		}
	}),
	"folds": func(ctx context.Context, s sample, x mat.Matrix, o sketchlp.Options) (float64, sketchlp.Status, error) {
		cv, err := ml.CrossValidateSVM(ctx, x, s.Labels, []float64{0.5 * math.Sqrt(float64(s.Rows))}, 2, &ml.SVMOptions{Options: o})
		if err != nil {
			return 0, "", err
		}
		return cv.Objective * (1 + cv.Errors[0]), cv.Status, nil
	},
	"quantile": func(ctx context.Context, s sample, x mat.Matrix, o sketchlp.Options) (float64, sketchlp.Status, error) {
		opts := &ml.QuantileOptions{Options: o, Standardize: true}
		if 20*s.Columns > s.Rows {
			opts.Lambda = 2
		}
		model, err := ml.FitQuantile(ctx, x, s.Labels, []float64{0.4}, opts)
		if err != nil {
			return 0, "", err
		}
		return model.Objective, model.Status, nil
	},
	"bp": pursuit(0),
}

var (
	autoRoute   = map[string]sketchlp.Options{"auto": {}}
	wholeRoutes = map[string]sketchlp.Options{
		"whole cholesky": {NoWorkingSet: true, Linear: sketchlp.Cholesky},
		"whole sketch":   {NoWorkingSet: true, Linear: sketchlp.Sketch},
	}
)

// eachFit runs the fits that suit s, by each of the settings.
func eachFit(t *testing.T, s sample, settings map[string]sketchlp.Options, test func(t *testing.T, fit fit, o sketchlp.Options)) {
	for name, fit := range fits {
		for setting, o := range settings {
			// The step solver cannot matter to how a fit chooses and scales its data.
			if setting == "whole sketch" && name != "svm" && name != "zero weights" || name == "bp" && s.ByRows {
				continue
			}
			t.Run(name+"/"+setting, func(t *testing.T) { test(t, fit, o) })
		}
	}
}

// Each shape has too many entries to be copied, and spans two panels.
func TestFitsAgreeWithMemory(t *testing.T) {
	shapes := []shape{
		{"wide dense", 60, 2400, 1},
		{"tall dense", 3000, 50, 1},
		{"wide sparse", 150, 3200, 0.3},
		{"tall sparse", 3200, 150, 0.3},
	}
	if testing.Short() {
		shapes = shapes[:2]
	}
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			t.Parallel()
			s := shape.open(t)
			inMemory, err := csr.From(s.X)
			check(t, err)
			agree := func(t *testing.T, fit fit, o sketchlp.Options) {
				o.Threads = 1
				want, wantStatus, err := fit(t.Context(), s, inMemory, sketchlp.Options{Threads: 1})
				check(t, err)
				got, status, err := fit(t.Context(), s, s.X, o)
				check(t, err)
				if status != sketchlp.Optimal || wantStatus != status || math.Abs(got-want) > 1e-6*want {
					t.Errorf("got %v (%s), want %v (%s)", got, status, want, wantStatus)
				}
			}
			eachFit(t, s, autoRoute, agree)
			eachFit(t, s, wholeRoutes, agree)
			eachFit(t, s, map[string]sketchlp.Options{"woodbury": {NoWorkingSet: true, Linear: sketchlp.Woodbury}}, agree)
		})
	}
}

// heapAndFile returns all the bytes that two iterations allocate, garbage too, and those of the file.
func heapAndFile(t *testing.T, s sample, fit fit, o sketchlp.Options) (heap, file float64) {
	var before, after runtime.MemStats
	o.MaxIterations = 2
	runtime.ReadMemStats(&before)
	_, _, err := fit(t.Context(), s, s.X, o)
	runtime.ReadMemStats(&after)
	check(t, err)
	info, err := os.Stat(s.path)
	check(t, err)
	return float64(after.TotalAlloc - before.TotalAlloc), float64(info.Size())
}

func skipUnlessLarge(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs large files")
	}
}

// The vectors of a whole solve outweigh a small file, so this compares two files
// with the same longer side. A copy would add the difference of their sizes.
func TestWholeSolvesDoNotCopyTheMatrix(t *testing.T) {
	skipUnlessLarge(t)
	const long = 10_000
	for _, pair := range [][2]shape{
		{{"wide sparse", 128, long, 0.13}, {"", 128, long, 0.32}},
		{{"tall sparse", long, 128, 0.13}, {"", long, 128, 0.32}},
		{{"wide dense", 20, long, 1}, {"", 60, long, 1}},
		{{"tall dense", long, 20, 1}, {"", long, 60, 1}},
	} {
		t.Run(pair[0].name, func(t *testing.T) {
			small, large := pair[0].open(t), pair[1].open(t)
			eachFit(t, small, wholeRoutes, func(t *testing.T, fit fit, o sketchlp.Options) {
				smallHeap, smallFile := heapAndFile(t, small, fit, o)
				heap, file := heapAndFile(t, large, fit, o)
				if heap-smallHeap > (file-smallFile)/2 {
					t.Errorf("%.0f more bytes in the file took %.0f more in the heap", file-smallFile, heap-smallHeap)
				}
			})
		})
	}
}

func TestWorkingSetsDoNotCopyTheMatrix(t *testing.T) {
	skipUnlessLarge(t)
	for _, shape := range []shape{
		{"wide sparse", 150, 30_000, 0.3}, {"tall sparse", 3000, 1500, 0.3}, {"wide dense", 100, 15_000, 1}, {"tall dense", 2000, 1000, 1},
	} {
		t.Run(shape.name, func(t *testing.T) {
			s := shape.open(t)
			eachFit(t, s, autoRoute, func(t *testing.T, fit fit, o sketchlp.Options) {
				heap, file := heapAndFile(t, s, fit, o)
				if heap >= file {
					t.Errorf("allocated %.0f bytes for a file of %.0f", heap, file)
				}
			})
		})
	}
}

func TestInfeasiblePursuit(t *testing.T) {
	for _, shape := range []shape{{"sparse", 12, 40, 0.25}, {"dense", 12, 40, 1}, {"tall", 40, 8, 1}} {
		s := shape.open(t)
		if _, status, err := pursuit(1)(t.Context(), s, s.X, sketchlp.Options{}); status != sketchlp.Infeasible {
			t.Errorf("%s: got %q, %v", shape.name, status, err)
		}
	}
}

func TestCancellingAFitAtAnyPoll(t *testing.T) {
	for _, s := range []shape{{"wide sparse", 30, 200, 0.2}, {"tall dense", 150, 8, 1}} {
		sample := s.open(t)
		eachFit(t, sample, map[string]sketchlp.Options{"auto": {}, "sketch": {NoWorkingSet: true, Linear: sketchlp.Sketch}, "woodbury": {Linear: sketchlp.Woodbury}}, func(t *testing.T, fit fit, o sketchlp.Options) {
			want, whole, err := fit(t.Context(), sample, sample.X, o)
			check(t, err)
			for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 2) {
				got, status, err := fit(ctx, sample, sample.X, o)
				check(t, err)
				if status != sketchlp.Interrupted && (status != whole || math.Abs(got-want) > 1e-6*(1+want)) {
					t.Fatalf("cancelled at poll %d: %s at %v; want %s at %v", k, status, got, whole, want)
				}
			}
		})
	}
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	s := shape{"", 100, 6000, 0.25}.open(t)
	one, _, err := fits["svm"](t.Context(), s, s.X, sketchlp.Options{NoWorkingSet: true, Threads: 1})
	check(t, err)
	all, _, err := fits["svm"](t.Context(), s, s.X, sketchlp.Options{NoWorkingSet: true})
	check(t, err)
	if one != all {
		t.Errorf("%v on one thread, %v on all", one, all)
	}
}

func TestFileChangesDuringFit(t *testing.T) {
	if runtime.GOOS == "windows" || runtime.GOARCH == "wasm" || runtime.GOARCH == "s390x" {
		t.Skip("the file is locked, or has been read in")
	}
	overwrite := func(s sample) error {
		file, err := os.OpenFile(s.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = file.WriteAt([]byte(strings.Repeat("\x7f", 600_000)), 0) // the indices, if there are any
		return err
	}
	for _, density := range []float64{0.25, 1} {
		for want, change := range map[string]func(sample) error{
			"was cut off": func(s sample) error { return os.Truncate(s.path, 100) },
			"changed":     overwrite,
			"was closed":  func(s sample) error { return s.Close() },
		} {
			for _, name := range []string{"svm", "bp", "folds", "quantile"} {
				t.Run(fmt.Sprint(density, "/", want, "/", name), func(t *testing.T) {
					s := shape{"", 60, 4000, density}.open(t)
					o := sketchlp.Options{NoWorkingSet: true, Progress: func(it sketchlp.Iteration) {
						if it.Index == 1 {
							check(t, change(s))
						}
					}}
					if _, _, err := fits[name](t.Context(), s, s.X, o); err == nil || !strings.Contains(err.Error(), want+" while it was in use") {
						t.Errorf("got %v", err)
					}
				})
			}
		}
	}
}
