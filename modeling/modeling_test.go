package modeling

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
	"github.com/sketchlp/sketchlp/ml"
)

func solve(t *testing.T, m *Model) *Solution {
	t.Helper()
	s, err := m.Solve(t.Context(), nil)
	if err != nil || s.Status != sketchlp.Optimal {
		t.Fatalf("got %+v, %v", s, err)
	}
	return s
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, want, 1e-9, 1e-9) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// hingeModel is the ℓ1-SVM on random data, with the objective that package ml finds.
func hingeModel(t *testing.T) (m *Model, objective Expr, w []Var, want float64) {
	const samples, features, lambda = 60, 8, 1.5
	random, x, labels := rand.New(rand.NewPCG(1, 1)), mat.NewDense(samples, features, nil), make([]float64, samples)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	m = New("svm")
	w, b := m.Vector("w", features, -Inf, Inf), m.Var("b", -Inf, Inf)
	objective = Norm1(w).Times(lambda)
	for i, score := range Residuals(x, w, nil) {
		labels[i] = math.Copysign(1, x.At(i, 0)+random.NormFloat64())
		objective = objective.Plus(Max(Const(0), Const(1).Minus(score.Plus(b).Times(labels[i]))))
	}
	m.Minimize(objective)
	svm, err := ml.FitSVM(t.Context(), x, labels, lambda, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m, objective, w, svm.Objective
}

func TestConvexFunctionsGiveTheSVM(t *testing.T) {
	m, objective, _, want := hingeModel(t)
	s := solve(t, m)
	near(t, "the objective", s.Objective, want)
	near(t, "its value", s.Value(objective), want)
	m.Maximize(Const(3).Minus(objective))
	s = solve(t, m)
	near(t, "the maximum", s.Objective, 3-want)
	if s.Pivots > 0 {
		t.Errorf("turning the objective round took %d pivots", s.Pivots)
	}
}

func TestFilesHoldTheSameProblem(t *testing.T) {
	m, _, _, want := hingeModel(t)
	var asLP, asMPS bytes.Buffer
	written := errors.Join(m.WriteLP(t.Context(), &asLP), m.WriteMPS(t.Context(), &asMPS))
	first, lpErr := lp.Read(t.Context(), &asLP, nil)
	second, mpsErr := mps.Read(t.Context(), &asMPS, nil)
	if err := errors.Join(written, lpErr, mpsErr); err != nil || second.ColumnNames[1] != "w[1]" {
		t.Fatal(err)
	}
	for _, p := range []*sketchlp.Problem{first, second} {
		result, err := sketchlp.Solve(t.Context(), *p, nil)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the objective", result.Objective, want)
	}
}

func TestEveryChangeIsSolvedWarm(t *testing.T) {
	m, objective, w, _ := hingeModel(t)
	solve(t, m)
	var budget Constraint
	for k, change := range []func() error{
		func() error { return w[0].SetBounds(0, 0.3) },
		func() error { budget = m.Constrain("budget", NormInf(w).Plus(Const(1)).AtMost(1.2)); return nil },
		func() error { return budget.SetBounds(-Inf, 1.25) },
		func() error { m.Minimize(objective.Plus(Abs(m.Var("new", 1, 2).Minus(w[0])))); return nil },
	} {
		if err := change(); err != nil {
			t.Fatal(err)
		}
		p, _ := m.Problem(t.Context())
		fresh, err := sketchlp.Solve(t.Context(), p, &sketchlp.Options{Method: sketchlp.Simplex})
		warm := solve(t, m)
		if err != nil || warm.Iterations > 0 || warm.Pivots >= fresh.Pivots {
			t.Errorf("change %d took %+v, and afresh %+v, %v", k, warm.Report, fresh.Report, err)
		}
		near(t, "the objective", warm.Objective, fresh.Objective)
	}
	near(t, "the largest weight", solve(t, m).Value(NormInf(w)), 0.25)
}

func TestDualsAndRangesAreInTheUsersTerms(t *testing.T) {
	m := New("")
	x, y := m.Var("x", 0, 40), m.Var("y", 0, Inf)
	wood := m.Constrain("wood", Sum(x, x, x, y).Plus(Const(10)).AtMost(160))
	slack := m.Constrain("slack", Abs(x.Minus(y)).AtMost(1000))
	m.Maximize(Min(Dot([]float64{50, 15}, []Var{x, y}), Const(1e6)))
	s := solve(t, m)
	near(t, "the dual", s.Dual(wood), 15)
	near(t, "the idle dual", s.Dual(slack), 0)
	near(t, "the reduced cost", s.ReducedCost(x), 5)
	near(t, "the slack function", s.Value(Abs(x.Minus(y))), 10)

	m = New("")
	x, y = m.Var("x", 0, 40), m.Var("y", 0, Inf)
	wood = m.Constrain("wood", x.Times(3).Plus(y).Plus(Const(10)).AtMost(160))
	m.Maximize(x.Times(50).Plus(y.Times(15)))
	s = solve(t, m)
	r, err := s.Ranges(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the least cost", r.Cost(x).Lower, 45)
	near(t, "the largest bound", r.Bound(x).Upper, 50)
	near(t, "the least supply", r.RightHandSide(wood).Lower, 130)
	late := m.Var("late", 0, 1)
	for _, v := range []float64{s.Value(late), s.Value(New("").Var("", 0, 1)), s.Dual(slack), s.ReducedCost(Var{}), r.Cost(late).Lower} {
		if !math.IsNaN(v) {
			t.Errorf("a stranger has the value %v", v)
		}
	}
	solve(t, m)
	if _, err := s.Ranges(t.Context(), nil); err == nil {
		t.Error("an old solution has ranges")
	}
}

func TestExpressionsNeverChange(t *testing.T) {
	m := New("")
	v := m.Vector("v", 40, 1, 1)
	base := Sum(v[:3]...).Plus(v[3])
	first, second, doubled := base.Plus(v[4].Times(10)), base.Plus(v[5].Times(100)), base
	for range 60 { // 2⁶⁰ terms, unless they are merged
		doubled = doubled.Plus(doubled)
	}
	s := solve(t, m)
	for want, e := range map[float64]Expr{4: base, 14: first, 104: second, 0x1p62: doubled} {
		near(t, "the value", s.Value(e), want)
	}
}

func TestFaultsAreKeptForTheSolve(t *testing.T) {
	for want, build := range map[string]func(m *Model, x Var){
		`objective of "m": the model is not convex`: func(m *Model, x Var) { m.Maximize(Abs(x)) },
		`"floor": the model is not convex`:          func(m *Model, x Var) { m.Constrain("floor", Max(x, x).AtLeast(1)) },
		`"equal": the model is not convex`:          func(m *Model, x Var) { m.Constrain("equal", Norm1([]Var{x}).Equals(1)) },
		"can only be maximised":                     func(m *Model, x Var) { m.Minimize(Abs(x).Minus(Abs(x))) },
		"must be linear":                            func(m *Model, x Var) { m.Minimize(Abs(Abs(x).Minus(Const(1)))) },
		"one of a minimum concave":                  func(m *Model, x Var) { m.Maximize(Min(Abs(x))) },
		"a coefficient is NaN":                      func(m *Model, x Var) { m.Minimize(x.Times(math.NaN())) },
		"a constant is +Inf":                        func(m *Model, x Var) { m.Minimize(Max(x.Expr, Const(Inf))) },
		"the bounds are NaN":                        func(m *Model, _ Var) { m.Var("y", math.NaN(), 1) },
		"2 coefficients for 1":                      func(m *Model, x Var) { m.Minimize(Dot([]float64{1, 2}, []Var{x})) },
		"a 1×2 matrix meets 1":                      func(m *Model, x Var) { m.ConstrainAll("", Residuals(mat.NewDense(1, 2, nil), []Var{x}, nil), 0, 0) },
		"another model":                             func(m *Model, x Var) { m.Minimize(x.Plus(New("").Var("", 0, 1))) },
		"no operands":                               func(m *Model, _ Var) { m.Minimize(Max[Expr]()) },
		"is nil":                                    func(m *Model, _ Var) { m.Minimize(nil) },
	} {
		m := New("m")
		x := m.Var("x", -1, 1)
		solve(t, m)
		build(m, x)
		if _, err := m.Solve(t.Context(), nil); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrNotConvex) != strings.Contains(err.Error(), "not convex") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	m := New("")
	c := m.Constrain("", Abs(m.Var("x", -1, 1)).AtMost(1))
	if err := c.SetBounds(0.5, 1); !errors.Is(err, ErrNotConvex) || m.Err() != nil {
		t.Errorf("got %v, and the model has %v", err, m.Err())
	}
}
