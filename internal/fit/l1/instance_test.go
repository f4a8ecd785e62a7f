package l1

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// An instance is a problem whose X is still a plain matrix.
type instance struct {
	Problem
	x *mat.Dense
}

// planted returns a random X with the given share of nonzeros, and Xw for a w ≥ 0 with five.
func planted(samples, features int, density float64) instance {
	random := rand.New(rand.NewPCG(uint64(samples), uint64(features)))
	in := instance{x: mat.NewDense(samples, features, nil)}
	in.x.Apply(func(int, int, float64) float64 {
		if random.Float64() < density {
			return random.NormFloat64() + 0.3
		}
		return 0
	}, in.x)
	in.Target, in.Penalty = make([]float64, samples), numeric.Filled(features, 1)
	for range 5 {
		floats.AddScaled(in.Target, 1+random.Float64(), mat.Col(nil, random.IntN(features), in.x))
	}
	return in
}

func regression(samples, features int, density, lambda float64) instance {
	in, random := planted(samples, features, density), rand.New(rand.NewPCG(1, 2))
	for i := range in.Target {
		in.Target[i] += random.NormFloat64() - 1
	}
	in.Low, in.High, in.Penalty, in.Intercept = numeric.Filled(samples, -0.7), numeric.Filled(samples, 0.3), numeric.Filled(features, lambda), true
	return in
}

func hinge(samples, features int, density, lambda float64) instance {
	in := regression(samples, features, density, lambda)
	for i, t := range in.Target {
		in.Target[i] = math.Copysign(1, t)
		in.Low[i], in.High[i] = min(in.Target[i], 0), max(in.Target[i], 0)
	}
	return in
}

func (in instance) with(change func(*instance)) instance {
	in.Penalty = slices.Clone(in.Penalty)
	change(&in)
	return in
}

// wideInstances has one instance of every kind that ranks can share, or two under -short.
func wideInstances() map[string]instance {
	all := map[string]instance{
		"dense hinge":   hinge(40, 300, 1, 2),
		"sparse hinge":  hinge(60, 500, 0.1, 0.5),
		"no weights":    hinge(30, 100, 1, 1e3),
		"two features":  hinge(30, 2, 1, 0.1),
		"no intercept":  hinge(30, 200, 1, 1).with(func(in *instance) { in.Intercept = false }),
		"no penalty":    regression(20, 60, 1, 0),
		"some free":     regression(30, 200, 1, 2).with(func(in *instance) { clear(in.Penalty[:4]) }),
		"pursuit":       planted(40, 400, 1),
		"noisy pursuit": planted(40, 400, 0.2).with(func(in *instance) { in.Noise = 0.05 }),
		"non-negative":  planted(40, 400, 1).with(func(in *instance) { in.NonNegative = true }),
	}
	if testing.Short() {
		return map[string]instance{"no penalty": all["no penalty"], "some free": all["some free"]}
	}
	return all
}

// A setup says how to solve an instance. Zero ranks is a process on its own.
type setup struct {
	engine.Options
	ranks      int
	checkpoint string
	// pivoting lets the solve pivot first, as it does by default.
	pivoting bool
	// prepare, if set, sees each rank before its solve.
	prepare func(r *collectivetest.Rank, cancel func())
}

// solve returns the solution with the weights of all ranks.
func (r setup) solve(t *testing.T, in instance) (*Solution, error) {
	t.Helper()
	parts, errs := make([]*Solution, max(r.ranks, 1)), make([]error, max(r.ranks, 1))
	if err := collectivetest.Run(len(parts), func(rank *collectivetest.Rank) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if r.prepare != nil {
			r.prepare(rank, cancel)
		}
		parts[rank.Rank()], errs[rank.Rank()] = r.solveOnRank(ctx, in, rank)
	}); err != nil {
		t.Fatal(err)
	}
	if errs[0] != nil {
		return nil, errs[0]
	}
	whole := parts[0]
	for _, part := range parts[1:] {
		if part.Status != whole.Status || part.Objective != whole.Objective || part.Intercept != whole.Intercept || !slices.Equal(part.Duals, whole.Duals) {
			t.Fatalf("the ranks disagree: %+v and %+v", whole.Report, part.Report)
		}
		whole.Weights = append(whole.Weights, part.Weights...)
	}
	return whole, nil
}

func (r setup) solveOnRank(ctx context.Context, in instance, rank *collectivetest.Rank) (solution *Solution, err error) {
	r.Threads, r.InteriorFirst = 1, !r.pivoting
	run, p := must(engine.Begin(ctx, &r.Options)), in.Problem
	defer run.End()
	first, end := rank.Share(len(p.Penalty))
	own := must(must(csr.From(in.x.T())).SelectRows(context.Background(), numeric.Indices(end)[first:])).T()
	p.Penalty = p.Penalty[first:end]
	if p.Guess != nil {
		guess := *p.Guess
		guess.Weights, p.Guess = guess.Weights[first:end], &guess
	}
	if r.ranks > 0 {
		if err := run.Join(must(engine.NewGroup(rank))); err != nil {
			return nil, err
		}
	}
	if r.checkpoint != "" {
		p.Checkpoint = must(checkpoint.New(r.checkpoint, true, run.Ranks))
	}
	err = run.Ranks.Together(func() (err error) {
		if r.ranks == 0 && !p.constrained() {
			p.X = must(design.New(run.Team, own))
		} else {
			p.X = design.FromColumns(run.Team, run.Ranks, must(storage.NewColumns(run.Team, own)))
		}
		solution, err = Solve(run, p)
		return err
	})
	return solution, err
}

// optimum solves, and proves the answer optimal by duality.
func (r setup) optimum(t *testing.T, in instance) *Solution {
	t.Helper()
	s, err := r.solve(t, in)
	if err != nil {
		t.Fatal(err)
	}
	primal, dual, violation := in.evaluate(s)
	if s.Status != engine.Optimal || violation > 1e-7 || math.Abs(primal-dual)+math.Abs(primal-s.Objective) > 1e-7*(1+primal) {
		t.Fatalf("%+v, but the objectives are %v and %v, and the violation %v", s.Report, primal, dual, violation)
	}
	return s
}

// evaluate evaluates the package's two problems from their definitions.
func (in instance) evaluate(s *Solution) (primal, dual, violation float64) {
	for i, target := range in.Target {
		r, pi := target-floats.Dot(in.x.RawRowView(i), s.Weights)-s.Intercept, s.Duals[i]
		dual += target*pi - in.Noise*math.Abs(pi)
		if in.constrained() {
			violation = max(violation, math.Abs(r)-in.Noise)
		} else {
			primal, violation = primal+max(in.High[i]*r, in.Low[i]*r), max(violation, pi-in.High[i], in.Low[i]-pi)
		}
	}
	for j, w := range s.Weights {
		g := floats.Dot(mat.Col(nil, j, in.x), s.Duals)
		low, high := in.limits(j)
		primal, violation = primal+in.Penalty[j]*math.Abs(w), max(violation, g-high, low-g)
		if in.NonNegative {
			violation = max(violation, -w)
		}
	}
	if in.Intercept {
		violation = max(violation, math.Abs(floats.Sum(s.Duals)))
	}
	return primal, dual, violation
}
