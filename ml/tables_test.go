package ml_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/table"
)

func readTable(text, target string) *table.Data {
	return must(csv.ReadTable(ctx, strings.NewReader(text), &csv.Options{Target: target}))
}

func TestAModelOfATableReadsAnotherByName(t *testing.T) {
	train := readTable("kg,coat,kind\n4,short,cat\n5,long,cat\n30,short,dog\n25,long,dog\n9,bare,pig\n9,bare,pig\n", "kind")
	model := roundTrip(t, must(ml.FitSVM(ctx, train, train.Y, 0.01, nil))).(*ml.SVM)
	if got := must(model.PredictLabels(readTable("coat,kg\nbare,9\nlong,40\nlong,3\n", ""))); !slices.Equal(got, []string{"pig", "dog", "cat"}) {
		t.Errorf("got %q from\n%v", got, model)
	}
	if got := must(model.PredictOne([]float64{40, 0, 1, 0})); got != 1 {
		t.Errorf("one sample is of class %v", got)
	}
	plain := readTable("a,b,y\n1,0,1\n0,1,10\n0,0,0\n", "y")
	line := must(ml.FitQuantile(ctx, plain, plain.Y, []float64{0.5}, nil))
	if !bytes.Contains(written(t, line), []byte(`"format": 1,`)) || !bytes.Contains(written(t, model), []byte(`"format": 2,`)) {
		t.Error("the formats are not the earliest that serve")
	}
	for range 2 { // the second time as a model with only its names
		near(t, "the prediction", must(line.Predict(readTable("b,a\n2,3\n", ""))).At(0, 0), 23, 1e-12)
		line.Encoding = nil
	}
}

// The fixtures are files as version 2 wrote them. They must load for ever.
func TestVersion2Files(t *testing.T) {
	data := func(m *ml.Schema) *table.Data {
		return must(csv.ReadTable(ctx, strings.NewReader("day,coat,kg,y\n02/01/1970,long,3,\n03/01/1970,wiry,40,\n04/01/1970,,gone,\n"), &csv.Options{Like: m.Encoding}))
	}
	for name, check := range map[string]func(ml.Model) bool{
		"svm": func(m ml.Model) bool {
			svm := m.(*ml.SVM)
			return slices.Equal(must(svm.PredictLabels(data(&svm.Schema)))[:2], []string{"cat", "dog"}) && must(svm.Probabilities(data(&svm.Schema))).At(1, 1) > 0.5
		},
		"quantile": func(m ml.Model) bool {
			q := m.(*ml.Quantile)
			return q.Features == 0 && q.Rearrange && slices.Equal(must(q.Predict(data(&q.Schema))).RawRowView(1), []float64{2, 5})
		},
	} {
		text := must(os.ReadFile("testdata/v2/" + name + ".json"))
		if model := must(ml.Read(bytes.NewReader(text))); !check(model) || !bytes.Equal(written(t, model), text) {
			t.Errorf("%s is read as\n%v", name, model)
		}
	}
	text := string(must(os.ReadFile("testdata/v2/svm.json")))
	for from, to := range map[string]string{`"long"`: `"zz"`, `"kind": "date"`: `"kind": "time"`, `"missing": true`: `"missing": false`, `"dmy"`: `"ymd"`, `"labels": [`: `"labels": ["ant",`} {
		if _, err := ml.Read(strings.NewReader(strings.Replace(text, from, to, 1))); err == nil {
			t.Errorf("a file with %s for %s is taken", to, from)
		}
	}
}

func TestRoundingNeverLowersTheCoverage(t *testing.T) {
	taus := []float64{0.1, 0.5, 0.9}
	for seed := range uint64(60) {
		random := seeded(seed)
		x := gaussian(random, 20, 3+int(seed%5))
		y := responses(random, x)
		for i := 0; seed%2 == 0 && i < len(y); i++ { // ties put more samples on the plane
			x.Set(i, 0, math.Round(x.At(i, 0))/10)
			y[i] = math.Round(y[i]) / 10
		}
		for _, stored := range storages(x) {
			predicted := must(must(ml.FitQuantile(ctx, stored, y, taus, nil)).Predict(stored))
			for k, tau := range taus {
				covered := 0.0
				for i, response := range y {
					if response <= predicted.At(i, k) {
						covered++
					}
				}
				if covered < tau*float64(len(y)) {
					t.Fatalf("seed %d, %T: %v of %d samples are covered at %v", seed, stored, covered, len(y), tau)
				}
			}
		}
	}
}

