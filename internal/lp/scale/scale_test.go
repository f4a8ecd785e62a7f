package scale_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

type vec = []float64

var inf = math.Inf(1)

func fit(t *testing.T, lp *model.LP) (*scale.Scaling, *model.LP) {
	t.Helper()
	s, err := scale.Fit(t.Context(), lp)
	if err != nil {
		t.Fatal(err)
	}
	scaled, err := s.Apply(context.Background(), lp)
	if err != nil {
		t.Fatal(err)
	}
	return s, scaled
}

func TestRescalingIsUndone(t *testing.T) {
	for seed := range uint64(200) {
		c := testlp.Generate(seed, testlp.Spec{Rows: 30, Cols: 50, PerColumn: 4})
		_, plain := fit(t, c.LP)
		s, rescaled := fit(t, c.Rescaled(seed, 8).LP)
		if s.Signal.NNZ() != c.LP.Columns.NNZ() {
			t.Errorf("seed %d: true entries were taken for noise", seed)
		}
		_, _, a := plain.Columns.Raw()
		_, _, b := rescaled.Columns.Raw()
		for k := range a {
			if ratio := a[k] / b[k]; ratio < 1.0/8 || ratio > 8 {
				t.Fatalf("seed %d: entry %d is %g or %g", seed, k, a[k], b[k])
			}
		}
	}
}

func TestUndoIsExact(t *testing.T) {
	c := testlp.Generate(1, testlp.Spec{Rows: 10, Cols: 20, PerColumn: 3, Decades: 8})
	s, scaled := fit(t, c.LP)
	p := model.Point{X: slices.Repeat(vec{0.3}, 20), Y: slices.Repeat(vec{0.7}, 10)}
	objective, z := scaled.Objective(p.X), scaled.ReducedCosts(context.Background(), p.Y)
	s.Undo(p)
	if got := c.LP.Objective(p.X) * s.Cost; got != objective {
		t.Errorf("objective %g, want %g", got, objective)
	}
	for j, got := range c.LP.ReducedCosts(context.Background(), p.Y) {
		if got*s.Col[j]*s.Cost != z[j] {
			t.Errorf("reduced cost %d is %g, want %g", j, got*s.Col[j]*s.Cost, z[j])
		}
	}
}

func TestNoiseAndLooseBoundsAreIgnored(t *testing.T) {
	s, _ := fit(t, testlp.Small(vec{1, 2, 1e-17}, [][2]float64{{0, 1e15}, {-1e12, 1e15}, {1e-17, 1e15}},
		vec{1, 1, 1, 1, 1}, vec{1, 3e-17, 2, -3e-17, inf}, vec{2, 3e-17, 3e-17, 4, 1e15}))
	if s.Signal.NNZ() != 5 {
		t.Errorf("kept %d entries, want 5", s.Signal.NNZ())
	}
	for _, f := range slices.Concat(s.Row, s.Col, vec{s.Cost}) {
		if f < 0.25 || f > 4 {
			t.Fatalf("factors %v, %v, %v are not near 1", s.Row, s.Col, s.Cost)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := scale.Fit(ctx, testlp.Random(1).LP); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// Each row x[i] ≤ 4·x[i+1] has the entries ±1 if the units fall by 4 from one variable to the next,
// though all variables have the same bounds and costs.
func TestRefitUndoesDriftAlongAChain(t *testing.T) {
	const length = 16
	var rows []vec
	for i := range length - 1 {
		row := make(vec, length+2)
		row[0], row[1+i], row[2+i] = -inf, 1, -4
		rows = append(rows, row)
	}
	_, scaled := fit(t, testlp.Small(slices.Repeat(vec{-1}, length), slices.Repeat([][2]float64{{0, 1}}, length), rows...))
	units, err := scale.Refit(t.Context(), scaled)
	if err != nil {
		t.Fatal(err)
	}
	spread := func(lp *model.LP) float64 { return slices.Max(lp.Upper) / slices.Min(lp.Upper) }
	if before, after := spread(scaled), spread(units.WithMatrix(scaled, nil)); before < 1e6 || after > 16 {
		t.Errorf("the bounds spanned a factor of %g, and now %g", before, after)
	}
}
