package ml_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/table"
)

// The errors are those of summary.rq in quantreg 5.94: "nid", "ker", and "boot" with 20,000 replicates.
func TestStandardErrorsAgreeWithQuantreg(t *testing.T) {
	for _, c := range []struct {
		file   string
		tau    float64
		method ml.ErrorMethod
		want   []float64
	}{
		{"engel", 0.1, ml.Sandwich, []float64{29.397679, 0.040240168}},
		{"engel", 0.1, ml.Kernel, []float64{29.296543, 0.03989688}},
		{"engel", 0.1, ml.Bootstrap, []float64{33.5, 0.047}},
		{"engel", 0.5, ml.Sandwich, []float64{19.25066, 0.02827721}},
		{"engel", 0.5, ml.Kernel, []float64{30.215316, 0.037317035}},
		{"engel", 0.5, ml.Bootstrap, []float64{27.4, 0.0351}},
		{"engel", 0.9, ml.Sandwich, []float64{22.395383, 0.028490722}},
		{"engel", 0.9, ml.Kernel, []float64{22.569195, 0.027960233}},
		{"engel", 0.9, ml.Bootstrap, []float64{21.5, 0.0264}},
		{"barro", 0.5, ml.Sandwich, []float64{0.055865752, 0.0039816839, 0.0086615728, 0.011366688, 0.037148001, 0.034402022, 0.017927362, 0.0014199172, 0.11638852, 0.022936248, 0.023582344, 0.0076412459, 0.0074358498, 0.042161945}},
		{"barro", 0.5, ml.Kernel, []float64{0.084170737, 0.0054327996, 0.0080649389, 0.0090565627, 0.03832395, 0.02825801, 0.026394978, 0.0016969651, 0.21604295, 0.033641294, 0.054361771, 0.0075320405, 0.010797221, 0.076981696}},
		{"barro", 0.5, ml.Bootstrap, []float64{0.0831, 0.00482, 0.00883, 0.00995, 0.0403, 0.0316, 0.0264, 0.00161, 0.18, 0.0294, 0.0479, 0.00964, 0.0116, 0.0828}},
	} {
		data := must(csv.ReadTable(ctx, openPublic(t, "reg", c.file+".csv.gz"), &csv.Options{Target: "-1"}))
		model := must(ml.FitQuantile(ctx, data, data.Y, []float64{c.tau}, nil))
		inference := must(model.Infer(ctx, data, data.Y, &ml.InferenceOptions{Method: c.method, Replicates: 2000}))
		tolerance := map[ml.ErrorMethod]float64{ml.Sandwich: 1e-4, ml.Kernel: 1e-6, ml.Bootstrap: 0.1}[c.method]
		for k, got := range inference.Coefficients[0] {
			if !(math.Abs(got.StandardError/c.want[k]-1) <= tolerance) {
				t.Errorf("%s at %v by the %s: %s has %v, want %v", c.file, c.tau, c.method, got.Name, got.StandardError, c.want[k])
			}
		}
	}
}

// The spread of y grows with x, so its upper quartile has the slope 2 + Φ⁻¹(0.75).
func TestIntervalsHoldTheTruthAsOftenAsTheySay(t *testing.T) {
	const trials, samples, slope = 200, 400, 2.6744897501960817
	for _, method := range []ml.ErrorMethod{ml.Sandwich, ml.Kernel, ml.Bootstrap} {
		held, random := 0, seeded(1)
		for range trials {
			x, y := mat.NewDense(samples, 1, nil), make([]float64, samples)
			for i := range y {
				v := 2 * random.Float64()
				x.Set(i, 0, 1e6+v)
				y[i] = 2*v + (1+v)*random.NormFloat64()
			}
			model := must(ml.FitQuantile(ctx, x, y, []float64{0.75}, nil))
			c := must(model.Infer(ctx, x, y, &ml.InferenceOptions{Method: method, Confidence: 0.8, Replicates: 40})).Coefficients[0][1]
			if c.Lower < slope && slope < c.Upper {
				held++
			}
		}
		if held < 0.7*trials || held > 0.92*trials {
			t.Errorf("the 80%% intervals of the %s hold the slope %d times in %d", method, held, trials)
		}
	}
}

func TestRepeatedAndRareFeaturesHaveNoStandardError(t *testing.T) {
	random, x, y, levels := seeded(2), make([]float64, 200), make([]float64, 200), make([]string, 200)
	for i := range y {
		x[i], levels[i] = random.NormFloat64(), []string{"a", "b"}[i%2]
		y[i] = x[i] + float64(i%2) + random.NormFloat64()
	}
	levels[0] = "once"
	data := must(table.Encode(ctx, []table.Column{table.Numbers("x", x), table.Numbers("copy", x), table.Categories("g", levels)}, nil))
	model := must(ml.FitQuantile(ctx, data, y, []float64{0.5}, nil))
	var none []string
	for _, c := range must(model.Infer(ctx, data, y, nil)).Coefficients[0] {
		if math.IsNaN(c.StandardError) {
			none = append(none, c.Name)
		}
	}
	if got := strings.Join(none, " "); got != "copy g=a g=once" && got != "x g=a g=once" || model.Planes[0].Weight(2) != 0 {
		t.Errorf("%s have no standard error in\n%v", got, model)
	}
}

func TestInferenceRefusesWhatWouldMislead(t *testing.T) {
	random := seeded(3)
	x := gaussian(random, 60, 3)
	y, other := responses(random, x), responses(random, x)
	model, penalized := must(ml.FitQuantile(ctx, x, y, []float64{0.5}, nil)), must(ml.FitQuantile(ctx, x, y, []float64{0.5}, &ml.QuantileOptions{Lambda: 1}))
	if _, err := model.Infer(ctx, x, other, nil); err == nil || !strings.Contains(err.Error(), "not fitted to this data") {
		t.Errorf("on other data: %v", err)
	}
	if _, err := penalized.Infer(ctx, x, y, nil); err == nil || !strings.Contains(err.Error(), "no penalty") {
		t.Errorf("with a penalty: %v", err)
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	opts := &ml.InferenceOptions{Method: ml.Bootstrap}
	if _, err := model.Infer(cancelled, x, y, opts); !errors.Is(err, context.Canceled) {
		t.Errorf("once cancelled: %v", err)
	}
	want := must(model.Infer(ctx, x, y, opts))
	opts.Threads = 1
	if got := must(model.Infer(ctx, x, y, opts)); !reflect.DeepEqual(got, want) {
		t.Errorf("one thread gives\n%v\nand several\n%v", got, want)
	}
}
