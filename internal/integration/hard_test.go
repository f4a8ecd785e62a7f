package integration

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/goroutinetest"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
)

// triplets collects the entries of a matrix.
type triplets struct {
	row, col []int
	value    []float64
}

func (m *triplets) add(i, j int, value float64) {
	m.row, m.col, m.value = append(m.row, i), append(m.col, j), append(m.value, value)
}

func (m *triplets) matrix(t *testing.T, rows, cols int) *csr.Matrix {
	a, err := csr.FromTriplets(rows, cols, m.row, m.col, m.value)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// partlyBinding returns a covering problem that is large enough to be raced. Only so many of its
// rows are violated at zero, and each calls for a pivot or more.
func partlyBinding(t *testing.T, violated int) sketchlp.Problem {
	const rows, cols, perRow, band = 8000, 8000, 8, 150
	random, m := rand.New(rand.NewPCG(1, 2)), triplets{}
	p := sketchlp.Problem{C: make([]float64, cols), RowLower: numeric.Filled(rows, -1), Upper: numeric.Filled(cols, 10)}
	for i := range rows {
		for k := range perRow {
			m.add(i, (i+random.IntN(band))%cols, (0.5+random.Float64())*float64(1-2*(k%4/3)))
		}
		p.C[i] = 1 + random.Float64()
		if i*violated/rows != (i+1)*violated/rows {
			p.RowLower[i] = 1
		}
	}
	p.A = m.matrix(t, rows, cols)
	return p
}

func TestTheWinnerOfARaceDoesNotDependOnTheThreads(t *testing.T) {
	allowThreads(t, 4)
	for name, c := range map[string]struct {
		violated       int
		iterates, wins bool
	}{
		"in the first turn": {40, false, true},
		"in a later turn":   {1400, true, true},
		"never":             {8000, true, false},
	} {
		call, before := solving(partlyBinding(t, c.violated)), runtime.NumGoroutine()
		want := call.must(t.Context(), t, sketchlp.Options{Threads: 1, NoCrossover: true})
		interior := call.must(t.Context(), t, sketchlp.Options{InteriorFirst: true, NoCrossover: true})
		if want.Status != sketchlp.Optimal || want.Iterations > 0 != c.iterates || want.Pivots > 0 != c.wins ||
			interior.Pivots > 0 || math.Abs(want.Objective/interior.Objective-1) > 1e-7 {
			t.Errorf("%s: got %+v, and without a race %+v", name, want.Report, interior.Report)
		}
		for _, threads := range []int{2, 4} {
			if got := call.must(t.Context(), t, sketchlp.Options{Threads: threads, NoCrossover: true}); !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %d threads gave %+v, and one %+v", name, threads, got.Report, want.Report)
			}
		}
		goroutinetest.Expect(t, before)
	}
}

func TestARaceOnOneThreadStartsNoGoroutine(t *testing.T) {
	p := partlyBinding(t, 1400)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	runtime.GC() // which starts the collector's own
	before := goroutinetest.Started()
	if mustSolve(t, p, &sketchlp.Options{Threads: 1}); goroutinetest.Started() != before {
		t.Errorf("it started %d", goroutinetest.Started()-before)
	}
}

func TestCancellingARaceGivesAUsablePoint(t *testing.T) {
	for _, violated := range []int{40, 700} {
		cancelEverywhere(t.Context(), t, solving(partlyBinding(t, violated)), sketchlp.Options{}, 2, false)
	}
}

func TestPhasesAreReportedInOrder(t *testing.T) {
	var phases []string
	mustSolve(t, asProblem(mediumCase().LP), &sketchlp.Options{InteriorFirst: true, Phase: func(name string) { phases = append(phases, name) }})
	want := []string{"scaling", "presolving", "ordering and factoring", "iterating", "crossing over to a vertex", "pivoting"}
	if phases = slices.Compact(phases); !slices.Equal(phases, want) {
		t.Errorf("got %q", phases)
	}
}

// With x₋₁ = x₀ = 0, each row xᵢ ≤ 3xᵢ₋₁ − xᵢ₋₂ forces one more variable to zero, and multiplies the duals by 2.6.
func TestDualsBeyondThePrecisionOfFloat64(t *testing.T) {
	const length = 50
	m := triplets{}
	for i := range length {
		for back, entry := range [...]float64{0.7, -2.1, 0.7} {
			if i >= back {
				m.add(i, i-back, entry)
			}
		}
	}
	p := sketchlp.Problem{A: m.matrix(t, length, length), C: numeric.Filled(length, -1), RowUpper: make([]float64, length), Upper: numeric.Filled(length, 1)}
	for _, opts := range []*sketchlp.Options{nil, {NoCrossover: true}} {
		r := mustSolve(t, p, opts)
		if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil || r.Status != sketchlp.Optimal || r.Objective != 0 || r.Basis == nil && opts == nil {
			t.Errorf("with %+v: got %+v, and the check gave %v", opts, r.Report, err)
		}
	}
}

// A stall shows only after a dozen idle iterations. Some of these problems have an improving ray too,
// along which the iterates would run away.
func TestAConflictIsFoundAsItDevelops(t *testing.T) {
	const problems, dozen = 20, 12
	var iterations []int
	for seed := range uint64(problems) {
		c := testlp.Generate(seed, testlp.Spec{Kind: testlp.Infeasible, Rows: 100, Cols: 200, PerColumn: 6})
		r := mustSolve(t, asProblem(c.LP), &sketchlp.Options{InteriorFirst: true})
		if r.Status != sketchlp.Infeasible || r.Pivots > 0 {
			t.Errorf("seed %d: %s after %d pivots", seed, r.Status, r.Pivots)
		}
		iterations = append(iterations, r.Iterations)
	}
	slices.Sort(iterations)
	if median := iterations[problems/2]; median >= dozen {
		t.Errorf("the proofs took %v iterations", iterations)
	}
}

func TestLargerRandomProblemsByTheAugmentedSystem(t *testing.T) {
	for seed := range seedCount(120) {
		spec := testlp.Spec{Kind: testlp.Kind(seed % 5 % 3), Rows: 300 + 400*int(seed%4), Cols: 500, PerColumn: 3 + float64(seed%7), Degenerate: seed%2 == 0, Dependent: seed%3 == 0, Decades: float64(seed % 3)}
		expectKnownAnswer(t, seed, testlp.Generate(seed, spec), &sketchlp.Options{InteriorFirst: true, NoCrossover: seed%8 < 4})
	}
}
