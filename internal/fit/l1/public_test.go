package l1

import (
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

// readPublic returns the data and the loss of an SVM, or of a quantile regression at τ.
func readPublic(t *testing.T, folder, name string, tau float64) (mat.Matrix, Problem) {
	file := must(os.Open(publicdata.Path(t, folder, name)))
	defer file.Close()
	if folder == "reg" {
		data := must(csv.Read(t.Context(), file, &csv.Options{Target: "-1"}))
		return data.X, Problem{Target: data.Target, Low: numeric.Filled(len(data.Target), tau-1), High: numeric.Filled(len(data.Target), tau)}
	}
	data := must(libsvm.Read(t.Context(), file, nil))
	var p Problem
	positive := slices.Max(data.Labels)
	for _, label := range data.Labels {
		sign := -1.0
		if label == positive {
			sign = 1
		}
		p.Target, p.Low, p.High = append(p.Target, sign), append(p.Low, min(sign, 0)), append(p.High, max(sign, 0))
	}
	return data.X, p
}

// A fallback that gets the right answer would otherwise hide a regression of the first attempt.
func TestFirstAttemptFitsPublicData(t *testing.T) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, folder := range []string{"ml", "reg"} {
		for _, row := range publicdata.Expected(t, folder) {
			parameter, want := must(strconv.ParseFloat(row[1], 64)), must(strconv.ParseFloat(row[2], 64))
			x, p := readPublic(t, folder, row[0], parameter)
			for _, interior := range []bool{false, true} {
				run := must(engine.Begin(t.Context(), &engine.Options{InteriorFirst: interior}))
				p.X, p.Intercept = must(design.New(run.Team, x)), true
				p.Penalty = make([]float64, p.X.Features)
				if folder == "ml" {
					p.Penalty = numeric.Filled(p.X.Features, parameter)
				}
				s := must(Solve(run, p))
				run.End()
				handedOver := !interior && s.Iterations > 0 && supportSize(s.Weights) < fewFeatures
				if s.Status != engine.Optimal || !s.Exact || run.Retries > 0 || handedOver || !scalar.EqualWithinRel(s.Objective, want, 1e-6) {
					t.Errorf("%v, interior point first %t: %+v after %d retries", row, interior, s.Report, run.Retries)
				}
			}
		}
	}
}
