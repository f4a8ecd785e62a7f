package integration

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

// claimed is a caller's matrix with one entry, which may lie outside it.
type claimed struct{ rows, cols, i, j int }

func (c claimed) Dims() (int, int)                        { return c.rows, c.cols }
func (c claimed) At(int, int) float64                     { return 0 }
func (c claimed) T() mat.Matrix                           { return mat.Transpose{Matrix: c} }
func (c claimed) DoNonZero(visit func(int, int, float64)) { visit(c.i, c.j, 1) }

func malformedMatrices() map[string]mat.Matrix {
	type ints = []int
	two := []float64{1, 1}
	raw := func(stride, length int) *mat.Dense {
		var d mat.Dense
		d.SetRawMatrix(blas64.General{Rows: 2, Cols: 2, Stride: stride, Data: make([]float64, length)})
		return &d
	}
	var short mat.SymDense
	short.SetRawSymmetric(blas64.Symmetric{N: 2, Stride: 2, Uplo: blas.Upper, Data: two})
	return map[string]mat.Matrix{
		"nil Dense": (*mat.Dense)(nil), "nil SymDense": (*mat.SymDense)(nil), "nil VecDense": (*mat.VecDense)(nil),
		"nil CSR": (*sparse.CSR)(nil), "nil CSC": (*sparse.CSC)(nil), "nil COO": (*sparse.COO)(nil), "nil DOK": (*sparse.DOK)(nil),
		"nil csr": (*csr.Matrix)(nil), "nil Transpose": (*mat.Transpose)(nil), "transpose of nil": mat.Transpose{},
		"pointer to a transpose of nil": &mat.Transpose{}, "nil of the caller": (*claimed)(nil),

		"short data": raw(2, 3), "short stride": raw(1, 4), "negative stride": raw(-2, 4), "huge stride": raw(math.MaxInt, 4),
		"short SymDense":     &short,
		"few offsets":        sparse.NewCSR(2, 2, ints{0, 2}, ints{0, 1}, two),
		"falling offsets":    sparse.NewCSR(2, 2, ints{0, 2, 1}, ints{0, 1}, two),
		"negative offset":    sparse.NewCSC(2, 2, ints{-1, 1, 2}, ints{0, 1}, two),
		"offset past end":    sparse.NewCSC(2, 2, ints{0, 1, 3}, ints{0, 1}, two),
		"few values":         sparse.NewCSR(2, 2, ints{0, 1, 2}, ints{0, 1}, two[:1]),
		"index past end":     sparse.NewCSR(2, 2, ints{0, 1, 2}, ints{0, 2}, two),
		"index that wraps":   sparse.NewCSR(2, 2, ints{0, 1, 2}, ints{0, math.MinInt + 1}, two),
		"few coordinates":    sparse.NewCOO(2, 2, ints{0}, ints{0, 1}, two),
		"coordinate outside": sparse.NewCOO(2, 2, ints{0, -1}, ints{0, 1}, two),
		"entry outside":      claimed{2, 2, 0, 2},
		"negative size":      claimed{2, -2, 0, 0},
		"size beyond int32":  claimed{2, math.MaxInt, 0, 0},
	}
}

func TestMalformedMatricesAreErrors(t *testing.T) {
	y := []float64{1, -1}
	model, err := ml.FitSVM(t.Context(), mat.NewDense(2, 2, []float64{1, 0, 0, 1}), y, 0.1, nil)
	if err != nil {
		t.Fatal(err)
	}
	for name, matrix := range malformedMatrices() {
		t.Run(name, func(t *testing.T) {
			for _, a := range []mat.Matrix{matrix, mat.Transpose{Matrix: matrix}} {
				var errs [8]error
				p := sketchlp.Problem{A: a, C: y}
				_, errs[0] = sketchlp.Solve(t.Context(), p, nil)
				_, errs[1] = sketchlp.Check(t.Context(), p, new(sketchlp.Result), nil)
				_, errs[2] = ml.FitSVM(t.Context(), a, y, 1, nil)
				_, errs[3] = ml.BasisPursuit(t.Context(), a, y, nil)
				_, errs[4] = ml.FitQuantile(t.Context(), a, y, []float64{0.5}, nil)
				_, errs[5] = model.Predict(a)
				_, errs[6] = csr.From(a)
				_, errs[7] = operator.New(nil, a)
				if k := slices.Index(errs[:], nil); k >= 0 {
					t.Errorf("call %d accepted the %T", k, a)
				}
			}
		})
	}
}

