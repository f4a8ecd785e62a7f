package engine

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/pc"
)

// A scriptedParent decides by a function, and evaluates a point by the distance of x₀ from 1.
type scriptedParent struct {
	decide    func(Iterate) (Decision, error)
	evaluated int
}

func (p *scriptedParent) OnIterate(it Iterate) (Decision, error) { return p.decide(it) }
func (p *scriptedParent) MapProgress(state *pc.Iteration)        { state.PrimalObjective += 100 }

func (p *scriptedParent) Evaluate(x, _ []float64) float64 {
	p.evaluated++
	return math.Abs(x[0] - 1)
}

func never(Iterate) (Decision, error) { return Decision{}, nil }

// simplex returns min cᵀx subject to Σx = 1 and x ≥ 0.
func simplex(t *testing.T, run *Run, parent Parent, c ...float64) *Subproblem {
	a, err := storage.New(run.Team, mat.NewDense(1, 3, []float64{1, 1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	return &Subproblem{A: a, B: []float64{1}, C: c, Parent: parent}
}

func begin(t *testing.T, ctx context.Context, options Options) *Run {
	run, err := Begin(ctx, &options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(run.End)
	return run
}

func TestTheParentEndsTheSolveAndMayReplaceTheSubproblem(t *testing.T) {
	var reported []pc.Iteration
	run := begin(t, t.Context(), Options{Progress: func(state pc.Iteration) { reported = append(reported, state) }})
	second := &scriptedParent{decide: func(it Iterate) (Decision, error) { return Decision{Optimal: run.NearlySolved(it.Iteration)}, nil }}
	first := &scriptedParent{decide: func(it Iterate) (Decision, error) {
		if it.Index < 2 {
			return Decision{}, nil
		}
		return Decision{Next: simplex(t, run, second, 3, 2, 1)}, nil
	}}
	outcome, err := run.Solve(simplex(t, run, first, 1, 2, 3))
	if err != nil || outcome.Status != Optimal || math.Abs(outcome.Last.X[2]-1) > 1e-6 {
		t.Fatalf("got %+v, %v", outcome, err)
	}
	last := reported[len(reported)-1]
	if count := run.Report(Optimal).Iterations; count != len(reported) || last.Index != count || math.Abs(last.PrimalObjective-101) > 1e-6 {
		t.Errorf("%d iterations and %d reports, the last %+v", count, len(reported), last)
	}
}

func TestEveryWayOfStopping(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	late, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer cancel()
	for name, c := range map[string]struct {
		ctx       context.Context
		options   Options
		costs     []float64
		want      Status
		evaluated int
	}{
		"cancelled":           {cancelled, Options{}, []float64{1, 2, 3}, Interrupted, 0},
		"late":                {late, Options{}, []float64{1, 2, 3}, TimeLimit, 0},
		"limited":             {t.Context(), Options{MaxIterations: 1}, []float64{1, 2, 3}, IterationLimit, 1},
		"stalled and refused": {t.Context(), Options{}, []float64{3, 2, 1}, Stalled, 1},
		"stalled but good":    {t.Context(), Options{}, []float64{1, 2, 3}, Optimal, 1},
	} {
		parent := &scriptedParent{decide: never}
		sub := simplex(t, begin(t, t.Context(), Options{}), parent, c.costs...)
		outcome, err := begin(t, c.ctx, c.options).Solve(sub)
		if err != nil || outcome.Status != c.want || parent.evaluated != c.evaluated {
			t.Errorf("%s: got %s, %v after %d evaluations", name, outcome.Status, err, parent.evaluated)
		}
	}
}

func TestAParentsFailureIsAnError(t *testing.T) {
	run, failure := begin(t, t.Context(), Options{}), errors.New("failure")
	parent := &scriptedParent{decide: func(Iterate) (Decision, error) { return Decision{}, failure }}
	if _, err := run.Solve(simplex(t, run, parent, 1, 2, 3)); err != failure {
		t.Errorf("got %v", err)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, options := range []Options{{Method: 9}, {Linear: 9}, {Tolerance: math.NaN()}, {TimeLimit: -1}, {MaxIterations: -1}, {MaxMemory: -1}, {Threads: -1}} {
		if _, err := Begin(t.Context(), &options); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
}
