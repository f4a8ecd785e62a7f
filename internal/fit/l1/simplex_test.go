package l1

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/fit/vertex"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// coldVertex runs the simplex method alone, from w = 0.
func coldVertex(ctx context.Context, in instance, budget float64) (*Solution, error) {
	run := must(engine.Begin(ctx, &engine.Options{Threads: 1}))
	defer run.End()
	var err error
	if in.X, err = design.New(run.Team, in.x); err != nil {
		return nil, err
	}
	return in.optimalVertex(run, nil, budget)
}

func TestTheSimplexMethodSolvesEveryKindAlone(t *testing.T) {
	all := wideInstances()
	all["ties"] = hinge(300, 12, 0.3, 1).with(func(in *instance) {
		in.x.Apply(func(_, _ int, v float64) float64 { return math.Round(v) }, in.x)
	})
	all["dependent rows"] = planted(30, 12, 1)
	// Sparse bases have solutions with exact zeros, and rows with hardly any terms.
	for samples := 60; samples < 80; samples++ {
		all[fmt.Sprint("sparse hinge ", samples)] = hinge(samples, 30, 0.1, 0.5)
		all[fmt.Sprint("sparse pursuit ", samples)] = planted(samples, 30, 0.15)
	}
	for name, in := range all {
		t.Run(name, func(t *testing.T) {
			s := must(coldVertex(t.Context(), in, statusBudget))
			primal, dual, violation := in.evaluate(s)
			if violation > 1e-10 || math.Abs(primal-dual)+math.Abs(primal-s.Objective) > 1e-10*(1+primal) {
				t.Errorf("%+v, but the objectives are %v and %v, and the violation %v", s.Report, primal, dual, violation)
			}
		})
	}
}

func TestTheSimplexMethodKeepsToItsBudget(t *testing.T) {
	if _, err := coldVertex(t.Context(), regression(200, 10, 1, 0), 1e5); !errors.Is(err, vertex.ErrBudget) {
		t.Errorf("got the error %v", err)
	}
}

// withTimestamps makes the first feature so large that float64 alone cannot prove a fit optimal.
func withTimestamps(in instance) instance {
	for i := range in.Target {
		in.x.Set(i, 0, 1.7e12+math.Round(100*in.x.At(i, 0)))
	}
	return in
}

func TestRanksShareTheFinish(t *testing.T) {
	in := withTimestamps(regression(40, 7, 1, 0.01))
	want := must(setup{}.solve(t, in))
	for _, ranks := range []int{1, 3, 9} {
		s := must(setup{ranks: ranks}.solve(t, in))
		if !s.Exact || !floats.EqualApprox(s.Weights, want.Weights, 1e-12) || !scalar.EqualWithinRel(s.Intercept, want.Intercept, 1e-12) {
			t.Errorf("%d ranks: got %+v; want %+v", ranks, s, want)
		}
	}
}

// A countdown is a context that is cancelled at its last poll.
type countdown struct {
	context.Context
	polls int
}

func (c *countdown) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestTheSimplexMethodStopsAtAnyPoll(t *testing.T) {
	in := withTimestamps(regression(30, 3, 1, 0))
	want := must(coldVertex(t.Context(), in, statusBudget))
	for polls := 0; ; polls++ {
		s, err := coldVertex(poll.WithInterval(&countdown{t.Context(), polls}, 16), in, statusBudget)
		if err == nil && (polls < 50 || !slices.Equal(s.Weights, want.Weights)) || err != nil && !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d polls: got %+v and %v", polls, s, err)
		}
		if err == nil {
			return
		}
	}
}

// The interior point method and its checks must cope with these, which may be too large for the simplex method.
func TestOutliersAndOffsetsInTheTargetsNeedNoFinish(t *testing.T) {
	in := regression(3000, 5, 1, 0)
	floats.AddConst(1.7e12, in.Target)
	in.Target[5], in.Target[50], in.Target[500] = 1e20, -1e15, 0
	run := must(engine.Begin(t.Context(), nil))
	defer run.End()
	in.X = must(design.New(run.Team, mat.DenseCopyOf(in.x)))
	s := newSolver(run, in.Problem, true)
	if status := must(s.solve(true)); status != engine.Optimal || !s.best.exact || s.finished != nil {
		t.Errorf("%s, with the flaw %q and the vertex %v", status, s.best.flaw, s.finished != nil)
	}
}