func TestRearrangedQuantilesFollowTheirLevels(t *testing.T) {
	model := &ml.Quantile{Schema: ml.Schema{Features: 1}, Taus: []float64{0.9, 0.1, 0.5}, Planes: []ml.Plane{{Intercept: 2}, {Index: []int{0}, Value: []float64{1}}, {Intercept: 1}}}
	for rearrange, want := range map[bool][]float64{false: {2, 5, 1}, true: {5, 1, 2}} {
		model.Rearrange = rearrange
		if got := must(model.PredictOne([]float64{5})); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// Class k has the probability of a softmax, which class weights must not distort.
func TestProbabilitiesAreCalibrated(t *testing.T) {
	for _, classes := range []int{2, 3} {
		random := seeded(4)
		x, labels, truth := gaussian(random, 3000, 3), make([]float64, 3000), mat.NewDense(3000, classes, nil)
		for i := range labels {
			p := truth.RawRowView(i)
			for k := range p {
				p[k] = math.Exp(1.5*x.At(i, k) + float64(k))
			}
			floats.Scale(1/floats.Sum(p), p)
			for u := random.Float64(); u > p[int(labels[i])]; labels[i]++ {
				u -= p[int(labels[i])]
			}
		}
		cv := must(ml.CrossValidateSVM(ctx, x, labels, []float64{30, 3}, 0, &ml.SVMOptions{Balanced: true}))
		got := must(roundTrip(t, cv.Model()).(*ml.SVM).Probabilities(x))
		near(t, "the sum of a row", floats.Sum(got.RawRowView(0)), 1, 1e-14)
		if mean := floats.Distance(got.RawMatrix().Data, truth.RawMatrix().Data, 1) / float64(3000*classes); mean > 0.03 {
			t.Errorf("with %d classes, the mean error is %v for\n%v", classes, mean, cv)
		}
		if _, err := cv.Path[1-cv.Best].Probabilities(x); !errors.Is(err, ml.ErrNotCalibrated) {
			t.Errorf("a model that was not chosen gives %v", err)
		}
	}
}

// The scales fall so steeply that the last features enter far below the usual end of the path.
func TestCrossValidationGoesOnWhileTheLastLambdaIsBest(t *testing.T) {
	random := seeded(5)
	x, y := gaussian(random, 400, 20), make([]float64, 400)
	for i := range y {
		y[i] = floats.Sum(x.RawRowView(i)) + 0.1*random.NormFloat64()
		for j := range 20 {
			x.Set(i, j, x.At(i, j)*math.Pow(10, -float64(j)/4))
		}
	}
	done := 0
	opts := &ml.QuantileOptions{PathProgress: func(now, total int) {
		if done++; now != done || now > total {
			t.Errorf("model %d is reported as %d of %d", done, now, total)
		}
	}}
	cv := must(ml.CrossValidateQuantile(ctx, x, y, []float64{0.5}, nil, 0, opts))
	if len(cv.Path) <= 20 || cv.Best == len(cv.Path)-1 || len(cv.Errors) != len(cv.Path) || cv.Errors[cv.Best] > 0.05 {
		t.Errorf("a path of %d ends with\n%v", len(cv.Path), cv)
	}
}

// A dense matrix of the features would take 3.2 GB.
func TestACategoryOfManyLevelsIsFittedInLittleMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("solves large problems")
	}
	const levels = 20_000
	random, text, loss := seeded(9), []byte("g,y\n"), 0.0
	for level := range levels {
		y := []float64{random.Float64(), random.Float64(), random.Float64()}
		loss += (slices.Max(y) - slices.Min(y)) / 2 // about their median
		for _, value := range y {
			text = fmt.Appendf(text, "level%d,%v\n", level, value+float64(level%3))
		}
	}
	data := readTable(string(text), "y")
	for _, lambda := range []float64{0, 0.3} {
		opts := &ml.QuantileOptions{Options: sketchlp.Options{MaxMemory: 200 << 20}, Lambda: lambda}
		model := must(ml.FitQuantile(ctx, data, data.Y, []float64{0.5}, opts))
		if !model.Exact || len(model.Planes[0].Index) < levels/2 {
			t.Errorf("λ = %v gives %v", lambda, model)
		}
		if lambda == 0 {
			near(t, "the objective", model.Objective, loss, 1e-9*loss)
		}
	}
}
