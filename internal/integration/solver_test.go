package integration

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/internal/testkit/tripwire"
)

func mustSolver(t *testing.T, p sketchlp.Problem) *sketchlp.Solver {
	t.Helper()
	solver, err := sketchlp.NewSolver(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

// resolve solves the problem as it stands, and checks the proof.
func resolve(t *testing.T, solver *sketchlp.Solver) *sketchlp.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), nil)
	p, problemErr := solver.Problem(t.Context())
	if err != nil || problemErr != nil {
		t.Fatal(err, problemErr)
	}
	if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil {
		t.Fatalf("%+v: %v", r.Report, err)
	}
	return r
}

// changeAtRandom makes one change to the solver, and the same to p, whose A is dense.
func changeAtRandom(random *rand.Rand, solver *sketchlp.Solver, p *sketchlp.Problem) error {
	a := p.A.(*mat.Dense)
	rows, cols := a.Dims()
	i, j, value := random.IntN(rows), random.IntN(cols), float64(random.IntN(9)-4)
	lower, upper := []float64{math.Inf(-1), -20, value}[random.IntN(3)], []float64{math.Inf(1), 20, value}[random.IntN(3)]
	var err error
	switch random.IntN(6) {
	case 0:
		p.C[j], err = value, solver.SetCost(j, value)
	case 1:
		p.Lower[j], p.Upper[j], err = lower, upper, solver.SetBounds(j, lower, upper)
	case 2:
		p.RowLower[i], p.RowUpper[i], err = lower, upper, solver.SetRowBounds(i, lower, upper)
	case 3:
		_, err = solver.AddRow("", lower, upper, []int{j, 0, j}, []float64{1, 2, 3})
		a = a.Grow(1, 0).(*mat.Dense)
		a.Set(rows, 0, 2)
		a.Set(rows, j, a.At(rows, j)+4)
		p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
	case 4:
		p.C[j], p.Offset, p.Maximize = value, value, !p.Maximize
		err = solver.SetObjective(p.C, p.Offset, p.Maximize)
	default:
		_, err = solver.AddColumn("", value, lower, upper, []int{i}, []float64{2})
		a = a.Grow(0, 1).(*mat.Dense)
		a.Set(i, cols, 2)
		p.C, p.Lower, p.Upper = append(p.C, value), append(p.Lower, lower), append(p.Upper, upper)
	}
	p.A = a
	return err
}

func TestResolvingAgreesWithSolvingAfresh(t *testing.T) {
	seen := map[sketchlp.Status]bool{}
	for seed := range seedCount(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := asProblem(testlp.Generate(seed, testlp.Spec{Rows: 8, Cols: 20, PerColumn: 3, Degenerate: true}).LP)
		if p.A, p.Maximize = mat.DenseCopyOf(p.A), seed%2 == 0; p.Maximize {
			floats.Scale(-1, p.C)
		}
		solver := mustSolver(t, p)
		resolve(t, solver)
		for step := range 8 {
			for range 1 + random.IntN(2) {
				if err := changeAtRandom(random, solver, &p); err != nil {
					t.Fatal(err)
				}
			}
			warm, fresh := resolve(t, solver), mustSolve(t, p, nil)
			seen[warm.Status] = true
			if warm.Status != fresh.Status || !scalar.EqualWithinAbsOrRel(warm.Objective, fresh.Objective, 1e-12, 1e-12) || warm.Iterations > 0 {
				t.Fatalf("seed %d, step %d: got %+v, and afresh %+v", seed, step, warm.Report, fresh.Report)
			}
		}
	}
	if len(seen) != 3 {
		t.Errorf("the changes led only to %v", seen)
	}
}

func TestAnAnswerIsItsOwnStart(t *testing.T) {
	p := asProblem(mediumCase().LP)
	vertex, interior := mustSolve(t, p, nil), mustSolve(t, p, &sketchlp.Options{NoCrossover: true})
	for _, from := range []*sketchlp.Result{vertex, interior} {
		solver := mustSolver(t, p)
		if err := solver.SetStart(from); err != nil {
			t.Fatal(err)
		}
		r := resolve(t, solver)
		if r.Basis == nil || r.Iterations > 0 || from == vertex && (r.Pivots > 0 || !reflect.DeepEqual(r.Basis, vertex.Basis)) {
			t.Errorf("got %+v", r.Report)
		}
		if err := solver.SetStart(nil); err != nil || !reflect.DeepEqual(resolve(t, solver).X, vertex.X) {
			t.Errorf("with no start, the solver does not repeat Solve: %v", err)
		}
	}
}

