package ml_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/csv"
	"github.com/sketchlp/sketchlp/ml"
)

func TestMediansOfAwkwardFiles(t *testing.T) {
	for name, want := range map[string]float64{
		"outlier_999999999": 500000049.1, "year_quartic": 21.10452693, "timestamp_y": 642.4871795, "timestamp_ms_dense": 20.96602723,
	} {
		t.Run(name, func(t *testing.T) {
			file := must(os.Open(filepath.Join("..", "testdata", "fits", name+".csv")))
			defer file.Close()
			data := must(csv.Read(ctx, file, &csv.Options{Target: "y"}))
			for _, stored := range storages(mat.DenseCopyOf(data.X)) {
				model := must(ml.FitQuantile(ctx, stored, data.Target, []float64{0.5}, nil))
				wantExact(t, model.Summary)
				near(t, "the objective", model.Objective, want, 1e-8*want)
				if name == "year_quartic" {
					ones := orOnes(nil, len(data.Target))
					pinballOf(data.X, data.Target, 0.5, ones, make([]float64, 4), true).proveVertex(t, model.Planes[0])
				}
				if p := model.Planes[0]; strings.HasPrefix(name, "outlier") {
					near(t, "the intercept", p.Intercept, 2.385305, 1e-6)
					near(t, "the slope", p.Weight(0), 1.992386, 1e-6)
				}
			}
		})
	}
}

// A sample is data on a grid of 2⁻¹⁶, so that a shift of up to 1e10 is exact.
type sample struct {
	*rand.Rand
	x          *mat.Dense
	y, weights []float64
	// labels are drawn from y before any distortion.
	labels      []float64
	noIntercept bool
}

func onGrid(v float64) float64 { return math.Round(v*0x1p16) / 0x1p16 }

func newSample(seed uint64, rows, cols int) *sample {
	s := &sample{Rand: seeded(seed), weights: make([]float64, rows)}
	s.x = gaussian(s.Rand, rows, cols)
	s.x.Apply(func(_, _ int, v float64) float64 { return onGrid(v) }, s.x)
	s.y = responses(s.Rand, s.x)
	for i, v := range s.y {
		s.y[i], s.weights[i] = onGrid(v), 0.5+s.Float64() // unequal weights make the optimum unique
	}
	noisy := slices.Clone(s.y)
	for i := range noisy {
		noisy[i] += 2 * s.NormFloat64()
	}
	s.labels = classify(noisy, 0.5)
	return s
}

// huge returns ±10ᵏ for a k between the two.
func (s *sample) huge(least, most int) float64 {
	return math.Copysign(math.Pow10(least+s.IntN(most-least+1)), s.NormFloat64())
}

func (s *sample) setFeature(j int, value func(i int) float64) {
	for i := range s.y {
		s.x.Set(i, j, value(i))
	}
}

func (s *sample) shiftFeature(j int, by float64) {
	s.setFeature(j, func(i int) float64 { return s.x.At(i, j) + by })
}

func (s *sample) some(count int) []int { return s.Perm(len(s.y))[:count] }

func (s *sample) addOutliers(count int) {
	for _, i := range s.some(count) {
		s.y[i] = s.huge(4, 20) * (1 - s.Float64()/2)
	}
}

