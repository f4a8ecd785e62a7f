package integration

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
)

// toAVertex lists the ways that Solve gets to a vertex.
var toAVertex = map[string]*sketchlp.Options{
	"default": nil, "simplex": {Method: sketchlp.Simplex}, "mehrotra": {InteriorFirst: true},
	"adjusted": {Method: sketchlp.Adjusted}, "inexact": {Method: sketchlp.Inexact, Linear: sketchlp.Sketch},
}

func smallSpec(seed uint64) testlp.Spec {
	spec := testlp.Random(seed).Spec
	spec.Rows, spec.Cols, spec.Decades = 1+spec.Rows%10, 1+spec.Cols%14, 0
	return spec
}

// The data are exact, so the basis must be exactly optimal, and X its solution to the last bit or two.
func TestLargeNumbersLeaveTheAnswerAsItWas(t *testing.T) {
	for seed := range seedCount(400) {
		plain, decades := testlp.Generate(seed, smallSpec(seed)), float64(7+seed%4)
		for family, c := range map[string]*testlp.Case{"plain": plain, "shifted": plain.Shifted(seed, decades), "big-M": plain.WithBigM(seed, decades)} {
			for method, opts := range toAVertex {
				r := mustSolve(t, asProblem(c.LP), opts)
				if _, err := sketchlp.Check(t.Context(), asProblem(c.LP), r, nil); err != nil || string(r.Status) != c.Kind.String() {
					t.Fatalf("seed %d, %s, %s: %s, but it is %v; check: %v", seed, family, method, r.Status, c.Kind, err)
				}
				if c.Kind != testlp.Optimal {
					continue
				}
				x, err := exactVertex(c.LP, r.Basis)
				if err != nil {
					t.Fatalf("seed %d, %s, %s: %v", seed, family, method, err)
				}
				for j, exact := range x {
					if nearest, _ := exact.Float64(); !scalar.EqualWithinULP(r.X[j], nearest, 2) {
						t.Errorf("seed %d, %s, %s: x[%d] is %v, not %v", seed, family, method, j, r.X[j], nearest)
					}
					if c.Origin != nil {
						x[j] = new(big.Rat).Sub(exact, rational(c.Origin[j]))
					}
				}
				if got := exactSum(c.LP.C, x); got.Cmp(rational(plain.Objective-plain.LP.Offset)) != 0 {
					t.Errorf("seed %d, %s, %s: the plain objective is %s, not %v", seed, family, method, got.FloatString(20), plain.Objective-plain.LP.Offset)
				}
			}
		}
	}
}

func TestExactCases(t *testing.T) {
	dir := filepath.Join(publicdata.ModuleRoot(t), "testdata", "exact")
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range slices.Collect(strings.Lines(string(table)))[1:] {
		row := append(strings.Fields(line), "NaN")
		p, err := workload.ReadLP(t.Context(), filepath.Join(dir, row[0]))
		if (err != nil) != (row[1] == "error") {
			t.Errorf("%s should be %s, and reading it gave %v", row[0], row[1], err)
		}
		if err != nil {
			continue
		}
		want, _ := strconv.ParseFloat(row[2], 64)
		for method, opts := range toAVertex {
			r := mustSolve(t, *p, opts)
			if string(r.Status) != row[1] || r.Status == sketchlp.Optimal && (r.Basis == nil || !scalar.EqualWithinRel(r.Objective, want, 1e-12) || r.MaxViolation > 1e-12) {
				t.Errorf("%s, %s: got %+v, want %v", row[0], method, r.Report, row[1:3])
			}
			nonzeros := floats.Count(func(x float64) bool { return x != 0 }, r.X)
			if row[0] == "few_nonzeros.lp" && nonzeros > 3 || row[0] == "assignment_ties.lp" && slices.ContainsFunc(r.X, func(x float64) bool { return x != 0 && x != 1 }) {
				t.Errorf("%s, %s: %v is no vertex", row[0], method, r.X)
			}
		}
		if r := mustSolve(t, *p, &sketchlp.Options{NoCrossover: true}); string(r.Status) != row[1] || r.Status == sketchlp.Optimal && !scalar.EqualWithinAbs(r.Objective, want, 1e-7) {
			t.Errorf("%s without crossover: got %+v, want %v", row[0], r.Report, row[1:3])
		}
	}
}

