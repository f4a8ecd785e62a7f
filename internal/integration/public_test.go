package integration

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
	"github.com/sketchlp/sketchlp/internal/lp/general"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

// eachPublicLP runs a test on the LPs of some folders, apart from those named as too slow for it.
// The test passes its answer to expect.
func eachPublicLP(t *testing.T, folders, slow []string, test func(t *testing.T, p sketchlp.Problem, expect func(sketchlp.Status, float64))) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	for _, folder := range folders {
		for _, row := range publicdata.Expected(t, folder) {
			name, _, _ := strings.Cut(row[0], ".mps")
			if slices.Contains(slow, name) {
				continue
			}
			t.Run(folder+"/"+name, func(t *testing.T) {
				t.Parallel()
				p, err := workload.ReadLP(t.Context(), publicdata.Path(t, folder, row[0]))
				if err != nil {
					t.Fatal(err)
				}
				test(t, *p, func(status sketchlp.Status, objective float64) {
					t.Helper()
					want, _ := strconv.ParseFloat(row[len(row)-1], 64)
					if string(status) != row[1] || status == sketchlp.Optimal && !scalar.EqualWithinAbsOrRel(objective, want, 1e-7, 1e-7) {
						t.Fatalf("got %s at %v, want %v", status, objective, row[1:])
					}
				})
			})
		}
	}
}

// needSimplex lists the public LPs that the interior point method does not settle.
var needSimplex = []string{"gran", "cplex2"}

// The simplex method would otherwise hide a regression of the interior point method.
func TestTheInteriorPointMethodSettlesPublicLPs(t *testing.T) {
	eachPublicLP(t, []string{"netlib", "infeas", "kennington", "wide"}, needSimplex, func(t *testing.T, p sketchlp.Problem, expect func(sketchlp.Status, float64)) {
		run, err := engine.Begin(t.Context(), &engine.Options{NoCrossover: true})
		if err != nil {
			t.Fatal(err)
		}
		defer run.End()
		answer, err := general.Solve(run, asLP(t, mustSolver(t, p)), 1)
		if err != nil || run.Retries > 0 {
			t.Fatalf("%v after %d retries", err, run.Retries)
		}
		if p.Maximize {
			answer.Objective = -answer.Objective
		}
		expect(answer.Status, answer.Objective)
	})
}

func TestPublicLPsEndAtAVertexThatIsItsOwnStart(t *testing.T) {
	eachPublicLP(t, []string{"netlib", "infeas", "kennington", "wide"}, []string{"qap15"}, func(t *testing.T, p sketchlp.Problem, expect func(sketchlp.Status, float64)) {
		solver := mustSolver(t, p)
		r := resolve(t, solver)
		expect(r.Status, r.Objective)
		if r.Status == sketchlp.Infeasible {
			conflict, err := solver.Conflict(t.Context(), nil)
			r.Certificate = conflict
			if err == nil {
				_, err = sketchlp.Check(t.Context(), p, r, nil)
			}
			if err != nil {
				t.Error(err)
			}
			return
		}
		again := mustSolver(t, p)
		if err := again.SetStart(r); err != nil || r.Basis == nil {
			t.Fatalf("the basis is %v: %v", r.Basis, err)
		}
		if r = resolve(t, again); r.Iterations > 0 || r.Pivots > 5 {
			t.Errorf("from its own solution: %+v", r.Report)
		}
	})
}

func TestTheSimplexMethodSolvesPublicLPs(t *testing.T) {
	eachPublicLP(t, []string{"netlib", "infeas"}, []string{"qap12", "qap15", "dfl001", "pilot87"}, func(t *testing.T, p sketchlp.Problem, expect func(sketchlp.Status, float64)) {
		r := mustSolve(t, p, &sketchlp.Options{Method: sketchlp.Simplex})
		expect(r.Status, r.Objective)
		if r.Iterations > 0 {
			t.Errorf("it took %d interior point steps", r.Iterations)
		}
	})
}

// slowHard lists the hard LPs that take more than a few seconds. The command bench solves them.
var slowHard = []string{"ex9", "opm2-z11-s8", "pds-40", "ps", "satellites3-25", "supportcase10", "triptim1"}

func TestHardLPsEndAtAVertex(t *testing.T) {
	eachPublicLP(t, []string{"hard"}, slowHard, func(t *testing.T, p sketchlp.Problem, expect func(sketchlp.Status, float64)) {
		r := mustSolve(t, p, nil)
		expect(r.Status, r.Objective)
		if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil || r.Basis == nil {
			t.Errorf("%v, with the basis %t", err, r.Basis != nil)
		}
	})
}

// Flux variability fixes the growth of a metabolic model at its greatest, which leaves next to no interior.
func TestFluxVariabilityAgreesWithTheSimplexMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("reads public data")
	}
	p, err := workload.ReadLP(t.Context(), publicdata.Path(t, "hard", "fva-ijo1366.lp.gz"))
	if err != nil {
		t.Fatal(err)
	}
	const tries = 32
	for try := range tries {
		clear(p.C)
		p.C[try*len(p.C)/tries], p.Maximize = 1, try%2 == 0
		want := mustSolve(t, *p, &sketchlp.Options{Method: sketchlp.Simplex})
		for _, opts := range []*sketchlp.Options{nil, {NoCrossover: true}} {
			if r := mustSolve(t, *p, opts); r.Status != sketchlp.Optimal || !workload.Agree(r.Objective, want.Objective) {
				t.Errorf("try %d with %+v: got %+v, want %v", try, opts, r.Report, want.Objective)
			}
		}
	}
}
