package pivot

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
	"github.com/sketchlp/sketchlp/kernels"
)

// An instance is a problem with its data.
type instance struct {
	Problem
	x                 *mat.Dense
	targets           []float64
	intercept, sparse bool
}

// entries draws the entries of each kind of data. All but the first have ties.
var entries = map[string]func(*rand.Rand) float64{
	"Gaussian":   (*rand.Rand).NormFloat64,
	"binary":     func(r *rand.Rand) float64 { return float64(r.IntN(2)) },
	"rare words": func(r *rand.Rand) float64 { return float64(r.IntN(30) / 27 * (1 + r.IntN(2))) },
}

// generate returns a quantile regression on whole numbers, or an SVM. If repeated, the later half of the
// samples and of the features are copies.
func generate(random *rand.Rand, samples, features int, entry func(*rand.Rand) float64, hinge, repeated bool) instance {
	in := instance{x: mat.NewDense(samples, features, nil), targets: make([]float64, samples), intercept: random.IntN(4) > 0, sparse: random.IntN(2) == 0}
	in.Low, in.High, in.Penalty = make([]float64, samples), make([]float64, samples), numeric.Filled(features, math.Sqrt(float64(samples))*random.Float64())
	tau := 0.05 + 0.9*random.Float64()
	for i := range samples {
		row := in.x.RawRowView(i)
		for j := range row {
			row[j] = entry(random)
			if repeated && j > features/2 {
				row[j] = row[random.IntN(j)]
			}
		}
		if repeated && i > samples/2 {
			copy(row, in.x.RawRowView(random.IntN(i)))
		}
		in.targets[i], in.Low[i], in.High[i] = math.Round(2*row[0]-3*row[features/2]+random.NormFloat64()), tau-1, tau
		if hinge {
			label := math.Copysign(1, in.targets[i]+0.5)
			in.targets[i], in.Low[i], in.High[i] = label, min(label, 0), max(label, 0)
		}
	}
	if !hinge && samples > 2*features && random.IntN(2) == 0 {
		clear(in.Penalty)
	}
	return in
}

func (in instance) matrix() mat.Matrix {
	if !in.sparse {
		return in.x
	}
	x, _ := csr.From(in.x) // its entries are finite
	return x
}

func (in instance) solver(t *testing.T, team *kernels.Team) *Solver {
	prepared, err := design.New(team, in.matrix())
	if err != nil {
		t.Fatal(err)
	}
	return New(team, prepared, in.targets, 1, in.intercept)
}

func always(Progress) bool { return true }

// optimum solves, proves the vertex optimal by duality, and returns w and then b.
func (in instance) optimum(t *testing.T, s *Solver) []float64 {
	t.Helper()
	if err := s.Solve(in.Problem, always); err != nil {
		t.Fatal(err)
	}
	weights, duals := make([]float64, len(in.Penalty)), make([]float64, len(in.targets))
	b := s.Vertex(weights, duals)
	var gap, violation float64
	for i, target := range in.targets {
		r := target - floats.Dot(in.x.RawRowView(i), weights) - b
		gap += max(in.High[i]*r, in.Low[i]*r) - target*duals[i]
		violation = max(violation, duals[i]-in.High[i], in.Low[i]-duals[i])
	}
	for j, w := range weights {
		gap += in.Penalty[j] * math.Abs(w)
		violation = max(violation, math.Abs(floats.Dot(mat.Col(nil, j, in.x), duals))-in.Penalty[j])
	}
	if in.intercept {
		violation = max(violation, math.Abs(floats.Sum(duals)))
	}
	if !(violation <= 1e-8 && math.Abs(gap) <= 1e-10*float64(len(duals))) {
		t.Fatalf("the gap is %v, and the duals are %v out of bounds", gap, violation)
	}
	return append(weights, b)
}

// eachInstance runs test on every kind of data in wide, square and tall shapes. The last is tall enough to be sampled.
func eachInstance(t *testing.T, seeds int, test func(t *testing.T, in instance)) {
	for kind, entry := range entries {
		for _, shape := range [][2]int{{1, 1}, {3, 5}, {30, 300}, {90, 70}, {3000, 9}} {
			for seed := range seeds {
				t.Run(fmt.Sprint(kind, shape, seed), func(t *testing.T) {
					random := rand.New(rand.NewPCG(uint64(seed), uint64(shape[0])))
					test(t, generate(random, shape[0], shape[1], entry, seed%2 == 0, seed%4 > 1))
				})
			}
		}
	}
}

func TestDegenerateDataTakesFewPivots(t *testing.T) {
	eachInstance(t, 24, func(t *testing.T, in instance) {
		s := in.solver(t, nil)
		in.optimum(t, s)
		if samples, features := in.x.Dims(); s.Pivots > 20*min(samples, features+1) {
			t.Errorf("%d pivots", s.Pivots)
		}
	})
}