// Each claim is off by 5, beside numbers of 1e9.
func TestLargeNumbersExcuseNoClaim(t *testing.T) {
	type vec = []float64
	inf := math.Inf(1)
	const big, now = 1e9, 1.7e9
	ordered := testlp.Small(vec{1, 0, 0, 0}, [][2]float64{{0, inf}, {0, inf}, {0, inf}, {1, 1}},
		vec{5, 1, -1, 0, 0, inf}, vec{5, 1, 0, -1, 0, inf}, vec{5 - big, 0, -1, 1, -big, inf})
	timed := testlp.Small(vec{1, 0}, [][2]float64{{0, inf}, {now, inf}}, vec{5, 1, -1, inf})
	for want, c := range map[string]struct {
		p     sketchlp.Problem
		claim sketchlp.Result
		value float64
	}{
		"primal residual":     {asProblem(ordered), sketchlp.Result{X: vec{5, 0, 0, 1}, Duals: vec{1, 0, 0}}, 5},
		"the primal residual": {asProblem(timed), sketchlp.Result{X: vec{now, now}, Duals: vec{1}}, now},
		"gap":                 {asProblem(timed), sketchlp.Result{X: vec{now + 10, now}, Duals: vec{1}}, now + 10},
		"objective":           {asProblem(timed), sketchlp.Result{X: vec{now + 5, now}, Duals: vec{1}}, now},
		"activity of row 2":   {asProblem(ordered), sketchlp.Result{X: vec{10, 0, 5, 1}, Duals: vec{0, 1, 1}, Activities: vec{10, 5, -big}}, 10},
		"cost of column 3":    {asProblem(ordered), sketchlp.Result{X: vec{10, 0, 5, 1}, Duals: vec{0, 1, 1}, ReducedCosts: vec{0, 1, math.NaN(), big + 5}}, 10},
	} {
		c.claim.Status, c.claim.Objective = sketchlp.Optimal, c.value
		report, err := sketchlp.Check(t.Context(), c.p, &c.claim, nil)
		if !errors.Is(err, sketchlp.ErrNotProven) || !strings.Contains(err.Error(), want) || strings.Contains(want, "primal") != (report.MaxViolation == 5) {
			t.Errorf("got %v and a violation of %v; want %q", err, report.MaxViolation, want)
		}
	}
}

func TestAConflictWithinTheToleranceIsNoneUnlessAnEntryMagnifiesIt(t *testing.T) {
	type vec = []float64
	inf := math.Inf(1)
	third := [2]float64{0, 0.3333333333}
	thirds := testlp.Small(vec{1, 2, 3}, [][2]float64{third, third, third}, vec{1, 1, 1, 1, 1})
	// Missing the second row by 1e-10 would let the first be met.
	switched := testlp.Small(vec{1, 0}, [][2]float64{{0, 1}, {0, 1}}, vec{2 - 1e10, 1, -1e10, inf}, vec{1, 0, 1, inf})
	for method, opts := range toAVertex {
		if a, b := mustSolve(t, asProblem(thirds), opts), mustSolve(t, asProblem(switched), opts); a.Status != sketchlp.Optimal || b.Status != sketchlp.Infeasible {
			t.Errorf("%s: got %s and %s", method, a.Status, b.Status)
		}
	}
}

func TestAStallSaysWhy(t *testing.T) {
	// The optimum is at 1e600.
	p := sketchlp.Problem{C: []float64{1}, A: mat.NewDense(1, 1, []float64{1e-300}), RowLower: []float64{1e300}}
	if r := mustSolve(t, p, nil); r.Status != sketchlp.Stalled || !strings.Contains(r.Reason, "float64") {
		t.Errorf("got %+v", r.Report)
	}
}

// The wide problem is sifted, with columns that rest at either bound, and the tall one goes through its dual.
func TestWideAndTallProblemsEndAtAVertex(t *testing.T) {
	a, b := randomData(8, 600, 1)
	_, costs := randomData(600, 8, 1)
	ones := slices.Repeat([]float64{1}, 600)
	for name, p := range map[string]sketchlp.Problem{
		"wide":            {A: a, C: costs, RowLower: b, RowUpper: b, Upper: ones},
		"wide, with ties": {A: a, C: ones, RowLower: b, RowUpper: b},
		"tall":            {A: a.T(), C: b, Maximize: true, RowUpper: ones, Lower: slices.Repeat([]float64{math.Inf(-1)}, 8)},
	} {
		r, want := mustSolve(t, p, &sketchlp.Options{InteriorFirst: true}), mustSolve(t, p, &sketchlp.Options{Method: sketchlp.Simplex})
		if r.Basis == nil || r.Iterations == 0 || r.Pivots >= want.Pivots || !scalar.EqualWithinRel(r.Objective, want.Objective, 1e-13) {
			t.Errorf("%s: got %+v, and by the simplex method %+v", name, r.Report, want.Report)
		}
	}
}