// distortions inflate the sizes against which errors might be measured.
var distortions = []struct {
	name  string
	apply func(*sample)
}{
	{"outliers", func(s *sample) { s.addOutliers(4) }},
	{"many outliers", func(s *sample) { s.addOutliers(len(s.y) / 3) }},
	{"offset in y", func(s *sample) { floats.AddConst(s.huge(6, 10), s.y) }},
	{"offset in features", func(s *sample) { s.shiftFeature(0, s.huge(6, 10)); s.shiftFeature(2, s.huge(3, 10)) }},
	{"constant column", func(s *sample) {
		s.noIntercept = true
		s.setFeature(3, func(int) float64 { return 3 })
		s.shiftFeature(0, s.huge(3, 10))
		floats.AddConst(s.huge(6, 10), s.y)
	}},
	{"steep trend", func(s *sample) { floats.AddScaled(s.y, s.huge(6, 10), mat.Col(nil, 1, s.x)) }},
	{"leverage", func(s *sample) {
		for _, i := range s.some(2) {
			s.x.Set(i, s.IntN(3), s.huge(5, 18))
		}
	}},
	{"far sample", func(s *sample) {
		i, factor := s.some(1)[0], s.huge(5, 15)
		floats.Scale(factor, s.x.RawRowView(i))
		s.y[i] *= factor
	}},
	{"heavy samples", func(s *sample) {
		for _, i := range s.some(2) {
			s.weights[i] = math.Abs(s.huge(6, 15))
		}
	}},
	{"heavy class", func(s *sample) {
		factor := math.Abs(s.huge(6, 12))
		for i, label := range s.labels {
			s.weights[i] *= 1 + label*factor
		}
	}},
	{"near collinear", func(s *sample) {
		size := 1 / s.huge(5, 11)
		s.setFeature(3, func(i int) float64 { return s.x.At(i, 0) - s.x.At(i, 1) + size*s.x.At(i, 3) })
	}},
	{"polynomial", func(s *sample) {
		for i := range s.y {
			year := 1990 + 30*s.Float64()
			copy(s.x.RawRowView(i), []float64{year, year * year, math.Pow(year, 3), math.Pow(year, 4)})
		}
	}},
	{"timestamps and outliers", func(s *sample) {
		s.setFeature(0, func(i int) float64 { return 1.7e12 + math.Round(1e4*s.x.At(i, 0)) })
		floats.AddConst(1.7e9, s.y)
		s.addOutliers(3)
	}},
}

func (s *sample) quantile(t *testing.T, stored mat.Matrix, tau, lambda float64) (explicit, ml.Plane) {
	t.Helper()
	model := must(ml.FitQuantile(ctx, stored, s.y, []float64{tau}, &ml.QuantileOptions{Lambda: lambda, SampleWeights: s.weights, NoIntercept: s.noIntercept}))
	wantExact(t, model.Summary)
	return pinballOf(s.x, s.y, tau, s.weights, penalties(s.x, nil, lambda, false, false), !s.noIntercept), model.Planes[0]
}

func (s *sample) svm(t *testing.T, stored mat.Matrix, lambda float64) (explicit, ml.Plane) {
	t.Helper()
	model := must(ml.FitSVM(ctx, stored, s.labels, lambda, &ml.SVMOptions{SampleWeights: s.weights, NoIntercept: s.noIntercept}))
	wantExact(t, model.Summary)
	return hingeOf(s.x, s.labels, 1, s.weights, penalties(s.x, nil, lambda, false, false), !s.noIntercept), model.Planes[0]
}

// eachDistortion runs test on distorted data in a random storage, with or without an intercept.
func eachDistortion(t *testing.T, rows, cols, seeds int, test func(*testing.T, *sample, mat.Matrix)) {
	for d, distortion := range distortions {
		for seed := range seeds {
			t.Run(fmt.Sprintf("%dx%d/%s/%d", rows, cols, distortion.name, seed), func(t *testing.T) {
				s := newSample(uint64(100*seed+d), rows, cols)
				s.noIntercept = s.IntN(4) == 0
				distortion.apply(s)
				test(t, s, storages(s.x)[s.IntN(4)])
			})
		}
	}
}

func TestDistortedQuantilesAreOptimalVertices(t *testing.T) {
	test := func(t *testing.T, s *sample, stored mat.Matrix) {
		e, plane := s.quantile(t, stored, []float64{0.5, 0.1, 0.8}[s.IntN(3)], []float64{0, 0, 0.5, 4}[s.IntN(4)])
		e.proveVertex(t, plane)
	}
	eachDistortion(t, 50, 4, 2**seeds, test)
}

