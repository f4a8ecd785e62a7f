package normal

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// l1Matrix returns [X, −X], and with slacks also I.
func l1Matrix(team *kernels.Team, x mat.Matrix, slacks bool) *storage.Matrix {
	rows, cols := x.Dims()
	var units []storage.Unit
	for i := 0; slacks && i < rows; i++ {
		units = append(units, storage.Unit{Row: i, Sign: 1})
	}
	return must(storage.Compose(team, must(storage.NewColumns(team, x)), numeric.Indices(cols), units))
}

// lateStep is the predictor of an iterate at μ whose first support columns are basic, as are the
// slacks of all but that many rows. Then D² = x²/μ, and p = Ax. The scale is 1/x.
func lateStep(a *storage.Matrix, random *rand.Rand, support int, mu float64) *step {
	s := newStep(a, random, 0)
	_, cols := a.Dims()
	_, _, units := a.Parts()
	for j := range cols {
		x := 0.5 + random.Float64()
		if j >= support && j < cols-len(units)+support {
			x *= mu
		}
		s.d2[j], s.invD[j], s.scaled[j] = x*x/mu, 1/x, x
	}
	a.MulVec(s.p, s.scaled)
	return s
}

// missWith is miss for the step that a driver forms from the solver's own AᵀΔy. Another
// product would differ by rounding, which D² multiplies by 1/μ.
func (s *step) missWith(image []float64) float64 {
	floats.Sub(floats.MulTo(s.scaled, image, s.d2), s.u)
	product := make([]float64, len(s.p))
	s.a.MulVec(product, s.scaled)
	return floats.Distance(product, s.p, 2) / floats.Norm(s.p, 2)
}

func update(t *testing.T, solver Solver, s *step) {
	t.Helper()
	if err := solver.Update(s.d2); err != nil {
		t.Fatal(err)
	}
}

func TestWoodburyIsStableToTheEnd(t *testing.T) {
	const rows, cols, support = 300, 900, 40
	for _, density := range []float64{1, 0.05} {
		for _, slacks := range []bool{true, false} {
			random := rand.New(rand.NewPCG(1, 2))
			a := l1Matrix(nil, must(csr.From(gaussian(random, rows, cols, density))), slacks)
			for _, mu := range []float64{1e-2, 1e-6, 1e-10} {
				s, solver := lateStep(a, random, support, mu), must(newWoodbury(a))
				update(t, solver, s)
				effort := must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.3, Scale: s.invD}))
				if miss, size := s.missWith(effort.Image), numeric.MaxAbs(floats.MulTo(s.scaled, s.u, s.invD)); !(miss <= 1e-12 && size <= 0.3) {
					t.Errorf("density %v, slacks %t, μ = %v: the step misses by %g, with an adjustment of %g", density, slacks, mu, miss, size)
				}
				if heavy := solver.split.heavy; len(heavy) > 3*support || !slices.Equal(heavy[:support], numeric.Indices(support)) {
					t.Errorf("density %v, slacks %t, μ = %v: the heavy columns are %v", density, slacks, mu, heavy)
				}
				if solver.used.steps > 60 {
					t.Errorf("density %v, slacks %t, μ = %v: %d steps", density, slacks, mu, solver.used.steps)
				}
			}
		}
	}
}

func TestWoodburyIsFeasibleHoweverEarlyItStops(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	a := l1Matrix(nil, gaussian(random, 100, 300, 1), true)
	s, solver := lateStep(a, random, 10, 0.1), must(newWoodbury(a))
	update(t, solver, s)
	if effort := must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 1e9, Scale: s.invD})); effort.Steps != 0 || effort.Inexact {
		t.Fatalf("got %d steps, inexact %t", effort.Steps, effort.Inexact)
	}
	if without, with := s.miss(false), s.miss(true); without < 0.1 || !(with <= 1e-14) {
		t.Errorf("the step misses AΔx = r_p by %g without v, and by %g with it", without, with)
	}
}

