package presolve_test

import (
	"context"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

func presolvable(seed uint64) *testlp.Case {
	return testlp.Generate(seed, testlp.Spec{
		Rows: 1 + int(seed%19), Cols: 1 + int(seed%29), PerColumn: 1.5 + float64(seed%3),
		Degenerate: seed%2 == 0, Dependent: seed%5 < 3,
	})
}

// Solve would hide a wrong postsolve by going on without it, so this test
// restores interior solutions itself.
func TestRestoredPointsAreOptimal(t *testing.T) {
	const kindsOfStep = 9
	seen := map[string]bool{}
	for seed := range uint64(3000) {
		c := presolvable(seed)
		r, err := presolve.Reduce(t.Context(), c.LP)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for kind := range r.StepKinds() {
			seen[kind] = true
		}
		lp := r.LP
		result, err := sketchlp.Solve(t.Context(), sketchlp.Problem{
			C: lp.C, Offset: lp.Offset, A: lp.Columns.T(),
			RowLower: lp.RowLower, RowUpper: lp.RowUpper, Lower: lp.Lower, Upper: lp.Upper,
		}, &sketchlp.Options{Tolerance: 1e-9, NoCrossover: true})
		if err != nil || !c.Matches(result.Objective, 1e-6) {
			t.Fatalf("seed %d: the reduced problem gave %+v, %v; want %v", seed, result, err, c.Objective)
		}
		m := verify.New(context.Background(), c.LP, scale.Identity(c.LP)).Point(r.Restore(model.Point{X: result.X, Y: result.Duals}))
		if m.Worst() > 1e-6 {
			t.Errorf("seed %d: %+v", seed, m)
		}
	}
	if len(seen) != kindsOfStep {
		t.Errorf("exercised only %v", seen)
	}
}