func TestDistortedSVMsReachTheOptimum(t *testing.T) {
	eachDistortion(t, 50, 4, *seeds, func(t *testing.T, s *sample, stored mat.Matrix) {
		e, plane := s.svm(t, stored, []float64{0, 0.01, 1}[s.IntN(3)])
		if len(plane.Index) > 0 {
			e.proveVertex(t, plane)
			return
		}
		// A whole class lies on the margin, so the vertex is degenerate. Lighter samples give a lower bound.
		want := e.objective(plane)
		for i := range e.low {
			e.low[i], e.high[i] = max(e.low[i], -1e3), min(e.high[i], 1e3)
		}
		near(t, "the lower bound", e.optimum(t), want, 1e-7*want)
	})
}

func wantSamePlane(t *testing.T, got, want ml.Plane) {
	t.Helper()
	if !slices.Equal(got.Index, want.Index) || !floats.EqualApprox(got.Value, want.Value, 1e-10) {
		t.Errorf("got %+v; want the weights of %+v", got, want)
	}
	near(t, "the intercept", got.Intercept, want.Intercept, 1e-10*(1+math.Abs(want.Intercept)))
}

// The taller data goes through the pilot, and the wider through a working set of features.
func eachShapeOfQuantile(t *testing.T, test func(t *testing.T, s *sample, plane ml.Plane, refit func() ml.Plane)) {
	for _, shape := range []struct{ rows, cols, seeds int }{{40, 3, 2 * *seeds}, {60, 80, *seeds}, {8000, 3, (*seeds + 2) / 3}} {
		for seed := range shape.seeds {
			t.Run(fmt.Sprint(shape.rows, "x", shape.cols, "/", seed), func(t *testing.T) {
				s := newSample(uint64(seed), shape.rows, shape.cols)
				tau, lambda, storage := []float64{0.5, 0.2, 0.7}[seed%3], 2*float64(seed%2), s.IntN(4)
				if shape.cols > shape.rows {
					lambda = 6
				}
				e, plane := s.quantile(t, storages(s.x)[storage], tau, lambda)
				if shape.cols < shape.rows {
					e.proveVertex(t, plane)
				}
				test(t, s, plane, func() ml.Plane {
					_, plane := s.quantile(t, storages(s.x)[storage], tau, lambda)
					return plane
				})
			})
		}
	}
}

func TestMovingSamplesAwayChangesNothing(t *testing.T) {
	eachShapeOfQuantile(t, func(t *testing.T, s *sample, want ml.Plane, refit func() ml.Plane) {
		for _, distance := range []float64{1e3, 1e6, 1e9, 1e14, 1e20} {
			i := s.IntN(len(s.y))
			r := s.y[i] - want.Intercept
			for k, j := range want.Index {
				r -= want.Value[k] * s.x.At(i, j)
			}
			if math.Abs(r) > 1e-6 {
				s.y[i] += math.Copysign(distance, r)
				wantSamePlane(t, refit(), want)
			}
		}
	})
}

func TestShiftsMoveOnlyTheIntercept(t *testing.T) {
	eachShapeOfQuantile(t, func(t *testing.T, s *sample, plane ml.Plane, refit func() ml.Plane) {
		for _, shift := range []float64{-1e4, 1e7, 1e10} {
			want := plane
			floats.AddConst(shift, s.y)
			want.Intercept += shift
			wantSamePlane(t, refit(), want)
			floats.AddConst(-shift, s.y)

			s.shiftFeature(0, shift)
			want.Intercept = plane.Intercept - shift*plane.Weight(0)
			wantSamePlane(t, refit(), want)
			s.shiftFeature(0, -shift)
		}
	})
}

