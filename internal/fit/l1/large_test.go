package l1

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

// centred returns an X of Gaussian nonzeros, and Xw for a w whose k-th nonzero is size(k), with a random sign.
func centred(samples, features int, density float64, nonzeros int, size func(k int) float64) instance {
	random := rand.New(rand.NewPCG(uint64(samples), uint64(nonzeros)))
	in := instance{x: mat.NewDense(samples, features, nil)}
	in.x.Apply(func(int, int, float64) float64 {
		if random.Float64() < density {
			return random.NormFloat64()
		}
		return 0
	}, in.x)
	in.Target, in.Penalty = make([]float64, samples), numeric.Filled(features, 1)
	for k := range nonzeros {
		floats.AddScaled(in.Target, math.Copysign(size(k), random.NormFloat64()), mat.Col(nil, k, in.x))
	}
	return in
}

func unit(int) float64 { return 1 }

// labelled turns the targets into the labels of an SVM.
func labelled(in instance, lambda float64) instance {
	in.Low, in.High, in.Intercept = make([]float64, len(in.Target)), make([]float64, len(in.Target)), true
	floats.Scale(lambda, in.Penalty)
	for i, t := range in.Target {
		in.Target[i] = math.Copysign(1, t)
		in.Low[i], in.High[i] = min(in.Target[i], 0), max(in.Target[i], 0)
	}
	return in
}

// sparseSignal has nonzeros that span six decades.
func sparseSignal() instance {
	return centred(1100, 2200, 1, 60, func(k int) float64 { return math.Pow(10, -float64(k)/10) })
}

func manyWords() instance { return labelled(centred(4000, 2500, 0.004, 2500, unit), 1.5) }

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("solves large problems")
	}
}

// firstAttempt solves in one process, and returns the solver as it ended.
func firstAttempt(t *testing.T, in instance) (*solver, *Solution) {
	t.Helper()
	run := must(engine.Begin(t.Context(), nil))
	defer run.End()
	if in.constrained() {
		in.X = design.FromColumns(run.Team, nil, must(storage.NewColumns(run.Team, must(csr.From(in.x)))))
	} else {
		in.X = must(design.New(run.Team, must(csr.From(in.x))))
	}
	s := newSolver(run, in.Problem, true)
	solution := must(s.solution(must(s.solve(true))))
	primal, dual, violation := in.evaluate(solution)
	if solution.Status != engine.Optimal || violation > 1e-7 || math.Abs(primal-dual) > 1e-7*(1+primal) {
		t.Fatalf("%+v, exact %t; the objectives are %v and %v, and the violation %v", solution.Report, solution.Exact, primal, dual, violation)
	}
	return s, solution
}

func TestLargeFitsTakeWoodburySteps(t *testing.T) {
	skipIfShort(t)
	for name, in := range map[string]instance{
		"sparse hinge": manyWords(),
		"duplicate features": manyWords().with(func(in *instance) {
			for j := range 400 {
				in.x.SetCol(400+j, mat.Col(nil, j, in.x))
			}
		}),
		"quantile": centred(4000, 2500, 0.004, 2500, unit).with(func(in *instance) {
			in.Low, in.High, in.Intercept = numeric.Filled(4000, -0.7), numeric.Filled(4000, 0.3), true
			floats.Scale(0.8, in.Penalty)
			clear(in.Penalty[:3])
		}),
		"noisy pursuit":  sparseSignal().with(func(in *instance) { in.Noise = 0.1 }),
		"sparse pursuit": centred(2000, 6000, 0.004, 100, unit),
		"compressible":   centred(1100, 2200, 1, 2200, func(k int) float64 { return 1 / float64(k+1) }),
		"correlated pursuit": sparseSignal().with(func(in *instance) {
			// Each row is mostly the one before, so that no diagonal fits the normal matrix.
			for i := 1; i < len(in.Target); i++ {
				floats.AddScaled(in.x.RawRowView(i), 0.99, in.x.RawRowView(i-1))
				in.Target[i] += 0.99 * in.Target[i-1]
			}
		}),
	} {
		t.Run(name, func(t *testing.T) {
			// A compressible signal has a square support, too ill-conditioned to be sure of exact zeros.
			if s, solution := firstAttempt(t, in); !s.tookWoodbury || !solution.Exact && name != "compressible" {
				t.Errorf("Woodbury steps: %t; exact: %t", s.tookWoodbury, solution.Exact)
			}
		})
	}
}

func TestSmallSupportsKeepToDirectSteps(t *testing.T) {
	skipIfShort(t)
	if s, _ := firstAttempt(t, labelled(centred(4000, 2500, 0.004, 2500, unit), 9)); s.tookWoodbury {
		t.Errorf("a fit with %d features took Woodbury steps", len(s.features))
	}
}

