package pc_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

// converge steps until the driver's own measures are small, and returns the iterations.
func converge(t *testing.T, driver pc.Driver) int {
	t.Helper()
	for state := driver.Iteration(); max(state.PrimalResidual, state.DualResidual, state.Gap) > 1e-9; state = driver.Iteration() {
		if err := driver.Step(); err != nil || state.Index == 30 {
			t.Fatalf("%v at %+v", err, state)
		}
	}
	return driver.Iteration().Index
}

func TestMehrotraSolvesEveryKindOfBound(t *testing.T) {
	for seed := range uint64(12) {
		p, a, optimum := mixedProblem(t, nil, seed, 12, 90)
		solver := orFatal(normal.New(a, normal.Options{Kind: normal.Kind(seed % 3)}))(t)
		driver := orFatal(pc.NewMehrotra(nil, p, solver, nil))(t)
		converge(t, driver)
		checkOptimal(t, p, driver.Point(), optimum)
	}
}

// A step of length α removes the fraction α of b − Ax, however inexact its Δy is.
func TestMehrotraStepsAreExactlyFeasible(t *testing.T) {
	p, a, _ := mixedProblem(t, nil, 1, 20, 400)
	driver := orFatal(pc.NewMehrotra(nil, p, orFatal(normal.NewSketched(a, normal.SketchOptions{Oblivious: true}))(t), nil))(t)
	residual := func() []float64 {
		ax := make([]float64, len(p.B))
		a.MulVec(ax, driver.Point().X)
		return floats.SubTo(ax, p.B, ax)
	}
	for range 5 {
		want := residual()
		if err := driver.Step(); err != nil {
			t.Fatal(err)
		}
		state := driver.Iteration()
		floats.Scale(1-state.PrimalStep, want)
		if distance := floats.Distance(residual(), want, math.Inf(1)); !(distance <= 1e-8) || state.Adjustment == 0 {
			t.Fatalf("b − Ax is off by %g after %+v", distance, state)
		}
	}
}

func TestMehrotraGoesOnFromItsOwnIterate(t *testing.T) {
	p, a, optimum := mixedProblem(t, nil, 2, 12, 90)
	solver := orFatal(normal.NewDense(a))(t)
	first := orFatal(pc.NewMehrotra(nil, p, solver, nil))(t)
	for range 4 {
		if err := first.Step(); err != nil {
			t.Fatal(err)
		}
	}
	second := orFatal(pc.NewMehrotra(nil, p, solver, first.Point()))(t)
	if resumed, whole := converge(t, second), converge(t, first); resumed >= whole {
		t.Errorf("%d iterations from the fourth iterate, and %d from the start", resumed, whole)
	}
	checkOptimal(t, p, second.Point(), optimum)

	first.Point().Lower.Slack[slices.IndexFunc(p.Lower, func(v float64) bool { return !math.IsInf(v, 0) })] = 0
	if _, err := pc.NewMehrotra(nil, p, solver, first.Point()); err == nil {
		t.Error("a start on the boundary is accepted")
	}
}

func TestMehrotraKeepsTheIterateOfAFailedStep(t *testing.T) {
	p, a, _ := mixedProblem(t, nil, 3, 12, 90)
	driver := orFatal(pc.NewMehrotra(nil, p, &failing{orFatal(normal.NewDense(a))(t), 2}, nil))(t)
	before := slices.Clone(driver.Point().X)
	if err := driver.Step(); !errors.Is(err, context.Canceled) || !slices.Equal(driver.Point().X, before) {
		t.Errorf("got %v, or another iterate", err)
	}
}
