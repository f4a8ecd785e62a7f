package integration

import (
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/pc"
)

func checkCase(t *testing.T, c *testlp.Case, options sketchlp.Options) {
	t.Helper()
	lp := c.LP
	p := sketchlp.Problem{A: lp.Columns.T(), C: lp.C, Offset: lp.Offset, RowLower: lp.RowLower, RowUpper: lp.RowUpper, Lower: lp.Lower, Upper: lp.Upper}
	r, err := sketchlp.Solve(t.Context(), p, &options)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	if string(r.Status) != c.Kind.String() || c.Kind == testlp.Optimal && !c.Matches(r.Objective, 1e-6) {
		t.Errorf("%v: want the objective %v, got %+v", c, c.Objective, r.Report)
	}
}

func TestEveryMethodOnRandomProblems(t *testing.T) {
	eachMethod(t, func(t *testing.T, options sketchlp.Options) {
		for seed := range uint64(60) {
			options.StepRule = pc.StepRule(seed % 2)
			checkCase(t, testlp.Random(seed), options)
		}
	})
}

func TestEveryMethodOnRandomTallProblems(t *testing.T) {
	eachMethod(t, func(t *testing.T, options sketchlp.Options) {
		for seed := range uint64(48) {
			spec := testlp.Spec{Kind: testlp.Kind(seed % 3), Rows: 150, Cols: 12, PerColumn: 80, Degenerate: seed&1 != 0, Dependent: seed&2 != 0, Loose: seed&4 != 0, Decades: float64(seed & 8 / 2)}
			if seed%5 == 0 { // dense, which goes without presolve
				spec.Rows, spec.PerColumn = 700, 2000
			}
			checkCase(t, testlp.Generate(seed, spec), options)
		}
	})
}

func TestPaperMethodsFitPublicSVMs(t *testing.T) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, row := range publicdata.Expected(t, "ml") {
		if name := row[0]; name != "colon.svm.gz" && name != "arcene.svm.gz" && name != "wdbc.svm.gz" {
			continue
		}
		file, err := os.Open(publicdata.Path(t, "ml", row[0]))
		if err != nil {
			t.Fatal(err)
		}
		data, err := libsvm.Read(t.Context(), file, nil)
		file.Close()
		if err != nil {
			t.Fatal(err)
		}
		lambda, _ := strconv.ParseFloat(row[1], 64)
		want, _ := strconv.ParseFloat(row[2], 64)
		for _, method := range []sketchlp.Method{sketchlp.Adjusted, sketchlp.Inexact} {
			model, err := ml.FitSVM(t.Context(), data.X, data.Labels, lambda, &ml.SVMOptions{Options: sketchlp.Options{Method: method, Linear: sketchlp.Sketch}})
			if err != nil {
				t.Fatal(err)
			}
			if model.Status != sketchlp.Optimal || !scalar.EqualWithinRel(model.Objective, want, 1e-6) {
				t.Errorf("%v by method %d: %+v", row, method, model.Report)
			}
		}
	}
}
