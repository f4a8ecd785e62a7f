package l1

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

func TestEveryKindIsSolvedExactly(t *testing.T) {
	all := wideInstances()
	all["tall"], all["tall and sparse"] = regression(2000, 6, 1, 0), hinge(1500, 60, 0.1, 3)
	for name, in := range all {
		t.Run(name, func(t *testing.T) {
			for _, r := range []setup{{}, {pivoting: true}, {Options: engine.Options{NoWorkingSet: true}}} {
				if s := r.optimum(t, in); !s.Exact {
					t.Errorf("%+v: not exact", r)
				}
			}
		})
	}
}

func started(t *testing.T, in instance, screens bool) *solver {
	run := must(engine.Begin(t.Context(), nil))
	t.Cleanup(run.End)
	in.X = must(design.New(run.Team, in.x))
	s := newSolver(run, in.Problem, screens)
	if err := s.start(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestBothFormsHoldTheSameIterate(t *testing.T) {
	s := started(t, regression(20, 30, 1, 2).with(func(in *instance) { in.Penalty[3] = 0 }), false)
	s.features[1].plus, s.features[3].plus = 2, -1
	flat := func() (all []float64) {
		for _, it := range append(s.features[:len(s.features):len(s.features)], s.samples...) {
			all = append(all, it.plus, it.minus, it.dual, it.upperSlack, it.lowerSlack)
		}
		return append(all, s.intercept)
	}
	want := flat()
	for name, write := range map[string]func() (form, *engine.Subproblem, error){"primal": s.primalForm, "dual": s.dualForm} {
		form, sub, err := write()
		if err != nil {
			t.Fatal(err)
		}
		s.intercept, s.features[1].plus, s.samples[2].upperSlack = 9, 9, 9
		form.read(sub.Start)
		if !floats.EqualApprox(flat(), want, 1e-12) || math.Abs(s.weights[1]-s.features[1].value()) > 1e-12 {
			t.Errorf("the %s form changed the iterate", name)
		}
	}
}

func TestPilotLeavesMostSamplesFixed(t *testing.T) {
	in := regression(20000, 4, 1, 0)
	s := started(t, in, true)
	if s.sampledFraction >= 1 {
		t.Fatal("there is no pilot")
	}
	if outcome := must(s.run.Solve(must(s.subproblem()))); outcome.Status != engine.Optimal || s.sampledFraction != 1 || len(s.samples) > 4000 {
		t.Errorf("%s with %d samples at work", outcome.Status, len(s.samples))
	}
	setup{}.optimum(t, in)
}

func TestAGuessSavesIterations(t *testing.T) {
	in := hinge(60, 400, 1, 3)
	for ranks := range 4 {
		r := setup{ranks: ranks}
		first := r.optimum(t, in)
		if again := r.optimum(t, in.with(func(in *instance) { in.Guess = first })); again.Iterations > 0 {
			t.Errorf("%d ranks: %d iterations from the optimum", ranks, again.Iterations)
		}
		next := in.with(func(in *instance) { floats.Scale(0.8, in.Penalty) })
		cold := r.optimum(t, next)
		next.Guess = first
		if r.optimum(t, next).Iterations >= cold.Iterations {
			t.Errorf("%d ranks: a guess saved none of %d iterations", ranks, cold.Iterations)
		}
	}
}