// The indicators of a factor's levels add up to the intercept, and rounding leaves one of them a tiny descent.
func TestDependentFeaturesStayOut(t *testing.T) {
	const samples, factors, levels = 20_000, 6, 25
	random := rand.New(rand.NewPCG(2, 3))
	in := generate(random, samples, factors*levels, func(*rand.Rand) float64 { return 0 }, false, false)
	for i := range in.targets {
		for f := range factors {
			level := int(levels * random.Float64() * random.Float64())
			in.x.Set(i, f*levels+level, 0.1)
			in.targets[i] += math.Sin(float64(f*level)) + random.NormFloat64()
		}
	}
	in.intercept, in.sparse = true, true
	clear(in.Penalty)
	s := in.solver(t, nil)
	for range 4 {
		if size := numeric.MaxAbs(in.optimum(t, s)); s.Order() > 1+factors*(levels-1) || size > 1e4 {
			t.Fatalf("%d features, with weights up to %v", s.Order(), size)
		}
		floats.Scale(0.9, in.High)
	}
}

func TestAVertexStartsTheNextSolve(t *testing.T) {
	warm, cold := 0, 0
	eachInstance(t, 4, func(t *testing.T, in instance) {
		s := in.solver(t, nil)
		in.optimum(t, s)
		before := s.Pivots
		if in.optimum(t, s); s.Pivots > before {
			t.Errorf("%d pivots from the optimum", s.Pivots-before)
		}
		for range 3 {
			floats.Scale(0.9, in.Penalty)
			floats.Scale(0.97, in.High)
			fresh := in.solver(t, nil)
			in.optimum(t, s)
			in.optimum(t, fresh)
			cold += fresh.Pivots
		}
		warm += s.Pivots - before
	})
	if 2*warm > cold {
		t.Errorf("%d pivots from the last vertex, and %d from nothing", warm, cold)
	}
}

func TestAnyPointIsPushedToTheOptimum(t *testing.T) {
	eachInstance(t, 4, func(t *testing.T, in instance) {
		best, random := in.optimum(t, in.solver(t, nil)), rand.New(rand.NewPCG(1, 2))
		for _, distance := range []float64{0, 1e-6, 1} {
			s, start := in.solver(t, nil), slices.Clone(best)
			for j := range in.Penalty {
				start[j] += distance * random.NormFloat64()
			}
			s.MoveTo(start[:len(in.Penalty)], start[len(in.Penalty)])
			in.optimum(t, s)
			s.Sharpen()
			in.optimum(t, s)
		}
	})
}

func TestTallDataIsSampled(t *testing.T) {
	const samples = 40_000
	in := generate(rand.New(rand.NewPCG(1, 1)), samples, 8, entries["Gaussian"], false, false)
	var first []float64
	for threads := 1; threads <= 2; threads++ {
		team := kernels.NewTeam(t.Context(), threads)
		s, rounds, taken := in.solver(t, team), 0, 0
		err := s.Solve(in.Problem, func(Progress) bool {
			rounds, taken = rounds+1, taken+len(s.samples)
			return true
		})
		if err != nil || rounds > 8 || taken > samples/2 {
			t.Errorf("%d rounds took %d samples: %v", rounds, taken, err)
		}
		got := in.optimum(t, s)
		team.Close()
		if threads == 1 {
			first = got
		} else if !slices.Equal(got, first) {
			t.Errorf("%v on two threads, and %v on one", got, first)
		}
	}
}

func TestASolveGoesOnAfterItsBudget(t *testing.T) {
	in := generate(rand.New(rand.NewPCG(1, 1)), 60, 600, entries["Gaussian"], true, false)
	s := in.solver(t, nil)
	if err := s.Solve(in.Problem, func(Progress) bool { return s.Pivots == 0 }); err != ErrBudget || s.Pivots == 0 {
		t.Fatalf("%v after %d pivots", err, s.Pivots)
	}
	in.optimum(t, s)
}

func TestEveryPollStopsASolve(t *testing.T) {
	for kind, entry := range entries {
		in, stopped := generate(rand.New(rand.NewPCG(1, 1)), 1500, 40, entry, true, false), 0
		for polls, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 8) {
			team := kernels.NewTeam(ctx, 1)
			x, err := design.New(team, in.matrix())
			if err != nil {
				continue
			}
			s, weights := New(team, x, in.targets, 1, in.intercept), make([]float64, len(in.Penalty))
			if err = s.Solve(in.Problem, always); err == nil {
				continue
			}
			stopped++
			if b := s.Point(weights, make([]float64, len(in.targets))); !errors.Is(err, context.Canceled) || !numeric.Finite(b+floats.Sum(weights)) {
				t.Fatalf("%s, at poll %d: %v at %v", kind, polls, err, weights)
			}
		}
		if stopped < 10 {
			t.Errorf("%s: only %d solves were stopped", kind, stopped)
		}
	}
}
