package bench

import (
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/pc"
)

// The reference medians are those of an independent implementation in NumPy.
func TestPaperIterationCounts(t *testing.T) {
	for _, sketched := range []bool{false, true} {
		size, accuracy := sizeSweep(sketched), accuracySweep(sketched)
		for s, want := range map[setting]float64{
			size[0]: 22, size[1]: 29, size[3]: 40, size[5]: 55,
			accuracy[0]: 21, accuracy[1]: 27, accuracy[2]: 31, accuracy[3]: 34, accuracy[4]: 37, accuracy[5]: 40,
		} {
			if testing.Short() && s.cols > 400 {
				continue
			}
			repetitions := 60
			if s.cols > 100 || testing.Short() {
				repetitions = 5
			}
			got, err := s.repeat(t.Context(), repetitions, pc.PaperStep)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(got.median-want) > 0.15*want || got.residual > 1e-9 || s.epsilon == 0.1 && got.maxSteps >= 20 {
				t.Errorf("want a median of %v, got %+v", want, got)
			}
		}
	}
}

func TestPaperFiguresAreWritten(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new")
	if err := PaperFigures(t.Context(), io.Discard, folder, 1); err != nil {
		t.Fatal(err)
	}
	for _, f := range paperFigures() {
		file, err := os.Open(filepath.Join(folder, f.name+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(file).ReadAll()
		file.Close()
		if err != nil || len(rows) != 1+len(f.settings) {
			t.Errorf("%s: %d rows, error %v", f.name, len(rows), err)
		}
		if info, err := os.Stat(filepath.Join(folder, f.name+".svg")); err != nil || info.Size() == 0 {
			t.Errorf("%s has no plot: %v", f.name, err)
		}
	}
}

func TestSketchesBoundTheConditionNumber(t *testing.T) {
	const samples, features = 40, 1000
	random, x, labels := rand.New(rand.NewPCG(1, 0)), mat.NewDense(samples, features, nil), make([]float64, samples)
	x.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, x)
	for i := range labels {
		labels[i] = math.Copysign(1, x.At(i, 0)+x.At(i, 1))
	}
	sparse, err := csr.From(x)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := comparePreconditioners(t.Context(), &libsvm.Data{X: sparse, Labels: labels}, 5)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range rows {
		// CG cuts the error by at least 2·((√κ − 1)/(√κ + 1))^steps.
		bound := 1 + math.Sqrt(r.condition)/2*math.Log(2/errorReduction)
		sketched := r.preconditioner == "oblivious" || r.preconditioner == "heavy"
		if r.steps < 1 || float64(r.steps) > bound || sketched && r.condition > 15 || !sketched && r == rows[len(rows)-4] && r.condition < 1e3 {
			t.Errorf("%+v", r)
		}
	}
}