func TestWoodburyLeavesAResidualOnlyIfAllowed(t *testing.T) {
	const mu = 1e-3
	random := rand.New(rand.NewPCG(3, 4))
	a := l1Matrix(nil, gaussian(random, 100, 600, 1), false)
	s, solver := lateStep(a, random, 10, mu), must(newWoodbury(a))
	update(t, solver, s)
	exact := must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.3, Scale: s.invD}))
	inexact := must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.3, Scale: s.invD, Inexact: 0.1 * math.Sqrt(mu)}))
	if exact.Inexact || !inexact.Inexact || 3*inexact.Steps > exact.Steps {
		t.Errorf("%d steps with inexact %t, then %d with inexact %t", exact.Steps, exact.Inexact, inexact.Steps, inexact.Inexact)
	}
	// Δ is about 1200μ in every row, and ‖p‖₂ about 30.
	if miss := s.miss(true); !(miss > 1e-10 && miss < 2*mu) {
		t.Errorf("the residual is %g", miss)
	}
}

// TestCoarseFactorsGiveTheSameStep takes K's factor in float32, and then from the update before.
func TestCoarseFactorsGiveTheSameStep(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	a := l1Matrix(nil, gaussian(random, 2500, 1600, 1), false)
	solver := must(newWoodbury(a))
	var grades []grade
	for _, mu := range []float64{1e-4, 1e-5} {
		s := lateStep(a, random, 1500, mu)
		update(t, solver, s)
		grades = append(grades, solver.k.grade)
		checkSolveV(t, solver, s, Tolerance{Limit: 0.3, Scale: s.invD})
	}
	if want := []grade{singlePrecision, kept}; !slices.Equal(grades, want) {
		t.Errorf("the factors had the grades %v, want %v", grades, want)
	}
}

func TestFloat32GivesWayOnDuplicateColumns(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	x := gaussian(random, 120, 200, 1)
	for i := range 120 {
		x.Set(i, 1, x.At(i, 0))
		x.Set(i, 3, x.At(i, 2)+1e-5*x.At(i, 3))
	}
	a := l1Matrix(nil, x, true)
	s, solver := lateStep(a, random, 20, 1e-6), must(newWoodbury(a))
	update(t, solver, s)
	if err := solver.k.factor(singlePrecision); err != nil {
		t.Fatal(err)
	}
	checkSolveV(t, solver, s, Tolerance{Limit: 0.3, Scale: s.invD})
	if solver.k.grade != doublePrecision {
		t.Errorf("the factor has the grade %v", solver.k.grade)
	}
}

// illConditioned returns a matrix whose singular values span the given decades, so that no diagonal fits its Gram matrix.
func illConditioned(random *rand.Rand, rows, cols int, decades float64) *mat.Dense {
	mixing := gaussian(random, rows, rows, 1)
	mixing.Apply(func(_, j int, v float64) float64 { return v * math.Pow(10, -decades*float64(j)/float64(rows)) }, mixing)
	var a mat.Dense
	a.Mul(mixing, gaussian(random, rows, cols, 1))
	return &a
}

func TestSlowCGFallsBackAndTriesAgainLater(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	a := must(storage.New(nil, illConditioned(random, 60, 900, 2)))
	work := measure(a)
	other := planDense(a, work)
	solver := must(newWoodburyFirst(a, other, func() (plan, error) { return other, nil }, 3*work.woodbury().IterationTime()))
	var names []string
	for range 6 {
		s := newStep(a, random, 1)
		update(t, solver, s)
		names = append(names, solver.Name())
		checkSolveV(t, solver, s, Tolerance{Limit: 1e-6, Scale: s.invD})
		if solver.Name() != "cholesky" {
			t.Fatal("the slow solve was not repeated")
		}
	}
	if want := []string{"woodbury", "cholesky", "woodbury", "cholesky", "cholesky", "woodbury"}; !slices.Equal(names, want) {
		t.Errorf("the updates went to %v, want %v", names, want)
	}
}

