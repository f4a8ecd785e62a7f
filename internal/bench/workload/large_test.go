package workload

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

func solveExactly(t *testing.T, in Instance) Answer {
	t.Helper()
	answer, err := in.Time(t.Context(), sketchlp.Options{})
	if err != nil || in.Check(answer) != nil || answer.CheckExact() != nil {
		t.Fatal(err, in.Check(answer), answer.CheckExact())
	}
	return answer
}

func TestNonzerosAreCounted(t *testing.T) {
	if got := solveExactly(t, Generator{}.SparsePursuit(Shape{60, 300, 4})).Nonzeros; got != 4 {
		t.Errorf("basis pursuit has %d nonzeros, want 4", got)
	}
	for name, in := range map[string]Instance{"text": Generator{}.Text(60, 200, 0.2), "factors": Generator{}.Factors(50, 50, 2)} {
		p := in.Problem.(SVM)
		model, err := ml.FitSVM(t.Context(), p.X, p.Labels, p.Lambdas[0], nil)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := solveExactly(t, in).Nonzeros, len(model.Planes[0].Index); got != want || want == 0 {
			t.Errorf("%s has %d nonzeros, want %d", name, got, want)
		}
	}
}

func TestOperatorIsMeasuredAgainstItsSignal(t *testing.T) {
	in := Generator{Seed: 1}.Operator(10, 20)
	first := solveExactly(t, in)
	if first.Nonzeros != 20 || first.Products == 0 {
		t.Errorf("got %+v, want 20 nonzeros and some products", first.Details)
	}
	in.Problem.(Operator).Signal[0] += 1e-3
	second, err := in.Time(t.Context(), sketchlp.Options{})
	if err != nil || second.Products != first.Products || math.Abs(second.SignalError-1e-3) > 1e-7 {
		t.Errorf("got %+v, %v; want %d products and an error of 1e-3", second.Details, err, first.Products)
	}
}

func TestOperatorRows(t *testing.T) {
	p := Generator{}.Operator(6, 3).Problem.(Operator)
	b := make([]float64, len(p.B))
	for k, i := range p.Rows() {
		for j, x := range p.Signal {
			b[k] += x * float64(1-2*(bits.OnesCount(uint(i)&uint(j))%2)) / 8
		}
	}
	if !floats.EqualApprox(b, p.B, 1e-14) {
		t.Errorf("the rows %v measure %v, want %v", p.Rows(), b, p.B)
	}
}

func TestCheckExact(t *testing.T) {
	for _, c := range []struct {
		details Details
		right   bool
	}{
		{Details{Exact: true, SignalError: 9e-8}, true},
		{Details{Exact: true, SignalError: 2e-7}, false},
		{Details{Exact: true, SignalError: math.NaN()}, false},
		{Details{}, false},
	} {
		if err := c.details.CheckExact(); (err == nil) != c.right {
			t.Errorf("%+v: got %v", c.details, err)
		}
	}
}

func TestSparseProductIsTheDenseOne(t *testing.T) {
	a, x := Generator{}.SparsePursuit(Shape{10, 30, 2}).Problem.(Pursuit).A, floats.Span(make([]float64, 30), 1, 30)
	if got, want := multiply(a, x), multiply(mat.DenseCopyOf(a), x); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLargeNames(t *testing.T) {
	cases, err := Source{}.Large()
	var names []string
	for _, c := range cases {
		names = append(names, c.Name)
	}
	if want := []string{"news20", "text", "text200", "square", "bp-dense", "bp-sparse", "operator"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("got %v, %v; want %v", names, err, want)
	}
}
