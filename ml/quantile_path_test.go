package ml_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

// randomQuantile returns responses, which half the time have many ties, and levels.
func randomQuantile(r trial) (y, taus []float64, opts *ml.QuantileOptions) {
	y = slices.Clone(r.y)
	if r.chance(0.5) {
		for i := range y {
			y[i] = math.Round(y[i] / 2)
		}
	}
	opts = &ml.QuantileOptions{Options: r.options, SampleWeights: r.weights(len(y)), NoIntercept: r.chance(0.3), Standardize: r.chance(0.3)}
	return y, [][]float64{{0.5}, {0.07}, {0.8, 0.25, 0.3}}[r.IntN(3)], opts
}

func TestQuantileLambdaMaxIsWhereWeightsEnd(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		y, taus, opts := randomQuantile(r)
		top := must(ml.QuantileLambdaMax(ctx, r.stored, y, taus, opts))
		for _, factor := range []float64{0.999, 1, 1.5} {
			model := must(ml.FitQuantilePath(ctx, r.stored, y, taus, []float64{factor * top}, opts))[0]
			wantOptimal(t, model.Summary)
			if got, want := weightCount(model.Planes) > 0, factor < 1 && top > 0; got != want {
				t.Errorf("at %v times %v there are %d weights", factor, top, weightCount(model.Planes))
			}
		}
	})
}

func TestQuantileLambdaMaxByHand(t *testing.T) {
	for name, c := range map[string]struct {
		x, y        []float64
		noIntercept bool
		want        float64
	}{
		"no ties": {[]float64{1, 2, 7}, []float64{1, 2, 3}, false, 3},
		// The three tied duals lie within ±1/2 and add up to −1/2. Even ones would give 3/2.
		"ties":          {[]float64{0, 2, 4, 5}, []float64{1, 1, 1, 9}, false, 0},
		"a far sample":  {[]float64{0, 2, 4, 10}, []float64{1, 1, 1, 9}, false, 2},
		"constant":      {[]float64{0, 2, 4}, []float64{3, 3, 3}, false, 0},
		"a zero target": {[]float64{1, 4}, []float64{0, 5}, true, 1.5},
	} {
		x, opts := mat.NewDense(len(c.x), 1, c.x), &ml.QuantileOptions{NoIntercept: c.noIntercept}
		near(t, name, must(ml.QuantileLambdaMax(ctx, x, c.y, []float64{0.5}, opts)), c.want, 1e-7)
	}
}

func TestAnOutlierDoesNotHideTheWeights(t *testing.T) {
	x := smallData()
	y, median := responses(seeded(3), x), []float64{0.5}
	y[0] = 1e3
	want := must(ml.FitQuantile(ctx, x, y, median, &ml.QuantileOptions{Lambda: 1}))
	y[0] = 1e13
	wantSamePlane(t, must(ml.FitQuantile(ctx, x, y, median, &ml.QuantileOptions{Lambda: 1})).Planes[0], want.Planes[0])
}

func TestQuantilePathAgainstSolve(t *testing.T) {
	eachTrial(t, shapes, func(t *testing.T, r trial) {
		y, taus, opts := randomQuantile(r)
		path := must(ml.FitQuantilePath(ctx, r.stored, y, taus, nil, opts))
		if len(path) != 20 && path[0].Lambda > 0 || weightCount(path[0].Planes) != 0 {
			t.Fatalf("the path has %d models, and the first has %d weights", len(path), weightCount(path[0].Planes))
		}
		for _, model := range path {
			wantOptimal(t, model.Summary)
		}
		model, k, weights := path[r.IntN(len(path))], r.IntN(len(taus)), orOnes(opts.SampleWeights, len(y))
		penalty := penalties(r.dense, weights, model.Lambda, opts.Standardize, !opts.NoIntercept)
		pinballOf(r.dense, y, taus[k], weights, penalty, !opts.NoIntercept).compare(t, model.Planes[k])
	})
}