func TestASolveBeyondMemoryIsRefused(t *testing.T) {
	if memory.Limit() > 256<<30 {
		t.Skip("this machine might hold it")
	}
	_, err := sketchlp.Solve(t.Context(), sketchlp.Problem{A: claimed{rows: math.MaxInt32, cols: 1}, C: []float64{1}}, nil)
	if !errors.Is(err, sketchlp.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

// faulty is a step solver that calls spoil on each step, from the fourth.
type faulty struct {
	normal.Solver
	steps int
	spoil func(a *operator.Matrix, dy []float64, effort *normal.Effort) error
	a     *operator.Matrix
}

func (f *faulty) SolveV(dy, u, p []float64, tol normal.Tolerance) (normal.Effort, error) {
	effort, err := f.Solver.SolveV(dy, u, p, tol)
	f.steps++
	if f.steps < 4 || err != nil {
		return effort, err
	}
	err = f.spoil(f.a, dy, &effort)
	return effort, err
}

func withFault(spoil func(*operator.Matrix, []float64, *normal.Effort) error) sketchlp.Options {
	return sketchlp.Options{NoWorkingSet: true, StepSolver: func(a *operator.Matrix) (normal.Solver, error) {
		exact, err := normal.NewDense(a)
		return &faulty{Solver: exact, spoil: spoil, a: a}, err
	}}
}

func TestAFaultyStepSolverNeverGivesAWrongAnswer(t *testing.T) {
	errOwn := errors.New("the solver's own failure")
	for name, call := range entryPoints(200) {
		want := call.must(t.Context(), t, sketchlp.Options{}).Objective
		for fault, spoil := range map[string]func([]float64, *normal.Effort){
			"NaN":         func(dy []float64, _ *normal.Effort) { dy[0] = math.NaN() },
			"huge":        func(dy []float64, _ *normal.Effort) { floats.Scale(1e300, dy) },
			"zero":        func(dy []float64, _ *normal.Effort) { clear(dy) },
			"reversed":    func(dy []float64, _ *normal.Effort) { floats.Scale(-1, dy) },
			"short image": func(_ []float64, e *normal.Effort) { e.Image = []float64{1} },
			"no u":        func(_ []float64, e *normal.Effort) { e.Adjusted = true },
		} {
			got := call.must(t.Context(), t, withFault(func(_ *operator.Matrix, dy []float64, e *normal.Effort) error { spoil(dy, e); return nil }))
			right := got.Status == sketchlp.Optimal && scalar.EqualWithinRel(got.recomputed, want, 1e-6)
			if !right && got.Status != sketchlp.Stalled && got.Status != sketchlp.IterationLimit || floats.HasNaN(got.point) {
				t.Errorf("%s, %s: %+v; want %v or a stall", name, fault, got.Report, want)
			}
		}
		if _, err := call(t.Context(), withFault(func(*operator.Matrix, []float64, *normal.Effort) error { return errOwn })); !errors.Is(err, errOwn) {
			t.Errorf("%s: got %v for the solver's error", name, err)
		}
		absent := sketchlp.Options{StepSolver: func(*operator.Matrix) (normal.Solver, error) { return nil, nil }}
		if _, err := call(t.Context(), absent); err == nil || !strings.Contains(err.Error(), "no solver") {
			t.Errorf("%s: got %v for no solver", name, err)
		}
	}
}

// failing is an operator that calls fail in place of its later products.
type failing struct {
	operator.Products
	left int
	fail func(dst []float64)
}

func (f *failing) MulTransVec(dst, y []float64) {
	f.Products.MulTransVec(dst, y)
	f.left--
	if f.left < 0 {
		f.fail(dst)
	}
}

func failingPursuit(t *testing.T, fail func([]float64)) (*ml.Signal, error) {
	dense, b := randomData(64, 3000, 1)
	a, err := operator.New(nil, dense)
	if err != nil {
		t.Fatal(err)
	}
	const afterTheProbes = 34
	return ml.BasisPursuitOperator(t.Context(), &failing{a, afterTheProbes, fail}, b, nil)
}

func TestAnOperatorThatTurnsToNaNProvesNothing(t *testing.T) {
	signal, err := failingPursuit(t, func(dst []float64) { floats.AddConst(math.NaN(), dst) })
	if err == nil && (signal.Status != sketchlp.Stalled || floats.HasNaN(signal.X)) {
		t.Errorf("got %+v", signal.Report)
	}
}

type panicking struct{ mat.Matrix }

func (p panicking) At(int, int) float64 { panic(p) }

func TestPanicsReachTheCaller(t *testing.T) {
	allowThreads(t, 4)
	expectPanic := func(name string, want any, call func()) {
		before := runtime.NumGoroutine()
		defer func() {
			if got := recover(); got != want {
				t.Errorf("%s: recovered %v", name, got)
			}
			goroutinetest.Expect(t, before)
		}()
		call()
	}
	own := errors.New("the caller's own panic")
	for name, call := range entryPoints(3000) {
		for place, opts := range map[string]sketchlp.Options{
			"callback":    {InteriorFirst: true, Progress: func(sketchlp.Iteration) { panic(own) }},
			"constructor": {StepSolver: func(*operator.Matrix) (normal.Solver, error) { panic(own) }},
			"step solver": withFault(func(*operator.Matrix, []float64, *normal.Effort) error { panic(own) }),
			"worker": withFault(func(a *operator.Matrix, _ []float64, _ *normal.Effort) error {
				a.Team().Run(64, func(int, int) { panic(own) })
				return nil
			}),
		} {
			expectPanic(name+", "+place, own, func() { call(t.Context(), opts) })
		}
	}
	expectPanic("operator", own, func() { failingPursuit(t, func([]float64) { panic(own) }) })
	matrix := panicking{mat.NewDense(1, 1, nil)}
	expectPanic("matrix", matrix, func() { solving(sketchlp.Problem{A: matrix, C: []float64{1}})(t.Context(), sketchlp.Options{}) })
}