func TestTheOptionsChooseTheMethod(t *testing.T) {
	p := asProblem(testlp.Generate(1, testlp.Spec{Rows: 30, Cols: 40, PerColumn: 3, Degenerate: true}).LP)
	for name, c := range map[string]struct {
		opts             sketchlp.Options
		interior, vertex bool
	}{
		"default":       {sketchlp.Options{}, false, true},
		"InteriorFirst": {sketchlp.Options{InteriorFirst: true}, true, true},
		"Linear":        {sketchlp.Options{Linear: sketchlp.Cholesky}, true, true},
		"NoCrossover":   {sketchlp.Options{NoCrossover: true}, true, false},
	} {
		if r := mustSolve(t, p, &c.opts); r.Status != sketchlp.Optimal || r.Iterations > 0 != c.interior || r.Basis != nil != c.vertex {
			t.Errorf("%s: got %+v and the basis %v", name, r.Report, r.Basis)
		}
	}
	r := mustSolve(t, asProblem(mediumCase().LP), &sketchlp.Options{Method: sketchlp.Simplex, MaxIterations: 7})
	if r.Status != sketchlp.IterationLimit || r.Pivots != 7 || r.Iterations != 0 || r.Basis != nil || !(r.PrimalResidual+r.DualResidual > 0) {
		t.Errorf("seven pivots gave %+v", r.Report)
	}
}

func TestStoppedCrossoverLeavesTheInteriorAnswer(t *testing.T) {
	for _, rows := range []int{60, 1500} {
		p := asProblem(testlp.Generate(5, testlp.Spec{Rows: rows, Cols: 2 * rows, PerColumn: 4, Degenerate: true}).LP)
		last := mustSolve(t, p, &sketchlp.Options{InteriorFirst: true}).Iterations
		ctx, cancel := context.WithCancel(t.Context())
		r, err := sketchlp.Solve(ctx, p, &sketchlp.Options{InteriorFirst: true, Progress: func(it sketchlp.Iteration) {
			if it.Index == last {
				cancel()
			}
		}})
		cancel()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil || r.Basis != nil {
			t.Errorf("%d rows: got %+v; check: %v", rows, r.Report, err)
		}
	}
}

func TestCancellingAnyPivotGivesAUsablePoint(t *testing.T) {
	for kind := range testlp.Unbounded + 1 {
		call := solving(asProblem(testlp.Generate(4, testlp.Spec{Kind: kind, Rows: 30, Cols: 50, PerColumn: 5}).LP))
		cancelEverywhere(tripwire.Closely(t.Context()), t, call, sketchlp.Options{Method: sketchlp.Simplex}, 16, false)
	}
}

// A basis of random variables is infeasible, ill-conditioned or singular, and has the wrong size.
func TestAnyBasisIsAStart(t *testing.T) {
	statuses := []sketchlp.BasisStatus{sketchlp.Basic, sketchlp.Basic, sketchlp.AtLower, sketchlp.AtUpper, sketchlp.Free}
	for seed := range seedCount(600) {
		c, random := testlp.Random(seed), rand.New(rand.NewPCG(seed, 0))
		draw := func(count int) (drawn []sketchlp.BasisStatus) {
			for range count {
				drawn = append(drawn, statuses[random.IntN(len(statuses))])
			}
			return drawn
		}
		solver := mustSolver(t, asProblem(c.LP))
		if err := solver.SetStart(&sketchlp.Result{Basis: &sketchlp.Basis{Columns: draw(c.Cols), Rows: draw(c.Rows)}}); err != nil {
			t.Fatal(err)
		}
		if r := resolve(t, solver); string(r.Status) != c.Kind.String() || c.Kind == testlp.Optimal && !c.Matches(r.Objective, 1e-6) {
			t.Errorf("seed %d, %v: got %+v, want %v", seed, c, r.Report, c.Objective)
		}
	}
}