func TestLevelsKeepTheCallersOrder(t *testing.T) {
	x := smallData()
	y, taus := responses(seeded(4), x), append(floats.Span(make([]float64, 40), 0.3, 0.7), 0.02, 0.3, 0.99)
	seeded(5).Shuffle(len(taus), func(a, b int) { taus[a], taus[b] = taus[b], taus[a] })
	model := must(ml.FitQuantile(ctx, x, y, taus, nil))
	for k, tau := range taus {
		want := must(ml.FitQuantile(ctx, x, y, []float64{tau}, nil)).Objective
		near(t, "the objective", model.Planes[k].Objective, want, 1e-7*want)
	}
}

func TestQuantileLeaveOneOutByHand(t *testing.T) {
	const n = 21
	random := seeded(6)
	x := gaussian(random, n, 6)
	y, taus, lambdas := responses(random, x), []float64{0.63, 0.29, 0.33}, []float64{40, 2, 0}
	weights := floats.Span(make([]float64, n), 1, 2.37)
	for _, interior := range []bool{false, true} {
		opts := &ml.QuantileOptions{Options: sketchlp.Options{InteriorFirst: interior}, SampleWeights: weights}
		cv := must(ml.CrossValidateQuantile(ctx, x, y, taus, lambdas, n, opts))
		for k, lambda := range lambdas {
			sum := 0.0
			for i := range n {
				rest := slices.Clone(weights)
				rest[i] = 0
				model := must(ml.FitQuantile(ctx, x, y, taus, &ml.QuantileOptions{SampleWeights: rest, Lambda: lambda * floats.Sum(rest) / floats.Sum(weights)}))
				for level, predicted := range must(model.Predict(x)).RawRowView(i) {
					sum += max(taus[level]*(y[i]-predicted), (taus[level]-1)*(y[i]-predicted))
				}
			}
			near(t, "the error", cv.Errors[k], sum/n/3, 1e-7)
		}
		if cv.Folds != n || cv.Best != floats.MinIdx(cv.Errors) || cv.Objective != cv.Path[cv.Best].Objective {
			t.Errorf("got %+v", cv)
		}
	}
}

func TestQuantileFoldsFollowTheSeedAndIgnoreUnits(t *testing.T) {
	x := smallData()
	y := responses(seeded(7), x)
	run := func(seed uint64, unit float64) *ml.QuantileCrossValidation {
		scaled := floats.ScaleTo(make([]float64, len(y)), unit, y)
		return must(ml.CrossValidateQuantile(ctx, x, scaled, []float64{0.4}, nil, 0, &ml.QuantileOptions{Options: sketchlp.Options{Seed: seed}}))
	}
	first := run(1, 1)
	if !slices.Equal(first.Errors, run(1, 1).Errors) || slices.Equal(first.Errors, run(2, 1).Errors) {
		t.Error("the errors do not follow the seed")
	}
	if tiny := run(1, 0x1p-60); first.Best == 0 || tiny.Best != first.Best {
		t.Errorf("the best model is %d, and in other units %d", first.Best, tiny.Best)
	}
}

func TestBadQuantilePaths(t *testing.T) {
	x := smallData()
	y, median := responses(seeded(8), x), []float64{0.5}
	for want, err := range map[string]error{
		"there is no level tau":                                    errorOf(ml.QuantileLambdaMax(ctx, x, y, nil, nil)),
		"the lambda at index 1 is negative: -1":                    errorOf(ml.FitQuantilePath(ctx, x, y, median, []float64{1, -1}, nil)),
		"there are 3 responses for 40 samples":                     errorOf(ml.FitQuantilePath(ctx, x, y[:3], median, nil, nil)),
		"40 samples cannot be cut into 1 folds; want from 2 to 40": errorOf(ml.CrossValidateQuantile(ctx, x, y, median, nil, 1, nil)),
	} {
		if err == nil || err.Error() != want {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}
