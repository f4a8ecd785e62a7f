package integration

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/normal"
)

// An answer is what any entry point returns, without its running time.
type answer struct {
	sketchlp.Report
	point []float64
	// recomputed is the objective of the point, by the test's own arithmetic.
	recomputed float64
}

// An entryPoint is a call into the library with its data.
type entryPoint func(context.Context, sketchlp.Options) (answer, error)

func (e entryPoint) must(ctx context.Context, t *testing.T, opts sketchlp.Options) answer {
	t.Helper()
	a, err := e(ctx, opts)
	if err != nil {
		t.Fatal(err)
	}
	a.Elapsed = 0
	return a
}

// randomData returns a matrix with the given share of nonzeros, and its product
// with a sparse vector.
func randomData(rows, cols int, share float64) (mat.Matrix, []float64) {
	random, d, y := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, cols, nil), make([]float64, rows)
	for i := range rows {
		for j := range cols {
			if random.Float64() < share {
				d.Set(i, j, random.NormFloat64())
			}
		}
		y[i] = floats.Sum(d.RawRowView(i)[:8])
	}
	if share == 1 {
		return d, y
	}
	sparse, _ := csr.From(d)
	return sparse, y
}

func solving(p sketchlp.Problem) entryPoint {
	return func(ctx context.Context, opts sketchlp.Options) (answer, error) {
		r, err := sketchlp.Solve(ctx, p, &opts)
		if err != nil {
			return answer{}, err
		}
		return answer{r.Report, slices.Concat(r.X, r.Duals), floats.Dot(p.C, r.X) + p.Offset}, nil
	}
}

func classifying(x mat.Matrix, y []float64) entryPoint {
	labels := make([]float64, len(y))
	for i := range y {
		labels[i] = math.Copysign(1, y[i]+math.Sin(float64(i)))
	}
	return func(ctx context.Context, opts sketchlp.Options) (answer, error) {
		model, err := ml.FitSVM(ctx, x, labels, 1, &ml.SVMOptions{Options: opts})
		if err != nil {
			return answer{}, err
		}
		scores, err := model.Scores(x)
		if err != nil {
			return answer{}, err
		}
		objective := floats.Norm(model.Planes[0].Value, 1)
		for i, label := range labels {
			objective += max(0, 1-label*scores.At(i, 0))
		}
		return answer{model.Report, scores.RawMatrix().Data, objective}, nil
	}
}

func recovering(a mat.Matrix, b []float64) entryPoint {
	return func(ctx context.Context, opts sketchlp.Options) (answer, error) {
		signal, err := ml.BasisPursuit(ctx, a, b, &ml.PursuitOptions{Options: opts})
		if err != nil {
			return answer{}, err
		}
		return answer{signal.Report, signal.X, floats.Norm(signal.X, 1)}, nil
	}
}

func regressing(x mat.Matrix, y []float64) entryPoint {
	for i := range y {
		y[i] += math.Sin(float64(i))
	}
	return func(ctx context.Context, opts sketchlp.Options) (answer, error) {
		model, err := ml.FitQuantile(ctx, x, y, []float64{0.5}, &ml.QuantileOptions{Options: opts})
		if err != nil {
			return answer{}, err
		}
		medians, err := model.Predict(x)
		if err != nil {
			return answer{}, err
		}
		return answer{model.Report, medians.RawMatrix().Data, floats.Distance(y, medians.RawMatrix().Data, 1) / 2}, nil
	}
}

// entryPoints returns problems with so many columns, or rows if tall. From about
// 3000 their products are shared among threads.
func entryPoints(n int) map[string]entryPoint {
	return map[string]entryPoint{
		"solve":      solving(asProblem(testlp.Generate(1, testlp.Spec{Rows: 90, Cols: n, PerColumn: 30, Degenerate: true}).LP)),
		"svm dense":  classifying(randomData(48, n, 1)),
		"svm sparse": classifying(randomData(140, n, 0.2)),
		"pursuit":    recovering(randomData(64, n, 1)),
		"quantile":   regressing(randomData(n, 40, 1)),
	}
}

func stepSolvers() map[string]sketchlp.Options {
	return map[string]sketchlp.Options{
		"woodbury": {Linear: sketchlp.Woodbury},
		"auto":     {},
		"sketch":   {Linear: sketchlp.Sketch, NoWorkingSet: true, Seed: 7},
		"cholesky": {Linear: sketchlp.Cholesky, NoWorkingSet: true},
		"sparse":   {StepSolver: normal.NewSparse},
	}
}