func TestAutoTakesWoodburyWhereNoNormalMatrixFits(t *testing.T) {
	const rows = 3000
	random := rand.New(rand.NewPCG(1, 1))
	team := kernels.NewTeam(memory.WithBudget(t.Context(), rows*rows), 1)
	a := l1Matrix(team, gaussian(random, rows, 30, 1), true)
	s, solver := lateStep(a, random, 10, 1e-4), must(Options{}.choose(a))
	update(t, solver, s)
	checkSolveV(t, solver, s, Tolerance{Limit: 0.3, Scale: s.invD})
	if solver.Name() != "woodbury" {
		t.Errorf("the solver is %s", solver.Name())
	}
}

func TestSameBitsFromWoodburyOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for _, density := range []float64{1, 0.1} {
		var want []float64
		for threads := 1; threads <= 3; threads++ {
			random, team := rand.New(rand.NewPCG(7, 8)), kernels.NewTeam(t.Context(), threads)
			a := l1Matrix(team, must(csr.From(gaussian(random, 1100, 400, density))), true)
			s, solver := lateStep(a, random, 200, 1e-3), must(newWoodbury(a))
			update(t, solver, s)
			var got []float64
			for _, g := range []grade{singlePrecision, doublePrecision} {
				if err := solver.k.factor(g); err != nil {
					t.Fatal(err)
				}
				must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.3, Scale: s.invD}))
				got = slices.Concat(got, s.dy, s.u)
			}
			if want == nil {
				want = got
			} else if !slices.Equal(got, want) {
				t.Errorf("density %v: %d threads give other bits than one", density, threads)
			}
			team.Close()
		}
	}
}

func TestCancelledSolve(t *testing.T) {
	for _, name := range []string{"Woodbury", "mixed"} {
		ctx, cancel := context.WithCancel(t.Context())
		random := rand.New(rand.NewPCG(1, 1))
		a := l1Matrix(kernels.NewTeam(ctx, 1), gaussian(random, 50, 200, 1), true)
		s, solver := lateStep(a, random, 5, 1e-2), must(solvers[name](a))
		update(t, solver, s)
		cancel()
		if _, err := solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.3, Scale: s.invD}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestMixedKeepsFloat32WhileItWorks(t *testing.T) {
	for _, density := range []float64{1, 0.2} {
		random := rand.New(rand.NewPCG(2, 3))
		a := must(storage.New(nil, must(csr.From(gaussian(random, 80, 100, density)))))
		solver := must(newMixed(a, measure(a))).(*mixed)
		for _, orders := range []float64{1, 24} {
			s := newStep(a, random, orders)
			update(t, solver, s)
			must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Residual: 1e-12 * numeric.MaxAbs(s.p)}))
			if miss, single := s.miss(false), solver.single != nil; single != (orders == 1) || single && !(miss <= 1e-11) {
				t.Errorf("density %v, %v orders: float32 %t, and the residual is %g", density, orders, single, miss)
			}
		}
	}
}

func TestWideSketchIsKeptWhileItFits(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 5))
	a := must(storage.New(nil, gaussian(random, 4000, 20, 1).T()))
	s, solver := newStep(a, random, 0.3), must(newSketched(a, SketchOptions{}))
	if err := solver.resize(sketchSize{width: 160, nonzeros: 1, heavy: 40, keeps: true}); err != nil {
		t.Fatal(err)
	}
	update(t, solver, s)
	// The light weights fall together, and ten turn heavy.
	s.d2 = floats.ScaleTo(make([]float64, len(s.d2)), 1e-2, s.d2)
	floats.Scale(1e6, s.d2[:10])
	for _, next := range []*step{s, newStep(a, random, 6)} {
		update(t, solver, next)
		checkSolveV(t, solver, next, Tolerance{Limit: 1e-3, Scale: next.invD})
		if solver.q.kept != (next == s) {
			t.Errorf("kept is %t for weights that are in proportion: %t", solver.q.kept, next == s)
		}
	}
}
