package integration

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/testkit/float32test"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/normal"
)

// cancelEverywhere cancels a call at each of its first looks at the context, and
// then at ever sparser ones until it gets to its end. Unless measured is set, the
// objective may be NaN for want of time.
func cancelEverywhere(parent context.Context, t *testing.T, call entryPoint, opts sketchlp.Options, growth int64, measured bool) {
	before, whole := runtime.NumGoroutine(), call.must(parent, t, opts)
	for k, ctx := range tripwire.Everywhere(parent, growth) {
		got := call.must(ctx, t, opts)
		finished := got.Status == whole.Status && (got.Status != sketchlp.Optimal || scalar.EqualWithinRel(got.Objective, whole.Objective, 1e-7))
		if !finished && got.Status != sketchlp.Interrupted || k == 1 && finished {
			t.Fatalf("cancelled at look %d: %+v", k, got.Report)
		}
		priced := got.Status == sketchlp.Infeasible || got.Status == sketchlp.Unbounded || scalar.EqualWithinAbsOrRel(got.Objective, got.recomputed, 1e-7, 1e-7)
		excused := !measured && got.Status == sketchlp.Interrupted && math.IsNaN(got.Objective)
		if len(got.point) != len(whole.point) || floats.HasNaN(got.point) || !priced && !excused {
			t.Fatalf("cancelled at look %d: a point of %d entries and objective %v, for %+v", k, len(got.point), got.recomputed, got.Report)
		}
	}
	goroutinetest.Expect(t, before)
}

func TestCancellingAtAnyLookGivesAUsablePoint(t *testing.T) {
	calls, growth := entryPoints(600), int64(4)
	if testing.Short() {
		growth = 1
	}
	for name, spec := range map[string]testlp.Spec{
		"infeasible": {Kind: testlp.Infeasible, Rows: 30, Cols: 50, PerColumn: 5},
		"unbounded":  {Kind: testlp.Unbounded, Rows: 30, Cols: 50, PerColumn: 5},
		"tall":       {Rows: 400, Cols: 12, PerColumn: 200, Dependent: true},
	} {
		calls[name] = solving(asProblem(testlp.Generate(4, spec).LP))
	}
	options := stepSolvers()
	options["svd"] = sketchlp.Options{Linear: sketchlp.Sketch, Sketch: normal.SketchOptions{SVD: true}, MaxIterations: 2}
	options["adjusted"] = sketchlp.Options{Method: sketchlp.Adjusted}
	for name, call := range calls {
		for solver, opts := range options {
			t.Run(name+"/"+solver, func(t *testing.T) {
				cancelEverywhere(t.Context(), t, call, opts, growth, true)
				cancelEverywhere(tripwire.Closely(t.Context()), t, call, opts, growth, false)
			})
		}
	}
}

func TestCancellingAConversionGivesAUsablePoint(t *testing.T) {
	const rows, cols = 40, 15_000 // enough for a conversion to look at its context
	dense, b := randomData(rows, cols, 1)
	byRows, _ := csr.From(dense)
	ones := slices.Repeat([]float64{1}, cols)
	for _, a := range []mat.Matrix{dense, byRows, byRows.ToSparse(), byRows.ToSparse().ToCOO(), struct{ mat.Matrix }{dense}} {
		general := solving(sketchlp.Problem{A: a, C: ones, Lower: ones, RowLower: b})
		for k := range int64(4) {
			for _, call := range []entryPoint{general, recovering(a, b)} {
				got := call.must(tripwire.New(t.Context(), func(look int64) bool { return look > k }), t, sketchlp.Options{})
				if got.Status != sketchlp.Interrupted || got.Objective != got.recomputed {
					t.Errorf("%T, cancelled after look %d: %+v", a, k, got.Report)
				}
			}
		}
	}
}

// What a stopped solve reports of its point is either right or NaN.
func TestAStoppedSolveReportsNothingUnfinished(t *testing.T) {
	p := asProblem(testlp.Generate(2, testlp.Spec{Rows: 40, Cols: 300, PerColumn: 10}).LP)
	unmeasured := 0
	for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 8) {
		r, err := sketchlp.Solve(ctx, p, nil)
		if err != nil {
			t.Fatal(err)
		}
		if math.IsNaN(r.Gap) {
			unmeasured++
		}
		var ax, aty mat.VecDense
		ax.MulVec(p.A, mat.NewVecDense(len(r.X), r.X))
		aty.MulVec(p.A.T(), mat.NewVecDense(len(r.Duals), r.Duals))
		rightOrNaN := func(got, want float64) bool {
			return math.IsNaN(got) || scalar.EqualWithinAbsOrRel(got, want, 1e-9, 1e-9)
		}
		if !slices.EqualFunc(r.Activities, ax.RawVector().Data, rightOrNaN) ||
			!slices.EqualFunc(r.ReducedCosts, floats.SubTo(make([]float64, len(p.C)), p.C, aty.RawVector().Data), rightOrNaN) {
			t.Fatalf("cancelled at look %d: the activities or reduced costs are not those of the point", k)
		}
	}
	if unmeasured == 0 {
		t.Error("every point was measured in time")
	}
}

func TestACancelledCheckProvesAndRefutesNothing(t *testing.T) {
	for _, kind := range []testlp.Kind{testlp.Optimal, testlp.Infeasible, testlp.Unbounded} {
		p := asProblem(testlp.Generate(3, testlp.Spec{Kind: kind, Rows: 30, Cols: 50, PerColumn: 5}).LP)
		claim, err := sketchlp.Solve(t.Context(), p, nil)
		if err != nil {
			t.Fatal(err)
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 16) {
			if _, err := sketchlp.Check(ctx, p, claim, nil); !errors.Is(err, ctx.Err()) && err != nil || errors.Is(err, sketchlp.ErrNotProven) {
				t.Fatalf("%s, cancelled at look %d: %v", claim.Status, k, err)
			}
		}
	}
}

// These calls copy, standardise and score the data between their fits.
func TestCancellingManyFitsGivesAUsableModel(t *testing.T) {
	dense, y := randomData(40, 90, 1)
	sparse, _ := randomData(40, 90, 0.2)
	hypersparse, _ := randomData(40, 4000, 0.004)
	labels, weights := make([]float64, len(y)), make([]float64, len(y))
	for i := range y {
		labels[i], weights[i] = float64(i%3), float64(min(i%5, 2))
	}
	inFloat32 := float32test.Layouts(mat.DenseCopyOf(dense))[0]
	for name, x := range map[string]mat.Matrix{"dense": dense, "float32": inFloat32, "sparse": sparse, "hypersparse": hypersparse} {
		opts := &ml.SVMOptions{SampleWeights: weights, Standardize: true}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 6) {
			cv, err := ml.CrossValidateSVM(ctx, x, labels, []float64{2, 0}, 2, opts)
			if err == nil {
				_, err = cv.Path[cv.Best].Predict(x)
			}
			if err != nil || cv.Status != sketchlp.Interrupted && (cv.Status != sketchlp.Optimal || cv.Folds != 2) {
				t.Fatalf("%s, cancelled at look %d: %v, %+v", name, k, err, cv)
			}
		}
		want, err := ml.LambdaMax(t.Context(), x, labels, opts)
		if err != nil {
			t.Fatal(err)
		}
		for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 6) {
			if got, err := ml.LambdaMax(ctx, x, labels, opts); !errors.Is(err, context.Canceled) && !scalar.EqualWithinRel(got, want, 1e-6) {
				t.Fatalf("%s, cancelled at look %d: the largest λ is %v, not %v; %v", name, k, got, want, err)
			}
		}
	}
}
