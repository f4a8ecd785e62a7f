package integration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

func asProblem(lp *model.LP) sketchlp.Problem {
	return sketchlp.Problem{
		C: lp.C, Offset: lp.Offset, A: lp.Columns.T(),
		RowLower: lp.RowLower, RowUpper: lp.RowUpper, Lower: lp.Lower, Upper: lp.Upper,
	}
}

// asLP returns the problem of a solver as a minimisation.
func asLP(t *testing.T, solver *sketchlp.Solver) *model.LP {
	t.Helper()
	p, err := solver.Problem(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if p.Maximize {
		floats.Scale(-1, p.C)
		p.Offset = -p.Offset
	}
	return &model.LP{Columns: p.A.T().(*csr.Matrix), C: p.C, Offset: p.Offset, RowLower: p.RowLower, RowUpper: p.RowUpper, Lower: p.Lower, Upper: p.Upper}
}

func mustSolve(t *testing.T, p sketchlp.Problem, opts *sketchlp.Options) *sketchlp.Result {
	t.Helper()
	result, err := sketchlp.Solve(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// expectKnownAnswer solves a generated problem, and checks the proof too.
func expectKnownAnswer(t *testing.T, seed uint64, c *testlp.Case, opts *sketchlp.Options) {
	t.Helper()
	result := mustSolve(t, asProblem(c.LP), opts)
	_, err := sketchlp.Check(t.Context(), asProblem(c.LP), result, opts)
	if err != nil || string(result.Status) != c.Kind.String() || c.Kind == testlp.Optimal && !c.Matches(result.Objective, 1e-6) {
		t.Errorf("seed %d, %v: %s with %v, want %v; check: %v", seed, c, result.Status, result.Objective, c.Objective, err)
	}
}

func seedCount(full uint64) uint64 {
	if testing.Short() {
		return full / 10
	}
	return full
}

func TestRandomProblems(t *testing.T) {
	for seed := range seedCount(1500) {
		for _, opts := range []*sketchlp.Options{{InteriorFirst: true}, {NoCrossover: true}, {Method: sketchlp.Simplex}} {
			expectKnownAnswer(t, seed, testlp.Random(seed), opts)
		}
	}
}

func TestRandomProblemsBySketch(t *testing.T) {
	for seed := range seedCount(500) {
		expectKnownAnswer(t, seed, testlp.Random(seed), &sketchlp.Options{Linear: sketchlp.Sketch, Seed: seed, NoCrossover: true})
	}
}

func TestPermutingAndRescalingKeepTheAnswer(t *testing.T) {
	for seed := range seedCount(60) {
		c := testlp.Generate(seed, testlp.Spec{Kind: testlp.Kind(seed % 3), Rows: 25, Cols: 40, PerColumn: 4, Degenerate: true, Dependent: seed%2 == 0})
		expectKnownAnswer(t, seed, c.Permuted(seed).Rescaled(seed, 8), nil)
		for part := range 8 {
			f := [4]float64{1, 1, 1, 1}
			f[part/2] = math.Pow10(8 - 16*(part%2))
			expectKnownAnswer(t, seed, c.Scaled(slices.Repeat(f[0:1], c.Rows), slices.Repeat(f[1:2], c.Cols), f[2], f[3]), nil)
		}
	}
}

func mediumCase() *testlp.Case {
	return testlp.Generate(1, testlp.Spec{Rows: 400, Cols: 3000, PerColumn: 8, Degenerate: true})
}

func TestThreadsChangeNeitherAnswerNorInput(t *testing.T) {
	c := mediumCase()
	one, two := mustSolve(t, asProblem(c.LP), &sketchlp.Options{Threads: 1}), mustSolve(t, asProblem(c.LP), &sketchlp.Options{Threads: 2})
	one.Elapsed = two.Elapsed
	if one.Status != sketchlp.Optimal || !reflect.DeepEqual(one, two) {
		t.Errorf("one thread gave %+v, and two %+v", one.Report, two.Report)
	}
	if !reflect.DeepEqual(c.LP, mediumCase().LP) {
		t.Error("the problem was changed")
	}
}

func TestStoppingEarlyGivesTheBestPoint(t *testing.T) {
	p := asProblem(mediumCase().LP)
	start := mustSolve(t, p, &sketchlp.Options{TimeLimit: time.Nanosecond})
	limited := mustSolve(t, p, &sketchlp.Options{MaxIterations: 5})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted, err := sketchlp.Solve(ctx, p, &sketchlp.Options{Progress: func(it sketchlp.Iteration) {
		if it.Index == 5 {
			cancel()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	for want, got := range map[sketchlp.Status]*sketchlp.Result{sketchlp.TimeLimit: start, sketchlp.IterationLimit: limited, sketchlp.Interrupted: interrupted} {
		if got.Status != want || len(got.X) != len(p.C) || math.Abs(floats.Dot(p.C, got.X)+p.Offset-got.Objective) > 1e-6 {
			t.Errorf("want %s and its point, got %+v", want, got.Report)
		}
	}
	if limited.Iterations != 5 || !slices.Equal(limited.X, interrupted.X) || limited.PrimalResidual >= start.PrimalResidual {
		t.Errorf("five iterations gave %+v and %+v, none %+v", limited.Report, interrupted.Report, start.Report)
	}
}

func TestMaximizingMirrorsMinimizing(t *testing.T) {
	p := asProblem(testlp.Generate(2, testlp.Spec{Rows: 20, Cols: 40, PerColumn: 4}).LP)
	negated := func(v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), -1, v) }
	least := mustSolve(t, p, &sketchlp.Options{InteriorFirst: true})
	p.Maximize, p.C, p.Offset = true, negated(p.C), -p.Offset
	var shown float64
	most := mustSolve(t, p, &sketchlp.Options{InteriorFirst: true, Progress: func(it sketchlp.Iteration) { shown = it.PrimalObjective }})
	if most.Objective != -least.Objective || !slices.Equal(most.Duals, negated(least.Duals)) || !slices.Equal(most.ReducedCosts, negated(least.ReducedCosts)) {
		t.Errorf("got %+v and %+v", least, most)
	}
	if math.Abs(shown-most.Objective) > 1e-5 {
		t.Errorf("progress ended at %v, and the objective is %v", shown, most.Objective)
	}
}

func TestEdgeCases(t *testing.T) {
	type vec = []float64
	inf, one := math.Inf(1), mat.NewDense(1, 2, vec{1, 1})
	for name, c := range map[string]struct {
		p    sketchlp.Problem
		want string
	}{
		"nothing":               {sketchlp.Problem{Offset: 3}, "optimal 3"},
		"no rows":               {sketchlp.Problem{C: vec{1, -1}, Upper: vec{2, 2}}, "optimal -2"},
		"empty dense":           {sketchlp.Problem{C: vec{-1}, A: &mat.Dense{}}, "unbounded -Inf"},
		"free row":              {sketchlp.Problem{C: vec{1, 1}, A: one, Maximize: true}, "unbounded +Inf"},
		"crossed row":           {sketchlp.Problem{C: vec{1, 1}, A: one, RowLower: vec{2}, RowUpper: vec{1}}, "infeasible +Inf"},
		"crossed by rounding":   {sketchlp.Problem{C: vec{1, 1}, A: one, Lower: vec{0.30000000000000004, 0}, Upper: vec{0.3, -5e-17}}, "optimal 0.3"},
		"row of noise":          {sketchlp.Problem{C: vec{-1, 0}, A: mat.NewDense(2, 2, vec{1, 1, 3e-17, 0}), RowUpper: vec{1, 0}}, "optimal -1"},
		"all free":              {sketchlp.Problem{C: vec{1, 1}, A: one, RowLower: vec{2}, RowUpper: vec{2}, Lower: vec{-inf, -inf}}, "optimal 2"},
		"huge bound binds":      {sketchlp.Problem{C: vec{-1, 1}, A: one, RowLower: vec{1}, Upper: vec{1e15, 1}}, "optimal -1e+15"},
		"faint cost, far bound": {sketchlp.Problem{C: vec{1, -2e-15}, Lower: vec{1, 0}, Upper: vec{2, 1e14}}, "optimal 0.8"},
		"largest float":         {sketchlp.Problem{C: vec{1, 2}, A: one, RowLower: vec{1e-3}, Upper: vec{math.MaxFloat64, 1}}, "optimal 0.001"},
		"tiny entry binds":      {sketchlp.Problem{C: vec{-1, 1}, A: mat.NewDense(1, 2, vec{1e-17, 1}), RowUpper: vec{1}}, "optimal -1e+17"},
	} {
		result := mustSolve(t, c.p, nil)
		_, err := sketchlp.Check(t.Context(), c.p, result, nil)
		if got := fmt.Sprintf("%s %.6g", result.Status, result.Objective); got != c.want || err != nil {
			t.Errorf("%s: got %s, want %s; check: %v", name, got, c.want, err)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	type vec = []float64
	nan, inf := math.NaN(), math.Inf(1)
	for want, spoil := range map[string]func(*sketchlp.Problem){
		"C has 1 entries for 2 columns":   func(p *sketchlp.Problem) { p.C = vec{1} },
		`C[1], of column "y", is NaN`:     func(p *sketchlp.Problem) { p.C[1] = nan },
		"Offset is +Inf":                  func(p *sketchlp.Problem) { p.Offset = inf },
		"in A, entry (0, 1) is NaN":       func(p *sketchlp.Problem) { p.A = mat.NewDense(1, 2, vec{1, nan}) },
		"the matrix is nil":               func(p *sketchlp.Problem) { p.A = (*mat.Dense)(nil) },
		"RowLower[0] is +Inf":             func(p *sketchlp.Problem) { p.RowLower = vec{inf} },
		"RowUpper has 2 entries for 1":    func(p *sketchlp.Problem) { p.RowUpper = vec{1, 2} },
		`Upper[0], of column "x", is -In`: func(p *sketchlp.Problem) { p.Upper = vec{-inf, 1} },
		"Lower has 0 entries":             func(p *sketchlp.Problem) { p.Lower = vec{} },
		"RowNames has 2 entries":          func(p *sketchlp.Problem) { p.RowNames = p.ColumnNames },
	} {
		p := sketchlp.Problem{C: vec{1, 1}, A: mat.NewDense(1, 2, vec{1, 1}), ColumnNames: []string{"x", "y"}}
		spoil(&p)
		if _, err := sketchlp.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckRefusesSpoiledAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		kind  testlp.Kind
		spoil func(*sketchlp.Result)
	}{
		"variables":      {testlp.Optimal, func(r *sketchlp.Result) { floats.AddConst(1e-5, r.X) }},
		"duals":          {testlp.Optimal, func(r *sketchlp.Result) { floats.Scale(1.0001, r.Duals) }},
		"objective":      {testlp.Optimal, func(r *sketchlp.Result) { r.Objective *= 1.0001 }},
		"length":         {testlp.Optimal, func(r *sketchlp.Result) { r.X = r.X[1:] }},
		"no claim":       {testlp.Optimal, func(r *sketchlp.Result) { r.Status = sketchlp.Stalled }},
		"no certificate": {testlp.Optimal, func(r *sketchlp.Result) { r.Status = sketchlp.Infeasible }},
		"Farkas ray":     {testlp.Infeasible, func(r *sketchlp.Result) { floats.Scale(-1, r.Certificate.Rows) }},
		"improving ray":  {testlp.Unbounded, func(r *sketchlp.Result) { floats.AddConst(1e-6, r.Certificate.Columns) }},
		"ray's origin":   {testlp.Unbounded, func(r *sketchlp.Result) { floats.AddConst(1, r.X) }},
	} {
		p := asProblem(testlp.Generate(3, testlp.Spec{Kind: c.kind, Rows: 20, Cols: 40, PerColumn: 4}).LP)
		result := mustSolve(t, p, nil)
		c.spoil(result)
		if _, err := sketchlp.Check(t.Context(), p, result, nil); !errors.Is(err, sketchlp.ErrNotProven) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// A fuse is a context that is cancelled once it has been asked often enough.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellingAtEveryPoint(t *testing.T) {
	for seed := range seedCount(30) {
		c := testlp.Generate(seed, testlp.Spec{Kind: testlp.Kind(seed % 3), Rows: 12, Cols: 16, PerColumn: 4, Dependent: true})
		for polls := 0; ; polls++ {
			ctx := &fuse{t.Context(), polls}
			result, err := sketchlp.Solve(ctx, asProblem(c.LP), &sketchlp.Options{Threads: 1})
			if err != nil || len(result.X) != c.Cols || result.Status != sketchlp.Interrupted && string(result.Status) != c.Kind.String() {
				t.Fatalf("seed %d, %v, after %d polls: %+v, %v", seed, c.Kind, polls, result, err)
			}
			if ctx.left >= 0 {
				break
			}
		}
	}
}

// The duals are near 1e4 and the bounds too, so the terms of the dual objective are
// 1e8 times their sum. That must not excuse a gap.
func TestCancellingDualTermsKeepTheObjectiveAccurate(t *testing.T) {
	for seed := range seedCount(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		a, x := mat.NewDense(24, 30, nil), make([]float64, 30)
		a.Apply(func(_, j int, _ float64) float64 {
			return random.NormFloat64() * math.Pow10([]int{0, 4, -4, 2, -2}[j%5])
		}, a)
		x[0], x[1], x[4] = 1, 2, 0.5
		b := make([]float64, 24)
		mat.NewVecDense(24, b).MulVec(a, mat.NewVecDense(30, x))
		r := mustSolve(t, sketchlp.Problem{C: slices.Repeat([]float64{1}, 30), A: a, RowLower: b, RowUpper: b}, nil)
		if r.Status != sketchlp.Optimal || r.Objective > 3.5*(1+1e-6) {
			t.Errorf("seed %d: got %+v, where 3.5 is attained", seed, r.Report)
		}
	}
}

// Loose bounds that are rescaled pass for real ones, and let the iterates stray to
// where rounding hides the gap. These seeds are the hardest of 300,000.
func TestRescaledLooseBoundsNeverExcuseAGap(t *testing.T) {
	for _, seed := range []uint64{32471, 42817, 71082, 99783, 108450, 135818, 290464} {
		spec := testlp.Random(seed).Spec
		spec.Kind, spec.Loose, spec.Decades = testlp.Optimal, true, 8
		for _, opts := range []*sketchlp.Options{nil, {InteriorFirst: true}, {NoCrossover: true}, {Method: sketchlp.Simplex}} {
			expectKnownAnswer(t, seed, testlp.Generate(seed, spec), opts)
		}
	}
}

func TestARayThatUnderflowsProvesNothing(t *testing.T) {
	type vec = []float64
	a := mat.NewDense(1, 1, vec{1e-200})
	for _, c := range []struct {
		p     sketchlp.Problem
		claim sketchlp.Result
	}{
		{sketchlp.Problem{C: vec{0}, A: a, RowLower: vec{1}}, sketchlp.Result{Report: sketchlp.Report{Status: sketchlp.Infeasible}, Certificate: &sketchlp.Certificate{Rows: vec{1e-200}}}},
		{sketchlp.Problem{C: vec{-1}, A: a, RowUpper: vec{1}}, sketchlp.Result{Report: sketchlp.Report{Status: sketchlp.Unbounded}, X: vec{0}, Certificate: &sketchlp.Certificate{Columns: vec{1e-200}}}},
	} {
		if _, err := sketchlp.Check(t.Context(), c.p, &c.claim, nil); !errors.Is(err, sketchlp.ErrNotProven) {
			t.Errorf("%s: got %v", c.claim.Status, err)
		}
	}
}

func TestCancellationThatTheBoundsForceIsAllowedFor(t *testing.T) {
	type vec = []float64
	const far = 1e12 / 3
	a := mat.NewDense(2, 3, vec{0.1, -0.7, 0, 0.3, 0, -1.1})
	p := sketchlp.Problem{C: vec{0.4, -0.7, -1.1}, A: a, RowLower: vec{0, 0}, RowUpper: vec{0, 0}, Lower: vec{far, 0, 0}}
	if r := mustSolve(t, p, nil); r.Status != sketchlp.Optimal || math.Abs(r.Objective) > 1e-14*far {
		t.Errorf("got %+v, want 0 to within rounding", r.Report)
	}
}
