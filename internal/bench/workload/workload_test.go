package workload

import (
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
)

func TestLPsHaveTheSameOptimum(t *testing.T) {
	x, labels := Gaussian(rand.New(rand.NewPCG(1, 2)), 40, 6, 1), make([]float64, 40)
	for i := range labels {
		x.Set(i, 5, 0)
		labels[i] = 2
		if x.At(i, 0)+float64(i%3) > 0.5 {
			labels[i] = 7
		}
	}
	for name, in := range map[string]Instance{
		"svm":           {Problem: SVM{x, labels, []float64{0.7}}},
		"bp":            Generator{}.Pursuit(Shape{20, 80, 2}),
		"bp by columns": Generator{ColumnMajor: true}.Pursuit(Shape{20, 80, 2}),
		"quantile":      Generator{}.Quantile(60, 3, 0.8),
	} {
		t.Run(name, func(t *testing.T) {
			direct, err := in.Time(t.Context(), sketchlp.Options{})
			if err != nil || in.Check(direct) != nil {
				t.Fatal(err, in.Check(direct))
			}
			lp, err := in.LP()
			if err != nil {
				t.Fatal(err)
			}
			general, err := General{*lp}.Solve(t.Context(), sketchlp.Options{})
			if got := Sign(in.Problem) * general.Objective; err != nil || !Agree(got, direct.Objectives[0]) {
				t.Errorf("the LP gives %v, %v; want %v", got, err, direct.Objectives[0])
			}
		})
	}
}

func TestPursuitDependsOnTheSeedAlone(t *testing.T) {
	matrix := func(g Generator) mat.Matrix { return g.Pursuit(Shape{50, 200, 3}).Problem.(Pursuit).A }
	a := matrix(Generator{Seed: 1})
	if !mat.Equal(a, matrix(Generator{Seed: 1, ColumnMajor: true})) || mat.Equal(a, matrix(Generator{Seed: 2})) {
		t.Error("the storage changes the matrix, or the seed does not")
	}
	if squares := math.Pow(mat.Norm(a, 2), 2); math.Abs(squares-200) > 10 {
		t.Errorf("200 columns have a total squared length of %v", squares)
	}
}

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		answer Answer
		right  bool
	}{
		{Answer{Objectives: []float64{100.00009, 1}}, true},
		{Answer{Objectives: []float64{100.0002, 1}}, false},
		{Answer{Objectives: []float64{100, math.NaN()}}, false},
		{Answer{Objectives: []float64{100}}, false},
		{Answer{Objectives: []float64{100, 1}, Residual: 1e-3}, false},
	} {
		if err := (Instance{Objectives: []float64{100, 1}}).Check(c.answer); (err == nil) != c.right {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestCases(t *testing.T) {
	source := Source{Data: t.TempDir()}
	if err := os.CopyFS(source.Data, fstest.MapFS{
		"ml/expected.tsv":     {Data: []byte("file\tlambda\tobjective\ncolon.svm\t0.5\t0.5\ncolon.svm\t9\t2\nother.svm\t0.5\t1\n")},
		"ml/colon.svm":        {Data: []byte("1 1:1\n-1 1:-1\n")},
		"netlib/expected.tsv": {Data: []byte("file\tstatus\tobjective\na.mps\toptimal\tnone\n")},
	}); err != nil {
		t.Fatal(err)
	}
	cases, err := source.SVMs()
	if err != nil || len(cases) != 2 || cases[0].Name != "colon λ=0.5" {
		t.Fatalf("got %v, %v", cases, err)
	}
	in, err := cases[0].Load(t.Context())
	if err != nil || in.Objectives[0] != 0.5 || in.Problem.(SVM).Lambdas[0] != 0.5 {
		t.Errorf("got %v, %v", in, err)
	}
	for suite, want := range map[string]string{"netlib": "expected.tsv: line 2", "wide": "SKETCHLP_DATA"} {
		if _, err := Folder(suite)(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", suite, err, want)
		}
	}
}
