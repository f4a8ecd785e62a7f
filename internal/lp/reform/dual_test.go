package reform_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/lp/reform"
	"github.com/sketchlp/sketchlp/internal/lp/scale"
	"github.com/sketchlp/sketchlp/internal/lp/verify"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

// throughDual solves the dual of lp, and checks the restored point on lp.
func throughDual(t *testing.T, lp *model.LP) (form *reform.Dual, objective float64) {
	t.Helper()
	job, err := engine.Begin(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer job.End()
	if form, err = reform.NewDual(t.Context(), lp); err != nil {
		t.Fatal(err)
	}
	answer, err := general.Solve(job, form.LP, 1)
	if err != nil || answer.Status != engine.Optimal {
		t.Fatalf("the dual ended as %+v, error %v", answer, err)
	}
	m := verify.New(context.Background(), lp, scale.Identity(lp)).Point(form.Restore(answer.Point))
	if !(m.Worst() <= 1e-6 && math.Abs(m.Objective+answer.Objective) <= 1e-6*(1+math.Abs(m.Objective))) {
		t.Errorf("the dual's optimum %v maps back to %+v", answer.Objective, m)
	}
	checkBasis(t, lp, form, answer)
	return form, m.Objective
}

// checkBasis maps the dual's vertex to the primal and back again. The simplex method would mend a wrong
// basis, so this counts its pivots. It needs some only where a variable is left free.
func checkBasis(t *testing.T, lp *model.LP, form *reform.Dual, dual *general.Answer) {
	t.Helper()
	run, err := engine.Begin(t.Context(), &engine.Options{Method: engine.Simplex})
	if err != nil {
		t.Fatal(err)
	}
	defer run.End()
	basis, counts := form.RestoreBasis(dual.Basis), map[tableau.Status]int{}
	for _, status := range slices.Concat(basis.Columns, basis.Rows) {
		counts[status]++
	}
	primal, err := (&general.Warm{Basis: basis}).Solve(run, lp, 1)
	if err != nil {
		t.Fatal(err)
	}
	if pivots := run.Report(primal.Status).Pivots; counts[tableau.Basic] != len(basis.Rows) || pivots > 0 && counts[tableau.Free] == 0 {
		t.Errorf("the basis has %v for %d rows, and took %d pivots", counts, len(basis.Rows), pivots)
	}
	if m := verify.New(t.Context(), form.LP, scale.Identity(form.LP)).Point(form.Map(t.Context(), primal.Point)); !(m.Worst() <= 1e-9) {
		t.Errorf("the primal's optimum maps to %+v", m)
	}
}

func TestEveryKindOfBoundMapsBack(t *testing.T) {
	for seed := range uint64(100) {
		c := testlp.Generate(seed, testlp.Spec{Rows: 25, Cols: 15, PerColumn: 5, Degenerate: seed%2 == 0})
		if _, objective := throughDual(t, c.LP); !c.Matches(objective, 1e-6) {
			t.Errorf("seed %d: objective %v, want %v", seed, objective, c.Objective)
		}
	}
}

// withPenalties returns the problem of violating the rows of lp least, in the 1-norm.
func withPenalties(t *testing.T, lp *model.LP) *model.LP {
	rows, cols := lp.Dims()
	elastic, added := *lp, map[int][]model.Entry{}
	for k := range 2 * rows {
		added[cols+k] = []model.Entry{{Row: int32(k / 2), Value: float64(1 - 2*(k%2))}}
	}
	elastic.Offset, elastic.C = 0, slices.Concat(make([]float64, cols), numeric.Filled(2*rows, 1))
	elastic.Lower, elastic.Upper = slices.Concat(lp.Lower, make([]float64, 2*rows)), slices.Concat(lp.Upper, numeric.Filled(2*rows, math.Inf(1)))
	var err error
	if elastic.Columns, err = model.Extend(t.Context(), lp.Columns, rows, cols+2*rows, added); err != nil {
		t.Fatal(err)
	}
	return &elastic
}

func TestPenaltiesNeedNoRows(t *testing.T) {
	for seed := range uint64(30) {
		c := testlp.Generate(seed, testlp.Spec{Kind: testlp.Infeasible, Rows: 60, Cols: 6, PerColumn: 30})
		elastic := withPenalties(t, c.LP)
		form, objective := throughDual(t, elastic)
		rows, _ := form.LP.Dims()
		if _, cols := c.LP.Dims(); rows > cols || objective <= 0 || reform.DualGain(context.Background(), elastic) < 2 {
			t.Errorf("seed %d: %d rows, objective %v, gain %v", seed, rows, objective, reform.DualGain(context.Background(), elastic))
		}
	}
}

func TestTheCheapestPenaltyPays(t *testing.T) {
	inf := math.Inf(1)
	lp := testlp.Small([]float64{0, 3, 4, 1}, [][2]float64{{0, 1}, {0, inf}, {0, inf}, {0, inf}}, []float64{5, 1, 1, 2, -1, 7})
	if _, objective := throughDual(t, lp); math.Abs(objective-8) > 1e-6 {
		t.Errorf("objective %v, want 8", objective)
	}
}

func TestWideProblemsGainNothing(t *testing.T) {
	if gain := reform.DualGain(context.Background(), testlp.Generate(1, testlp.Spec{Rows: 40, Cols: 60, PerColumn: 8}).LP); gain != 0 {
		t.Errorf("gain %v", gain)
	}
}