// Small whole numbers tie in every way, and the third feature repeats the others.
func TestTiesAndCollinearFeaturesAtAnOffset(t *testing.T) {
	for seed := range uint64(2 * *seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := newSample(seed, 8, 3)
			offset := s.huge(5, 10)
			for i := range s.y {
				a, b := float64(s.IntN(3))+offset, float64(s.IntN(3))
				s.x.SetRow(i, []float64{a, b, a + b})
				s.y[i], s.weights[i] = float64(s.IntN(3)), 1
			}
			lambda, stored := 0.25*float64(seed%2), storages(s.x)[s.IntN(4)]
			e, plane := s.quantile(t, stored, 0.25, lambda)
			near(t, "the quantile's objective", plane.Objective, e.leastOfAllVertices(), 1e-8)
			e, plane = s.svm(t, stored, lambda)
			near(t, "the SVM's objective", plane.Objective, e.leastOfAllVertices(), 1e-8)
		})
	}
}

func TestAFeatureThatRepeatsOthersToRoundingGainsNothing(t *testing.T) {
	for seed := range uint64(2 * *seeds) {
		s := newSample(seed, 60, 4)
		s.shiftFeature(0, []float64{0, 1e6}[seed%2])
		s.setFeature(3, func(int) float64 { return 0 })
		_, want := s.quantile(t, s.x, 0.5, 0)
		s.setFeature(3, func(i int) float64 { return 0.1*s.x.At(i, 0) + s.x.At(i, 1)/3 })
		e, got := s.quantile(t, storages(s.x)[s.IntN(4)], 0.5, 0)
		near(t, "the objective", e.objective(got), want.Objective, 1e-8*want.Objective)
	}
}

// The two heavy samples contradict each other, and so add a constant to the loss of a moderate model.
func TestHeavySamplesDoNotHideTheWeights(t *testing.T) {
	s := newSample(5, 50, 4)
	s.x.SetRow(0, make([]float64, 4))
	s.x.SetRow(1, make([]float64, 4))
	s.labels[0], s.labels[1], s.weights[0], s.weights[1] = 0, 1, 1e3, 1e3
	_, want := s.svm(t, s.x, 0.5)
	for _, weight := range []float64{1e8, 1e12, 1e18} {
		s.weights[0], s.weights[1] = weight, weight
		_, got := s.svm(t, s.x, 0.5)
		wantSamePlane(t, got, want)
	}
}

// Such responses have no spread to measure anything by.
func TestAConstantResponseIsFittedExactly(t *testing.T) {
	x := mat.NewDense(3, 4, []float64{3, 4, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0})
	for _, value := range []float64{0, 2, -1e15} {
		y := []float64{value, value, value}
		model := must(ml.FitQuantile(ctx, x, y, []float64{0.25}, &ml.QuantileOptions{Options: sketchlp.Options{Linear: sketchlp.Sketch}}))
		wantExact(t, model.Summary)
		near(t, "the prediction", must(model.Predict(x)).At(0, 0), value, 1e-14*math.Abs(value))
	}
}

func TestAModelBeyondFloat64StallsAndSaysWhy(t *testing.T) {
	s := newSample(1, 40, 3)
	s.setFeature(0, func(i int) float64 { return 1e15 + math.Round(8*s.x.At(i, 0))/8 })
	model := must(ml.FitQuantile(ctx, s.x, s.y, []float64{0.5}, nil))
	if model.Status != sketchlp.Stalled || model.Exact || !strings.Contains(model.Reason, "float64") {
		t.Errorf("got %+v", model.Summary)
	}
}

func TestTheFinishIsTheSameOnAnyThreads(t *testing.T) {
	s := newSample(2, 20000, 3)
	s.shiftFeature(0, 1e10)
	fit := func(threads int) *ml.Quantile {
		return must(ml.FitQuantile(ctx, s.x, s.y, []float64{0.4}, &ml.QuantileOptions{Options: sketchlp.Options{Threads: threads}}))
	}
	if one, three := fit(1), fit(3); !one.Exact || !reflect.DeepEqual(one.Planes, three.Planes) {
		t.Errorf("got %+v and %+v", one, three)
	}
}

