package presolve_test

import (
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/presolve"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

func solveFrom(t *testing.T, lp *model.LP, basis model.Basis) (answer *general.Answer, pivots int) {
	run, err := engine.Begin(t.Context(), &engine.Options{Method: engine.Simplex})
	if err != nil {
		t.Fatal(err)
	}
	defer run.End()
	if answer, err = (&general.Warm{Basis: basis}).Solve(run, lp, 1); err != nil {
		t.Fatal(err)
	}
	return answer, run.Report(answer.Status).Pivots
}

// The simplex method would mend a wrong basis, so this test counts its pivots. It needs
// some only where presolve has left a free variable at zero.
func TestRestoredBasesAreOptimal(t *testing.T) {
	for seed := range uint64(3000) {
		c := presolvable(seed)
		r, err := presolve.Reduce(t.Context(), c.LP)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		reduced, _ := solveFrom(t, r.LP, model.Basis{})
		_, basis := r.RestoreBasis(reduced.Point, reduced.Basis)
		counts := map[tableau.Status]int{}
		for _, status := range slices.Concat(basis.Columns, basis.Rows) {
			counts[status]++
		}
		if whole, pivots := solveFrom(t, c.LP, basis); counts[tableau.Basic] != c.Rows || pivots > 0 && counts[tableau.Free] == 0 || !c.Matches(whole.Objective, 1e-12) {
			t.Errorf("seed %d: %v of %d rows, and %d pivots to %v", seed, counts, c.Rows, pivots, whole.Objective)
		}
	}
}
