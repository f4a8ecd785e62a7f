package normal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/operator"
)

type constructor func(*storage.Matrix) (Solver, error)

func sketchedWith(options SketchOptions) constructor {
	return func(a *storage.Matrix) (Solver, error) { return newSketched(a, options) }
}

var solvers = map[string]constructor{
	"dense":            func(a *storage.Matrix) (Solver, error) { return newDense(a) },
	"mixed":            func(a *storage.Matrix) (Solver, error) { return newMixed(a, measure(a)) },
	"Woodbury":         Options{Kind: Woodbury}.choose,
	"sparse":           newSparse,
	"auto":             Options{}.choose,
	"heavy":            sketchedWith(SketchOptions{}),
	"heavy, SVD":       sketchedWith(SketchOptions{SVD: true}),
	"oblivious":        sketchedWith(SketchOptions{Oblivious: true}),
	"oblivious, SVD":   sketchedWith(SketchOptions{Oblivious: true, SVD: true}),
	"too narrow":       sketchedWith(SketchOptions{Oblivious: true, Width: 8}),
	"Chebyshev":        sketchedWith(SketchOptions{Oblivious: true, Iteration: cg.Chebyshev}),
	"Richardson":       sketchedWith(SketchOptions{Oblivious: true, Iteration: cg.Richardson}),
	"steepest descent": sketchedWith(SketchOptions{Oblivious: true, Iteration: cg.SteepestDescent}),
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gaussian(random *rand.Rand, rows, cols int, density float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 {
		if random.Float64() < density {
			return random.NormFloat64()
		}
		return 0
	}, a)
	return a
}

var matrices = map[string]func(*kernels.Team, *rand.Rand) *storage.Matrix{
	"dense": func(team *kernels.Team, random *rand.Rand) *storage.Matrix {
		return must(storage.New(team, gaussian(random, 900, 30, 1).T()))
	},
	"sparse, mirrored, with units": func(team *kernels.Team, random *rand.Rand) *storage.Matrix {
		stored := must(storage.NewColumns(team, mat.DenseCopyOf(gaussian(random, 40, 700, 0.1))))
		stored = must(storage.NewColumns(team, must(stored.Sparse()).T()))
		return must(storage.Compose(team, stored, random.Perm(700)[:300], []storage.Unit{{Row: 3, Sign: -1}, {Row: 3, Sign: 1}, {Row: 9, Sign: 1}}))
	},
	"dependent rows": func(team *kernels.Team, random *rand.Rand) *storage.Matrix {
		a := gaussian(random, 20, 500, 1)
		a.SetRow(7, a.RawRowView(2))
		a.SetRow(11, make([]float64, 500))
		return must(storage.New(team, a))
	},
	"nearly square": func(team *kernels.Team, random *rand.Rand) *storage.Matrix {
		return must(storage.New(team, gaussian(random, 25, 100, 1)))
	},
}

// A step is a system as late iterations pose it: D² spans the given orders of
// magnitude, and p = A·D·g for a g of order one.
type step struct {
	a             *storage.Matrix
	d2, p, invD   []float64
	dy, u, scaled []float64
}

func newStep(a *storage.Matrix, random *rand.Rand, orders float64) *step {
	rows, cols := a.Dims()
	s := &step{a: a, d2: make([]float64, cols), invD: make([]float64, cols), u: make([]float64, cols), scaled: make([]float64, cols),
		p: make([]float64, rows), dy: make([]float64, rows)}
	for j := range cols {
		s.d2[j] = math.Pow(10, orders*(random.Float64()-0.5))
		s.invD[j] = 1 / math.Sqrt(s.d2[j])
		s.scaled[j] = random.NormFloat64() / s.invD[j]
	}
	a.MulVec(s.p, s.scaled)
	return s
}

// miss returns ‖A(D²AᵀΔy − u) − p‖₂/‖p‖₂, the error that the step leaves in Ax = b.
func (s *step) miss(adjusted bool) float64 {
	s.a.MulTransVec(s.scaled, s.dy)
	floats.Mul(s.scaled, s.d2)
	if adjusted {
		floats.Sub(s.scaled, s.u)
	}
	product := make([]float64, len(s.p))
	s.a.MulVec(product, s.scaled)
	return floats.Distance(product, s.p, 2) / floats.Norm(s.p, 2)
}

func TestConformance(t *testing.T) {
	for solverName, newSolver := range solvers {
		for matrixName, newMatrix := range matrices {
			t.Run(solverName+"/"+matrixName, func(t *testing.T) {
				random := rand.New(rand.NewPCG(1, 2))
				a := newMatrix(nil, random)
				solver := must(newSolver(a))
				for _, orders := range []float64{0, 8, 20} {
					s := newStep(a, random, orders)
					if err := solver.Update(s.d2); err != nil {
						t.Fatal(err)
					}
					checkSolveV(t, solver, s, Tolerance{Limit: 0.1, Scale: s.invD, Residual: 1e-12 * numeric.MaxAbs(s.p)})
					checkSolveV(t, solver, s, Tolerance{Limit: 1e-5, Scale: s.invD, Euclidean: true})

					delta := 1e-8 * floats.Norm(s.p, 2)
					must(solver.Solve(s.dy, s.p, delta))
					if miss := s.miss(false); !(miss <= 1e-8) {
						t.Errorf("%v orders: Solve left a relative residual of %g", orders, miss)
					}
				}
			})
		}
	}
}