func allowThreads(t *testing.T, n int) {
	before := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func TestAnyThreadsGiveTheSameBitsAndLeaveNoGoroutine(t *testing.T) {
	allowThreads(t, 4)
	for name, call := range entryPoints(3000) {
		for solver, opts := range stepSolvers() {
			if testing.Short() && solver != "auto" {
				continue
			}
			t.Run(name+"/"+solver, func(t *testing.T) {
				before := runtime.NumGoroutine()
				var first answer
				for opts.Threads = 1; opts.Threads <= 4; opts.Threads++ {
					got := call.must(t.Context(), t, opts)
					if opts.Threads == 1 {
						first = got
					}
					if got.Status != sketchlp.Optimal || !reflect.DeepEqual(got, first) {
						t.Errorf("%d threads gave %+v, and one %+v", opts.Threads, got.Report, first.Report)
					}
					goroutinetest.Expect(t, before)
				}
			})
		}
	}
}

// The runtime counts every goroutine ever started, however brief, gonum's included.
func TestOneThreadStartsNoGoroutineAndTwoDo(t *testing.T) {
	allowThreads(t, 4)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	runtime.GC() // which starts the collector's own
	for name, call := range entryPoints(3000) {
		for solver, opts := range stepSolvers() {
			if testing.Short() && solver != "cholesky" {
				continue
			}
			before := goroutinetest.Started()
			opts.Threads = 1
			call.must(t.Context(), t, opts)
			if goroutinetest.Started() != before {
				t.Errorf("%s by %s: one thread started %d goroutines", name, solver, goroutinetest.Started()-before)
			}
		}
		before := goroutinetest.Started()
		call.must(t.Context(), t, sketchlp.Options{Threads: 2, NoWorkingSet: true, MaxIterations: 2})
		if goroutinetest.Started() == before {
			t.Errorf("%s is too small to be shared", name)
		}
	}
	before := goroutinetest.Started()
	svd := sketchlp.Options{Threads: 1, Linear: sketchlp.Sketch, Sketch: normal.SketchOptions{SVD: true}, NoWorkingSet: true, MaxIterations: 1}
	classifying(randomData(200, 2000, 1)).must(t.Context(), t, svd)
	if goroutinetest.Started() != before {
		t.Errorf("the SVD started %d goroutines on one thread", goroutinetest.Started()-before)
	}
}

// TestKernelLevelsAgree runs itself at each level, since a process has only one.
func TestKernelLevelsAgree(t *testing.T) {
	const childVariable = "SKETCHLP_TEST_CHILD"
	calls := entryPoints(400)
	if os.Getenv(childVariable) != "" {
		for name, call := range calls {
			for solver, opts := range stepSolvers() {
				a := call.must(t.Context(), t, opts)
				fmt.Printf("answer %q %q %s %s %v\n", name, solver, a.Kernels, a.Status, a.recomputed)
			}
		}
		return
	}
	for _, level := range []string{"portable", "avx2", "avx512", "neon"} {
		child := exec.Command(os.Args[0], "-test.run=^TestKernelLevelsAgree$")
		child.Env = append(os.Environ(), childVariable+"=1", "SKETCHLP_KERNELS="+level)
		out, err := child.CombinedOutput()
		if level != "portable" && strings.Contains(string(out), "SKETCHLP_KERNELS") {
			continue // this processor lacks the level
		}
		if want := len(calls) * len(stepSolvers()); err != nil || strings.Count(string(out), "answer ") != want {
			t.Fatalf("%s: %v\n%s", level, err, out)
		}
		for line := range strings.Lines(string(out)) {
			var name, solver string
			var got answer
			if _, err := fmt.Sscanf(line, "answer %q %q %s %s %g", &name, &solver, &got.Kernels, &got.Status, &got.recomputed); err != nil {
				continue
			}
			want := calls[name].must(t.Context(), t, sketchlp.Options{}).Objective
			if got.Kernels != level || got.Status != sketchlp.Optimal || !scalar.EqualWithinRel(got.recomputed, want, 1e-7) {
				t.Errorf("want %v at level %s, got %s", want, level, line)
			}
		}
	}
}