func TestPursuitWithOneHugePart(t *testing.T) {
	const rows, cols = 4, 8
	for name, distort := range map[string]func(a *mat.Dense, b []float64, factor float64){
		"measurement": func(_ *mat.Dense, b []float64, factor float64) { b[1] = factor },
		"row":         func(a *mat.Dense, b []float64, factor float64) { floats.Scale(factor, a.RawRowView(1)); b[1] *= factor },
		"column": func(a *mat.Dense, _ []float64, factor float64) {
			a.SetCol(5, floats.ScaleTo(make([]float64, rows), factor, mat.Col(nil, 5, a)))
		},
		"entry": func(a *mat.Dense, b []float64, factor float64) { floats.AddScaled(b, factor, mat.Col(nil, 5, a)) },
	} {
		for seed := range uint64(2 * *seeds) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				s := newSample(seed, rows, cols)
				distort(s.x, s.y, s.huge(7, 12))
				want := sparsestOfAllSupports(s.x, s.y)
				signal := must(ml.BasisPursuit(ctx, storages(s.x)[s.IntN(4)], s.y, nil))
				if seed%3 == 2 {
					signal = must(ml.BasisPursuitOperator(ctx, products{s.x}, s.y, nil))
				}
				wantExact(t, signal.Summary)
				for j, v := range signal.X {
					near(t, "an entry", v, want[j], 1e-7+1e-8*math.Abs(want[j]))
				}
			})
		}
	}
}

func TestSmallEntriesSurviveAHugeOne(t *testing.T) {
	s := newSample(3, 40, 120)
	planted := make([]float64, 120)
	planted[7], planted[30], planted[55], planted[90] = 1e10, 1, 2, 0.5
	for _, opts := range []*ml.PursuitOptions{{}, {NonNegative: true}, {Noise: 1e-3}} {
		signal := must(ml.BasisPursuit(ctx, s.x, times(s.x, planted), opts))
		wantExact(t, signal.Summary)
		near(t, "the error", floats.Distance(signal.X, planted, math.Inf(1)), 0, 1e-9+10*opts.Noise)
	}
}

// So few entries have no typical size, and their residual is allowed only its rounding.
func TestASignalOfFewEntriesKeepsItsZeros(t *testing.T) {
	for seed := range uint64(5 * *seeds) {
		random := seeded(seed)
		a, planted := gaussian(random, 30, 60), make([]float64, 60)
		for j := range 1 + int(seed%3) {
			planted[j] = math.Pow(10, 4*random.Float64())
		}
		signal := must(ml.BasisPursuit(ctx, a, times(a, planted), nil))
		wantExact(t, signal.Summary)
		wantSignal(t, signal.X, planted)
	}
}

func TestMaxViolationIsAbsolute(t *testing.T) {
	s := newSample(4, 30, 90)
	floats.Scale(1e3, s.y)
	early := ml.PursuitOptions{Options: sketchlp.Options{MaxIterations: 1}, Noise: 2}
	byProducts := early
	byProducts.MaxMemory = 40_000
	for name, signal := range map[string]*ml.Signal{
		"cholesky":    must(ml.BasisPursuit(ctx, s.x, s.y, &early)),
		"matrix-free": must(ml.BasisPursuitOperator(ctx, products{s.x}, s.y, &byProducts)),
	} {
		want := floats.Distance(times(s.x, signal.X), s.y, math.Inf(1)) - early.Noise
		if signal.LinearSolver != name || want <= 0 {
			t.Errorf("got %+v, with a violation of %v", signal.Summary, want)
		}
		near(t, name+"'s violation", signal.MaxViolation, want, 1e-9)
	}
	infeasible := must(ml.BasisPursuit(ctx, mat.NewDense(3, 1, []float64{1, 1, 1}), []float64{4, 4, 9}, nil))
	near(t, "the violation of a contradiction", infeasible.MaxViolation, 5, 1e-6)
}