func TestGreedySearchFindsTheSmallestNonzerosEarly(t *testing.T) {
	for name, in := range map[string]instance{
		"signed": sparseSignal(),
		"non-negative": sparseSignal().with(func(in *instance) {
			in.NonNegative = true
			clear(in.Target)
			for j := range 60 {
				floats.AddScaled(in.Target, math.Pow(10, -float64(j)/10), mat.Col(nil, j, in.x))
			}
		}),
	} {
		_, s := firstAttempt(t, in)
		if s.Iterations > 7 || !s.Exact || slices.Contains(s.Weights[:60], 0) || numeric.MaxAbs(s.Weights[60:]) != 0 {
			t.Errorf("%s: %d iterations, and the first weights are %v", name, s.Iterations, s.Weights[:62])
		}
	}
}

func TestRanksSumNoNormalMatrixOnALargeFit(t *testing.T) {
	skipIfShort(t)
	for name, in := range map[string]instance{"hinge": manyWords(), "pursuit": centred(2000, 6000, 0.004, 100, unit)} {
		var ranks [3]*collectivetest.Rank
		s := setup{ranks: 3, prepare: func(r *collectivetest.Rank, _ func()) { ranks[r.Rank()] = r }}.optimum(t, in)
		triangle := 4 * len(in.Target) * len(in.Target)
		if traffic := ranks[0].Bytes / s.Iterations; s.LinearSolver != "woodbury" || !s.Exact || traffic > triangle/10 {
			t.Errorf("%s: %+v, exact %t, with %d bytes an iteration against a normal matrix of %d", name, s.Report, s.Exact, traffic, triangle)
		}
	}
}

func TestALargeFitWithinAMemoryLimit(t *testing.T) {
	skipIfShort(t)
	in := centred(2000, 6000, 0.004, 100, unit)
	const limit = 2000 * 2000 * 8 / 2 // half of the normal matrix
	setup{Options: engine.Options{MaxMemory: limit}}.optimum(t, in)
	if _, err := (setup{Options: engine.Options{MaxMemory: limit / 50}}).solve(t, in); !errors.Is(err, memory.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestALargeFitResumesFromItsCheckpoint(t *testing.T) {
	skipIfShort(t)
	in, path := manyWords(), filepath.Join(t.TempDir(), "checkpoint")
	whole := setup{}.optimum(t, in)
	stopped := must(setup{Options: engine.Options{MaxIterations: whole.Iterations - 5}, checkpoint: path}.solve(t, in))
	resumed := setup{checkpoint: path}.optimum(t, in)
	if stopped.Status != engine.IterationLimit || resumed.Iterations > 8 {
		t.Errorf("%s, and then %d more iterations of %d", stopped.Status, resumed.Iterations, whole.Iterations)
	}
}

func TestInterruptingOneRankOfALargePursuit(t *testing.T) {
	skipIfShort(t)
	in := centred(2000, 6000, 0.004, 60, unit)
	var calls int
	want := setup{ranks: 2, prepare: func(r *collectivetest.Rank, _ func()) {
		if r.Rank() == 1 {
			r.Before = func() { calls++ }
		}
	}}.optimum(t, in)
	if want.LinearSolver != "woodbury" {
		t.Fatalf("the steps were %s", want.LinearSolver)
	}
	for at := 20; at < calls; at += calls / 15 {
		s := must(setup{ranks: 2, prepare: func(r *collectivetest.Rank, cancel func()) {
			r.Before = func() {
				if r.Rank() == 1 && r.Calls >= at {
					cancel()
				}
			}
		}}.solve(t, in))
		primal, _, _ := in.evaluate(s)
		finished := s.Status == engine.Optimal && math.Abs(primal-want.Objective) <= 1e-7*primal
		if s.Status != engine.Interrupted && !finished || math.Abs(primal-s.Objective) > 1e-9*primal {
			t.Fatalf("cancelled at call %d of %d: %+v, with the objective %v", at, calls, s.Report, primal)
		}
	}
}

// Rare words give many features that differ only off the margin, so that K is singular to
// rounding before the end. Ranks have no direct steps to turn to.
func TestRanksFinishADegenerateLargeFit(t *testing.T) {
	skipIfShort(t)
	in := labelled(centred(4000, 2400, 0.003, 2400, unit), 1.5)
	for j := range 1200 {
		in.x.SetCol(1200+j, mat.Col(nil, j, in.x))
	}
	s := setup{Options: engine.Options{Tolerance: 1e-11, MaxMemory: 4000 * 4000 * 7}, ranks: 2}.optimum(t, in)
	if s.LinearSolver != "woodbury" || !s.Exact || s.Iterations > 50 {
		t.Errorf("got %+v", s.Report)
	}
}
