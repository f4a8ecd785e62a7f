package l1

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/pivot"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// chain returns a function that solves in as it then is, on one matrix and from the last solution, and proves
// the answer optimal. The counts are those of that solve.
func chain(t *testing.T, in *instance, options engine.Options) func() *Solution {
	run := must(engine.Begin(t.Context(), &options))
	t.Cleanup(run.End)
	in.X = must(design.New(run.Team, in.x))
	return func() *Solution {
		t.Helper()
		before, s := run.Report(""), must(Solve(run, in.Problem))
		primal, dual, violation := in.evaluate(s)
		if s.Status != engine.Optimal || !s.Exact || violation > 1e-7 || math.Abs(primal-dual)+math.Abs(primal-s.Objective) > 1e-8*(1+primal) {
			t.Fatalf("%+v, exact %t, but the objectives are %v and %v, and the violation %v", s.Report, s.Exact, primal, dual, violation)
		}
		in.Guess, s.Iterations, s.Pivots = s, s.Iterations-before.Iterations, s.Pivots-before.Pivots
		return s
	}
}

// rounded returns the instance with whole numbers for data, whose later samples repeat earlier ones.
func rounded(in instance) instance {
	in.x.Apply(func(_, _ int, v float64) float64 { return math.Round(v) }, in.x)
	for i := range in.Target {
		from := i % (len(in.Target)/2 + 1)
		in.x.SetRow(i, in.x.RawRowView(from))
		in.Target[i], in.Low[i], in.High[i] = math.Round(in.Target[from]), in.Low[from], in.High[from]
	}
	return in
}

func TestSmallSupportsNeedNoInteriorPoint(t *testing.T) {
	for name, in := range map[string]instance{
		"wide": hinge(60, 2000, 1, 3), "tall": regression(30_000, 8, 1, 0), "sparse": hinge(3000, 500, 0.03, 30),
		"tied labels": rounded(hinge(5000, 30, 0.3, 10)), "tied responses": rounded(regression(5000, 10, 0.5, 0)),
	} {
		if s := chain(t, &in, engine.Options{})(); s.Iterations > 0 || s.Pivots == 0 {
			t.Errorf("%s: %d iterations and %d pivots", name, s.Iterations, s.Pivots)
		}
	}
}

func TestLargeSupportsAreHandedOverEarly(t *testing.T) {
	in := hinge(700, 2000, 1, 2)
	solve := chain(t, &in, engine.Options{})
	s := solve()
	if support := supportSize(s.Weights); s.Iterations == 0 || s.Pivots == 0 || s.Pivots > support {
		t.Errorf("%d iterations after %d pivots, for %d weights", s.Iterations, s.Pivots, support)
	}
	floats.Scale(0.8, in.Penalty)
	if s = solve(); s.Pivots > 0 {
		t.Errorf("a smaller λ took %d pivots again", s.Pivots)
	}
	floats.Scale(80, in.Penalty)
	solve()
	floats.Scale(0.9, in.Penalty)
	if s = solve(); s.Iterations > 0 {
		t.Errorf("%d iterations for %d weights", s.Iterations, supportSize(s.Weights))
	}
}

func TestAPathGoesOnFromItsLastVertex(t *testing.T) {
	in := regression(3000, 12, 1, 5)
	solve := chain(t, &in, engine.Options{})
	cold := solve().Pivots
	if s := solve(); s.Pivots > 0 {
		t.Errorf("%d pivots from the optimum", s.Pivots)
	}
	floats.AddConst(0.001, in.Low)
	floats.AddConst(0.001, in.High)
	floats.Scale(0.95, in.Penalty)
	if s := solve(); s.Iterations > 0 || 2*s.Pivots > cold {
		t.Errorf("%d iterations and %d pivots after a small change, and %d pivots from nothing", s.Iterations, s.Pivots, cold)
	}
	// The last solver must not serve other targets, even in the same slice, nor a far one that has moved further.
	for _, target := range []float64{-50, 1e9, 3e9} {
		in.Target[7] = target
		solve()
	}
}

func TestPivotsFinishAnInteriorAnswer(t *testing.T) {
	finished := 0
	for size := 200; size < 230; size++ {
		in := rounded(hinge(size, 25, 0.4, 1))
		s := started(t, in, true)
		outcome := must(s.run.Solve(must(s.subproblem())))
		s.best = s.measureIterate() // as if no polish had succeeded
		if status := must(s.conclude(outcome.Status)); status != engine.Optimal || !s.best.exact || s.finished != nil {
			t.Fatalf("%d samples: %s, exact %t", size, status, s.best.exact)
		}
		finished += s.run.Report("").Pivots
	}
	if finished == 0 {
		t.Error("there were no pivots")
	}
}

// The bound in float64 may only ever spare a check that would pass.
func TestClearDualsPassTheFullCheck(t *testing.T) {
	random, passed := rand.New(rand.NewPCG(3, 4)), map[bool]int{}
	for trial := range 60 {
		in, closeness := regression(200+trial, 5, 1, 0), math.Pow(10, -4-float64(trial)/6)
		for i := range in.Target {
			in.x.Set(i, 1, in.x.At(i, 0)+closeness*random.NormFloat64())
		}
		s := started(t, in, true)
		s.startPivotsAt(nil, 0)
		must(0, s.pivotToOptimum(func(pivot.Progress) bool { return true }))
		if s.pivots == nil {
			continue
		}
		a, features := *must(s.measureVertex()), numeric.Indices(s.X.Features)
		a.flaw = ""
		samples, basic := s.pivots.Basis()
		isClear := len(basic) > len(features) && s.dualsAreClear(&a, samples, basic, features)
		passed[isClear]++
		slices.Sort(samples)
		z := must(s.newProjector(samples, features, len(features)))
		must(0, s.checkDuals(&a, z, samples, features, make([]float64, len(features))))
		if isClear && !a.optimal() {
			t.Errorf("features %v apart: clear, but %s", closeness, a.flaw)
		}
	}
	if passed[true] < 10 || passed[false] == 0 {
		t.Errorf("%d were clear, and %d not", passed[true], passed[false])
	}
}

func TestBothMethodsAgreeOnUnevenData(t *testing.T) {
	trials := 400
	if testing.Short() {
		trials = 40
	}
	for trial := range trials {
		random := rand.New(rand.NewPCG(uint64(trial), 5))
		build := []func(int, int, float64, float64) instance{hinge, regression}[trial%2]
		in := build(2+random.IntN([]int{20, 200, 1500}[trial%3]), 1+random.IntN(40), 0.1+random.Float64(), math.Pow(10, 3*random.Float64()-2))
		if trial%5 < 2 {
			in = rounded(in)
		}
		in.Intercept = trial%7 > 0
		for j := range in.Penalty {
			scale := math.Pow(10, 6*random.Float64()-3)
			for i := range in.Target {
				in.x.Set(i, j, scale*in.x.At(i, j))
			}
			in.Penalty[j] *= float64(min(random.IntN(8), 1))
		}
		for i := range in.Target {
			weight := math.Exp(2 * random.NormFloat64())
			in.Low[i], in.High[i] = weight*in.Low[i], weight*in.High[i]
		}
		want, got := must(setup{}.solve(t, in)), must(setup{pivoting: true}.solve(t, in))
		primal, _, _ := in.evaluate(got)
		if got.Status != engine.Optimal || !got.Exact || !scalar.EqualWithinAbsOrRel(primal, want.Objective, 1e-8, 2e-8) {
			t.Errorf("trial %d: %+v, exact %t, at %v; the interior point method has %+v", trial, got.Report, got.Exact, primal, want.Report)
		}
	}
}
