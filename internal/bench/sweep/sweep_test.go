package sweep

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

func TestASliceIsSolvedAndRight(t *testing.T) {
	var table strings.Builder
	if err := Run(t.Context(), &table, 2000, 40); err != nil {
		t.Error(err)
	}
	if strings.Count(table.String(), " 0.00%") != len(families)*len(configurations()) {
		t.Errorf("some problems are unsolved:\n%s", &table)
	}
}

func TestTheAuditRefusesSpoiledAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		kind  testlp.Kind
		spoil func(*sketchlp.Result)
	}{
		"status":        {testlp.Optimal, func(r *sketchlp.Result) { r.Status = sketchlp.Unbounded }},
		"objective":     {testlp.Optimal, func(r *sketchlp.Result) { r.Objective *= 1.0001 }},
		"variables":     {testlp.Optimal, func(r *sketchlp.Result) { floats.Scale(1.0001, r.X) }},
		"duals":         {testlp.Optimal, func(r *sketchlp.Result) { floats.Scale(1.0001, r.Duals) }},
		"Farkas ray":    {testlp.Infeasible, func(r *sketchlp.Result) { floats.Scale(-1, r.Certificate.Rows) }},
		"no ray":        {testlp.Infeasible, func(r *sketchlp.Result) { clear(r.Certificate.Rows) }},
		"improving ray": {testlp.Unbounded, func(r *sketchlp.Result) { floats.Scale(-1, r.Certificate.Columns) }},
		"ray's origin":  {testlp.Unbounded, func(r *sketchlp.Result) { floats.Scale(1.01, r.X) }},
	} {
		plain := testlp.Generate(3, testlp.Spec{Kind: c.kind, Rows: 20, Cols: 40, PerColumn: 4})
		scaled := plain.Rescaled(3, 8)
		result, err := solve(t.Context(), scaled, nil)
		if err == nil {
			err = audit(plain, scaled, result)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		c.spoil(result)
		if audit(plain, scaled, result) == nil {
			t.Errorf("%s: the spoiled answer passed", name)
		}
	}
}

// These have optimal vertices at loose bounds, costs that rounding leaves slightly unbounded, a conflict that M
// hides, or an iterate that overflows with no heavy column.
func TestHardSeeds(t *testing.T) {
	for _, seed := range []uint64{2636, 2779, 13811, 16588, 19395, 21859} {
		for _, f := range families {
			for _, c := range configurations() {
				if err := try(t.Context(), f, seed, c.options); err != nil {
					t.Errorf("%s, %s, %s, seed %d: %v", f.name, c.method, c.linear, seed, err)
				}
			}
		}
	}
}
