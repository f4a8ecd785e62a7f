package ml_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

func written(t *testing.T, model ml.Model) []byte {
	t.Helper()
	var text bytes.Buffer
	if err := ml.Write(&text, model); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

// roundTrip checks that a model is written the same after being read back.
func roundTrip(t *testing.T, model ml.Model) ml.Model {
	t.Helper()
	text := written(t, model)
	read := must(ml.Read(bytes.NewReader(text)))
	if again := written(t, read); !bytes.Equal(again, text) {
		t.Errorf("wrote\n%s\nand then\n%s", text, again)
	}
	return read
}

func TestModelsRoundTripExactly(t *testing.T) {
	random := seeded(11)
	x := gaussian(random, 30, 3)
	y := responses(random, x)
	binary, empty := must(ml.FitSVM(ctx, x, classify(y, 0.5), 1, nil)), must(ml.FitSVM(ctx, x, classify(y, 0.5), 1e9, nil))
	multiple := must(ml.FitSVM(ctx, x, classify(y, 0.3, 0.6), 1, nil))
	median, levels := must(ml.FitQuantile(ctx, x, y, []float64{0.5}, nil)), must(ml.FitQuantile(ctx, x, y, []float64{0.9, 0.1}, &ml.QuantileOptions{Lambda: 3}))
	signal := must(ml.BasisPursuit(ctx, x.T(), y[:3], nil))
	binary.ZeroBased, median.Names, median.Target = true, []string{`"</script>`, "größe\n", ""}, "y"
	for model, s := range map[ml.Model]*ml.Summary{
		binary: &binary.Summary, empty: &empty.Summary, multiple: &multiple.Summary,
		median: &median.Summary, levels: &levels.Summary, signal: &signal.Summary,
	} {
		s.Iterations, s.InnerIterations, s.Pivots, s.Elapsed, s.LinearSolver, s.Kernels = 0, 0, 0, 0, "", ""
		if got := roundTrip(t, model); !reflect.DeepEqual(got, model) {
			t.Errorf("got %+v; want %+v", got, model)
		}
	}
}

// The fixtures are files as version 1 wrote them. They must load for ever.
func TestVersion1Files(t *testing.T) {
	x := mat.NewDense(2, 3, []float64{1, 2, 3, -1, 0, 0})
	load := func(name string) ml.Model { return must(ml.Load(filepath.Join("testdata", "v1", name+".json"))) }
	for name, want := range map[string][]float64{"svm": {4, 2}, "svm-classes": {3, 1}} {
		if got := must(load(name).(*ml.SVM).Predict(x)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: predicted %v; want %v", name, got, want)
		}
	}
	for name, want := range map[string][]float64{"quantile": {1.5, -1}, "quantile-levels": {1, 9, -1, 1}} {
		if got := must(load(name).(*ml.Quantile).Predict(x)).RawMatrix().Data; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: predicted %v; want %v", name, got, want)
		}
	}
	if got := load("bp").(*ml.Signal); got.Status != sketchlp.Infeasible || !math.IsNaN(got.Objective) || !reflect.DeepEqual(got.Certificate, []float64{-1, 1}) {
		t.Errorf("got %+v", got)
	}
	if !load("svm").(*ml.SVM).ZeroBased || load("quantile").(*ml.Quantile).Target != "y" {
		t.Error("a schema was lost")
	}
}

func TestDamagedFiles(t *testing.T) {
	for _, c := range []struct{ file, old, new, want string }{
		{"svm", `"format": 1`, `"format": 3`, "reads only up to 2"},
		{"svm", `"format": 1,`, ``, `no "format"`},
		{"svm", `"svm"`, `"tree"`, `"model" is "tree"`},
		{"svm", `"features": 3`, `"features": 2`, "between 0 and 1"},
		{"svm", `"features": 3`, `"features": 99999999999999`, "features"},
		{"svm", `"features": 3`, `"features": "3"`, `"features" cannot hold this string`},
		{"svm", `[0, 2]`, `[2, 2]`, "must increase"},
		{"svm", `[0, 2]`, `[-1, 2]`, "must increase"},
		{"svm", `[0, 2]`, `[0]`, "2 weights for 1 indices"},
		{"svm", `[1.5, 0.5]`, `[1.5, null]`, "weight at index 1 is NaN"},
		{"svm", `[1.5, 0.5]`, `[1.5, 1e999]`, "cannot hold"},
		{"svm", `"intercept"`, `"bias"`, "lacks"},
		{"svm", `"weights"`, `"w"`, "lacks"},
		{"svm", `[2, 4]`, `[4, 2]`, "increasing order"},
		{"svm", `[2, 4]`, `[2, 4, 5]`, "1 planes for 3 classes"},
		{"svm", "}\n}", "}", "not valid JSON"},
		{"svm", "}\n}", "}}{}", "not valid JSON"},
		{"quantile", `"features": 3`, `"features": 4`, "3 coefficients for 4 features"},
		{"quantile", `"a", `, ``, "2 names for 3 features"},
		{"quantile", `"tau": 0.5`, `"tau": 5`, "tau is 5"},
		{"bp", `"x"`, `"y"`, "empty"},
	} {
		text := string(must(os.ReadFile(filepath.Join("testdata", "v1", c.file+".json"))))
		if _, err := ml.Read(strings.NewReader(strings.Replace(text, c.old, c.new, 1))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s: got the error %v; want one with %q", c.file, c.new, err, c.want)
		}
	}
}

func TestFailedSaveKeepsTheFile(t *testing.T) {
	path, model := filepath.Join(t.TempDir(), "model.json"), &ml.Signal{X: []float64{1, 2}}
	if err := ml.Save(path, model); err != nil {
		t.Fatal(err)
	}
	for _, bad := range []ml.Model{nil, (*ml.SVM)(nil), &ml.Signal{X: []float64{math.NaN()}}} {
		if ml.Save(path, bad) == nil {
			t.Errorf("saved %v", bad)
		}
	}
	if got := must(ml.Load(path)); !reflect.DeepEqual(got, model) {
		t.Errorf("got %+v", got)
	}
}

// FuzzRead checks that whatever is read can be written back and applied.
func FuzzRead(f *testing.F) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", "v1", "*.json"))) {
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		model, err := ml.Read(bytes.NewReader(text))
		if err != nil {
			return
		}
		roundTrip(t, model)
		const mostFeatures = 1000
		switch m := model.(type) {
		case *ml.SVM:
			if m.Features <= mostFeatures {
				must(m.Predict(gaussian(seeded(0), 2, m.Features)))
			}
		case *ml.Quantile:
			must(m.Predict(gaussian(seeded(0), 2, m.Features)))
		}
	})
}