func checkSolveV(t *testing.T, solver Solver, s *step, tol Tolerance) {
	t.Helper()
	effort := must(solver.SolveV(s.dy, s.u, s.p, tol))
	if miss := s.miss(effort.Adjusted); !(miss <= 1e-10) {
		t.Errorf("limit %g: A·u misses M·dy − p by %g", tol.Limit, miss)
	}
	s.a.MulTransVec(s.scaled, s.dy)
	if effort.Image != nil && floats.Distance(effort.Image, s.scaled, 2) > 1e-12*floats.Norm(s.scaled, 2) {
		t.Errorf("limit %g: the image is not Aᵀ·dy", tol.Limit)
	}
	if !effort.Adjusted {
		return
	}
	norm := math.Inf(1)
	if tol.Euclidean {
		norm = 2
	}
	if size := floats.Norm(floats.MulTo(s.scaled, s.u, tol.Scale), norm); !(size <= tol.Limit) {
		t.Errorf("the adjustment has size %g; want at most %g", size, tol.Limit)
	}
}

func TestTwoStepsOfCGStillGiveAFeasibleStep(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	a := matrices["dense"](nil, random)
	s := newStep(a, random, 6)
	solver := must(newSketched(a, SketchOptions{Oblivious: true}))
	if err := solver.Update(s.d2); err != nil {
		t.Fatal(err)
	}
	solver.u, solver.tol = s.u, Tolerance{Scale: s.invD}
	steps := must(solver.iterate(s.dy, s.p, func(bool) bool { return solver.iteration.Steps() == 2 }))
	solver.adjust()
	if steps != 2 {
		t.Fatalf("took %d steps", steps)
	}
	if miss := s.miss(false); miss < 1e-2 {
		t.Errorf("without v the step misses by only %g: CG was not stopped early", miss)
	}
	if miss := s.miss(true); !(miss <= 1e-14) {
		t.Errorf("with v the step misses AΔx = r_p by %g", miss)
	}
}

func TestPoorSketchesGrow(t *testing.T) {
	for name, width := range map[string]int{"rank-deficient": 12, "slow": 30} {
		random := rand.New(rand.NewPCG(5, 6))
		a := matrices["dense"](nil, random)
		s := newStep(a, random, 0)
		solver := must(newSketched(a, SketchOptions{Oblivious: true, Width: width, Nonzeros: 2, Iteration: cg.SteepestDescent}))
		if err := solver.Update(s.d2); err != nil {
			t.Fatal(err)
		}
		checkSolveV(t, solver, s, Tolerance{Limit: 1e-6, Scale: s.invD})
		if got := solver.q.size.width; got <= 30 || solver.q.exact() {
			t.Errorf("%s: width %d became %d, exact %t; want a larger sketch", name, width, got, solver.q.exact())
		}
	}
}

func TestDependentRowsDoNotGrowTheSketch(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	a := matrices["dependent rows"](nil, random)
	solver := must(newSketched(a, SketchOptions{}))
	first := solver.q.size
	if err := solver.Update(newStep(a, random, 4).d2); err != nil || solver.q.size != first {
		t.Errorf("size %v became %v, error %v", first, solver.q.size, err)
	}
}

func TestSameBitsOnAnyThreadsAndNoAllocation(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	var want []float64
	for threads := 1; threads <= 3; threads++ {
		random := rand.New(rand.NewPCG(7, 8))
		team := kernels.NewTeam(t.Context(), threads)
		a := must(storage.New(team, gaussian(random, 10000, 24, 1).T()))
		s, solver := newStep(a, random, 4), must(NewSketched((*operator.Matrix)(a), SketchOptions{}))
		if err := solver.Update(s.d2); err != nil {
			t.Fatal(err)
		}
		solve := func() { must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 1e-6, Scale: s.invD})) }
		solve()
		if got := slices.Concat(s.dy, s.u); want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("%d threads give other bits than one", threads)
		}
		if allocations := testing.AllocsPerRun(20, solve); allocations != 0 {
			t.Errorf("%d threads: a solve makes %v allocations", threads, allocations)
		}
		team.Close()
	}
}

func TestCancelledUpdate(t *testing.T) {
	for name, newSolver := range solvers {
		ctx, cancel := context.WithCancel(t.Context())
		random := rand.New(rand.NewPCG(1, 1))
		a := matrices["sparse, mirrored, with units"](kernels.NewTeam(ctx, 1), random)
		solver := must(newSolver(a))
		cancel()
		if err := solver.Update(newStep(a, random, 0).d2); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	for _, size := range [][2]int{{100, 10000}, {500, 20000}} {
		random := rand.New(rand.NewPCG(1, 1))
		team := kernels.NewTeam(b.Context(), 0)
		a := must(storage.New(team, gaussian(random, size[1], size[0], 1).T()))
		s := newStep(a, random, 8)
		for _, name := range []string{"dense", "heavy", "oblivious"} {
			solver := must(solvers[name](a))
			prefix := fmt.Sprintf("%dx%d/%s/", size[0], size[1], name)
			update := func() {
				if err := solver.Update(s.d2); err != nil {
					b.Fatal(err)
				}
			}
			b.Run(prefix+"update", func(b *testing.B) {
				for b.Loop() {
					update()
				}
			})
			b.Run(prefix+"solve", func(b *testing.B) {
				update()
				b.ReportAllocs()
				var effort Effort
				for b.Loop() {
					effort = must(solver.SolveV(s.dy, s.u, s.p, Tolerance{Limit: 0.1, Scale: s.invD}))
				}
				b.ReportMetric(float64(effort.Steps), "steps")
			})
		}
	}
}