func TestAPoorStartGivesWayToAFreshSolve(t *testing.T) {
	if testing.Short() {
		t.Skip("solves a large problem")
	}
	c := testlp.Generate(1, testlp.Spec{Rows: 1000, Cols: 3000, PerColumn: 8})
	solver := mustSolver(t, asProblem(c.LP))
	if err := solver.SetStart(&sketchlp.Result{X: make([]float64, c.Cols), Duals: make([]float64, c.Rows)}); err != nil {
		t.Fatal(err)
	}
	if r := resolve(t, solver); r.Iterations == 0 || r.Basis == nil || !c.Matches(r.Objective, 1e-12) {
		t.Errorf("got %+v", r.Report)
	}
}

func TestASolverRefusesBadInputAndChangesNothing(t *testing.T) {
	p := sketchlp.Problem{C: []float64{1, 2}, A: mat.NewDense(1, 2, []float64{1, 1}), RowLower: []float64{1}, Upper: []float64{5, 5}}
	solver, nan, inf := mustSolver(t, p), math.NaN(), math.Inf(1)
	before, _ := solver.Problem(t.Context())
	p.C[0], p.Upper[0] = 9, 9
	second := func(_ int, err error) error { return err }
	_, rangesErr := solver.Ranges(t.Context(), nil)
	_, conflictErr := solver.Conflict(t.Context(), nil)
	_, zeroErr := new(sketchlp.Solver).Solve(t.Context(), nil)
	for want, err := range map[string]error{
		"no column 2 among 2":     solver.SetCost(2, 1),
		"the cost is NaN":         solver.SetCost(0, nan),
		"the offset is NaN":       solver.SetObjective([]float64{1, 1}, nan, true),
		"no row -1":               solver.SetRowBounds(-1, 0, 1),
		"bounds are +Inf and":     solver.SetBounds(0, inf, inf),
		"bounds are 0 and NaN":    solver.SetRowBounds(0, 0, nan),
		"1 values for 2 columns":  second(solver.AddRow("r", 0, 1, []int{0, 1}, []float64{1})),
		"no row 1 among 1":        second(solver.AddColumn("x", 0, 0, 1, []int{0, 1}, []float64{1, 1})),
		"sum of the entries":      second(solver.AddRow("r", 0, 1, []int{0, 0}, []float64{1e308, 1e308})),
		"X has 0 entries":         solver.SetStart(&sketchlp.Result{}),
		"Basis.Columns has 0":     solver.SetStart(&sketchlp.Result{Basis: &sketchlp.Basis{}}),
		`the status "up"`:         solver.SetStart(&sketchlp.Result{Basis: &sketchlp.Basis{Columns: []sketchlp.BasisStatus{"up"}}}),
		"ranges need a solve":     rangesErr,
		"conflict needs a solve":  conflictErr,
		"not come from NewSolver": zeroErr,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if after, _ := solver.Problem(t.Context()); !reflect.DeepEqual(before, after) {
		t.Errorf("%+v became %+v", before, after)
	}
}

func TestACancelledSolverGoesOn(t *testing.T) {
	c := testlp.Generate(2, testlp.Spec{Rows: 40, Cols: 80, PerColumn: 5})
	for k, ctx := range tripwire.Everywhere(tripwire.Closely(t.Context()), 16) {
		solver := mustSolver(t, asProblem(c.LP))
		r, err := solver.Solve(ctx, &sketchlp.Options{Method: sketchlp.Simplex})
		if err == nil && r.Status == sketchlp.Optimal {
			_, err = solver.Ranges(ctx, nil)
		}
		if err != nil && !errors.Is(err, context.Canceled) || r.Status != sketchlp.Optimal && r.Status != sketchlp.Interrupted {
			t.Fatalf("cancelled at poll %d: %+v, %v", k, r, err)
		}
		if r := resolve(t, solver); !c.Matches(r.Objective, 1e-12) {
			t.Fatalf("cancelled at poll %d, it went on to %+v", k, r.Report)
		}
	}
}

// A datum is a cost or a bound, with the rate at which the objective changes with it.
type datum struct {
	value, rate float64
	within      sketchlp.Range
	set         func(*sketchlp.Solver, float64) error
}

// data lists what the ranges describe.
func data(p sketchlp.Problem, r *sketchlp.Result, ranges *sketchlp.Ranges) (all []datum) {
	bound := func(k int, at, lower, upper, rate float64, within sketchlp.Range, set func(*sketchlp.Solver, int, float64, float64) error) {
		d := datum{lower, rate, within, func(s *sketchlp.Solver, v float64) error { return set(s, k, v, upper) }}
		if lower == upper {
			d.set = func(s *sketchlp.Solver, v float64) error { return set(s, k, v, v) }
		} else if upper-at < at-lower {
			d.value, d.set = upper, func(s *sketchlp.Solver, v float64) error { return set(s, k, lower, v) }
		}
		if !math.IsInf(d.value, 0) {
			all = append(all, d)
		}
	}
	for j, c := range p.C {
		all = append(all, datum{c, r.X[j], ranges.Costs[j], func(s *sketchlp.Solver, v float64) error { return s.SetCost(j, v) }})
		bound(j, r.X[j], p.Lower[j], p.Upper[j], r.ReducedCosts[j], ranges.Bounds[j], (*sketchlp.Solver).SetBounds)
	}
	for i := range p.RowLower {
		bound(i, r.Activities[i], p.RowLower[i], p.RowUpper[i], r.Duals[i], ranges.RowBounds[i], (*sketchlp.Solver).SetRowBounds)
	}
	return all
}

// Just inside a range the basis stays and the objective is linear. Just outside, the basis does not stay.
func TestRangesAgreeWithResolving(t *testing.T) {
	for seed := range seedCount(60) {
		p := asProblem(testlp.Generate(seed, testlp.Spec{Rows: 6, Cols: 10, PerColumn: 3, Degenerate: seed%3 == 0}).LP)
		if p.Maximize = seed%2 == 0; p.Maximize {
			floats.Scale(-1, p.C)
		}
		solver := mustSolver(t, p)
		vertex := resolve(t, solver)
		ranges, err := solver.Ranges(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		for k, d := range data(p, vertex, ranges) {
			moveTo := func(v float64) (stays bool, objective float64) {
				moved := mustSolver(t, p)
				if err := errors.Join(d.set(moved, v), moved.SetStart(vertex)); err != nil {
					t.Fatal(err)
				}
				r := resolve(t, moved)
				_, err := exactVertex(asLP(t, moved), vertex.Basis)
				return err == nil, r.Objective
			}
			for end, outward := range map[float64]float64{d.within.Lower: -1, d.within.Upper: 1} {
				inside := d.value + 0.999*min(max(end-d.value, -1000), 1000)
				stays, objective := moveTo(inside)
				if want := vertex.Objective + d.rate*(inside-d.value); !stays || !scalar.EqualWithinAbsOrRel(objective, want, 1e-9, 1e-9) {
					t.Errorf("seed %d, datum %d of %v in %v: at %v the objective is %v, not %v; the basis stays: %v", seed, k, d.value, d.within, inside, objective, want, stays)
				}
				if math.IsInf(end, 0) {
					continue
				}
				if stays, _ := moveTo(end + 1e-3*outward); stays {
					t.Errorf("seed %d, datum %d of %v: the basis stays beyond %v", seed, k, d.value, d.within)
				}
			}
		}
	}
}

// onlyConflict returns p without its costs, and with only the bounds that a certificate uses.
func onlyConflict(p sketchlp.Problem, c *sketchlp.Certificate) sketchlp.Problem {
	keep := func(bounds, multipliers []float64, sign float64) []float64 {
		bounds = slices.Clone(bounds)
		for k := range bounds {
			if sign*multipliers[k] <= 0 {
				bounds[k] = -sign * math.Inf(1)
			}
		}
		return bounds
	}
	p.C, p.Lower, p.Upper = make([]float64, len(p.C)), keep(p.Lower, c.Columns, 1), keep(p.Upper, c.Columns, -1)
	p.RowLower, p.RowUpper = keep(p.RowLower, c.Rows, 1), keep(p.RowUpper, c.Rows, -1)
	return p
}

func TestAConflictIsIrreducible(t *testing.T) {
	shortened := 0
	for seed := range seedCount(100) {
		p := asProblem(testlp.Generate(seed, testlp.Spec{Kind: testlp.Infeasible, Rows: 15, Cols: 12, PerColumn: 4, Dependent: seed%2 == 0}).LP)
		solver := mustSolver(t, p)
		r, err := solver.Solve(t.Context(), &sketchlp.Options{InteriorFirst: true})
		if err != nil {
			t.Fatal(err)
		}
		first := r.Certificate
		if r.Certificate, err = solver.Conflict(t.Context(), nil); err != nil {
			t.Fatal(seed, err)
		}
		if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if floats.Count(func(y float64) bool { return y != 0 }, first.Rows) > floats.Count(func(y float64) bool { return y != 0 }, r.Certificate.Rows) {
			shortened++
		}
		for _, multipliers := range [][]float64{r.Certificate.Rows, r.Certificate.Columns} {
			for k, multiplier := range multipliers {
				multipliers[k] = 0
				if multiplier != 0 && mustSolve(t, onlyConflict(p, r.Certificate), nil).Status != sketchlp.Optimal {
					t.Errorf("seed %d: the conflict does not need member %d", seed, k)
				}
				multipliers[k] = multiplier
			}
		}
	}
	if shortened == 0 {
		t.Error("every conflict was irreducible from the start")
	}
}
