package verify_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

const tolerance = 1e-8

var (
	inf      = math.Inf(1)
	positive = [][2]float64{{0, inf}, {0, inf}, {0, inf}}
)

type vec = []float64

func checker(t *testing.T, lp *model.LP) *verify.Checker {
	t.Helper()
	units, err := scale.Fit(t.Context(), lp)
	if err != nil {
		t.Fatal(err)
	}
	return verify.New(context.Background(), lp, units)
}

func TestKnownAnswersHold(t *testing.T) {
	for seed := range uint64(2000) {
		c := testlp.Random(seed).Permuted(seed)
		switch c.Kind {
		case testlp.Optimal:
			if m := checker(t, c.LP).Point(c.Point); m.Worst() > tolerance || !c.Matches(m.DualObjective, 1e-9) {
				t.Errorf("seed %d, %v: %+v", seed, c, m)
			}
		case testlp.Infeasible:
			if proof, _ := verify.Farkas(context.Background(), c.LP, c.Ray); !proof.Holds() {
				t.Errorf("seed %d, %v: %+v", seed, c, proof)
			}
		case testlp.Unbounded:
			proof, _ := verify.Improving(context.Background(), c.LP, c.Ray)
			residual := checker(t, c.LP).Point(c.Point).PrimalResidual
			if !proof.Holds() || residual > tolerance {
				t.Errorf("seed %d, %v: %+v, residual %g", seed, c, proof, residual)
			}
		}
	}
}

// The multipliers of an optimum are the nearest thing to a Farkas ray that a
// feasible problem has: without costs, their contradiction is exactly zero.
func TestSolvableProblemsHaveNoRay(t *testing.T) {
	for seed := range uint64(2000) {
		c := testlp.Random(seed)
		if c.Kind != testlp.Optimal {
			continue
		}
		if proof, _ := verify.Farkas(context.Background(), c.LP, c.Point.Y); proof.Holds() {
			t.Errorf("seed %d: accepted a Farkas ray: %+v", seed, proof)
		}
		if proof, _ := verify.Improving(context.Background(), c.LP, c.Point.X); proof.Holds() {
			t.Errorf("seed %d: accepted an improving ray: %+v", seed, proof)
		}
	}
}

func TestWrongPointsFail(t *testing.T) {
	for name, c := range map[string]struct {
		lp   *model.LP
		x, y vec
	}{
		"tiny row ignored": {testlp.Small(vec{1, 1}, positive, vec{1e-10, 1e-10, 1e-10, inf}), vec{0, 0}, vec{0}},
		"huge bound elsewhere": {testlp.Small(vec{0, 0, 0}, [][2]float64{{0, 1e15}, {0, 1e15}, {0, 1e15}},
			vec{0, 1, -1, 0, 0}, vec{-inf, 1, 1, 1, 1e15}), vec{1, 1.001, 5e14}, vec{0, 0}},
		"far point of an infeasible problem": {testlp.Small(vec{0, 0}, positive, vec{1, 1, -1, inf}, vec{1, -1, 1, inf}),
			vec{1e20, 1e20}, vec{0, 0}},
		"tiny row with a loose side": {testlp.Small(vec{1}, [][2]float64{{-1, 1}}, vec{-5, 1, 5}, vec{0, 1e-14, 1}), vec{-1}, vec{0, 0}},
		"tiny costs ignored":         {testlp.Small(vec{1e-12, 2e-12}, positive, vec{1, 1, 1, 1}), vec{0, 1}, vec{0}},
		"dual of a wrong sign":       {testlp.Small(vec{-1}, positive, vec{1, 1, inf}), vec{1}, vec{-1}},
		"offset hides the gap": {func() *model.LP {
			lp := testlp.Small(vec{1, 2}, positive, vec{1, 1, 1, 1})
			lp.Offset = 1e12
			return lp
		}(), vec{0, 1}, vec{1}},
		"NaN variable":      {testlp.Small(vec{0}, positive), vec{math.NaN()}, nil},
		"infinite variable": {testlp.Small(vec{0}, positive), vec{inf}, nil},
		"infinite dual":     {testlp.Small(vec{0}, positive, vec{0, 0, 0}), vec{0}, vec{inf}},
		"NaN dual":          {testlp.Small(vec{0}, positive, vec{1, 1, 1}), vec{1}, vec{math.NaN()}},
	} {
		if m := checker(t, c.lp).Point(model.Point{X: c.x, Y: c.y}); !(m.Worst() > 100*tolerance) {
			t.Errorf("%s: %+v", name, m)
		}
	}
}

func TestFalseRaysFail(t *testing.T) {
	tenths := slices.Repeat([][2]float64{{0.1, 0.1}}, 3)
	for name, c := range map[string]struct {
		lp *model.LP
		y  vec
	}{
		"feasible far out":             {testlp.Small(vec{0, 0}, positive, vec{1, 1, -1, inf}, vec{0, -1, 1 + 1e-10, inf}), vec{1, 1}},
		"tiny entry":                   {testlp.Small(vec{0}, positive, vec{1, 1e-20, inf}), vec{1}},
		"conflict by rounding":         {testlp.Small(vec{0, 0, 0}, tenths, vec{0.3, 1, 1, 1, 0.3}), vec{-1}},
		"bound that is a rounded zero": {testlp.Small(vec{0}, [][2]float64{{0, 1}}, vec{-inf, 1, -5e-17}), vec{-1}},
		"missing side":                 {testlp.Small(vec{0}, positive, vec{-1, 1, inf}), vec{-1}},
		"zero":                         {testlp.Small(vec{0}, positive, vec{-inf, 1, -1}), vec{0}},
		"NaN":                          {testlp.Small(vec{0}, positive, vec{-inf, 1, -1}), vec{math.NaN()}},
	} {
		if proof, _ := verify.Farkas(context.Background(), c.lp, c.y); proof.Holds() {
			t.Errorf("%s: %+v", name, proof)
		}
	}
	slowRow := testlp.Small(vec{-1, 0}, positive, vec{-inf, 1e-20, 1, 1})
	for _, d := range []vec{{1, 0}, {1, -1e-20}, {0, 0}, {inf, 0}, {math.NaN(), 0}} {
		if proof, _ := verify.Improving(context.Background(), slowRow, d); proof.Holds() {
			t.Errorf("direction %v: %+v", d, proof)
		}
	}
}
