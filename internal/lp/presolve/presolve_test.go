package presolve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

type (
	vec    = []float64
	bounds = [][2]float64
)

var inf = math.Inf(1)

// StepKinds names the kinds of step that a reduction took.
func (r *Reduction) StepKinds() map[string]bool {
	kinds := map[string]bool{}
	for _, s := range r.steps {
		kinds[fmt.Sprintf("%T", s)] = true
	}
	return kinds
}

func TestSolvableProblemsRaiseNoSuspicion(t *testing.T) {
	for seed := range uint64(3000) {
		c := testlp.Generate(seed, testlp.Spec{Rows: 1 + int(seed%15), Cols: 1 + int(seed%23), PerColumn: 2, Degenerate: true, Dependent: true, Decades: 1})
		if _, err := Reduce(t.Context(), c.LP); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestSuspicions(t *testing.T) {
	box, free := bounds{{0, 1}, {0, 1}, {0, 1}}, bounds{{-inf, inf}, {-inf, inf}, {-inf, inf}}
	for name, c := range map[string]struct {
		lp   *model.LP
		want error
	}{
		"empty row":      {testlp.Small(vec{1}, box, vec{1, 0, 2}), ErrInfeasible},
		"singleton row":  {testlp.Small(vec{1}, box, vec{2, 1, inf}), ErrInfeasible},
		"out of reach":   {testlp.Small(vec{1, 2}, box, vec{4, 1, 2, inf}), ErrInfeasible},
		"duplicate rows": {testlp.Small(vec{1, 2, 4}, box, vec{2, 1, 2, 3, inf}, vec{-inf, 2, 4, 6, 3}), ErrInfeasible},
		"empty column":   {testlp.Small(vec{1}, free), ErrDualInfeasible},
		"rounding":       {testlp.Small(vec{1, 1, 1}, bounds{{0.1, 0.1}, {0.1, 0.1}, {0.1, 0.1}}, vec{0.3, 1, 1, 1, 0.3}), nil},
	} {
		if _, err := Reduce(t.Context(), c.lp); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestDependentRows(t *testing.T) {
	for side, want := range map[float64]error{5: nil, 6: ErrInfeasible} {
		w := newWorkspace(t.Context(), testlp.Small(vec{1, 1, 1}, make(bounds, 3),
			vec{2, 1, 1, 0, 2}, vec{3, 0, 1, 2, 3}, vec{side, 1, 2, 2, side}))
		w.removeDependentRows()
		if !errors.Is(w.err, want) || want == nil && w.removed != 1 {
			t.Errorf("side %v: removed %d rows, error %v", side, w.removed, w.err)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Reduce(ctx, testlp.Random(1).LP); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
