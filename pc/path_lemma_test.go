package pc_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/internal/testkit/paperlp"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// An algorithm is one of the paper's, with the C₀ that its predictor lemma proves.
type algorithm struct {
	name  string
	start func(*kernels.Team, pc.Problem, normal.Solver, *pc.Point, pc.PathOptions) (pc.Driver, error)
	c0    float64
}

var (
	algorithm1 = algorithm{"adjusted", pc.NewAdjusted, 0.14}
	algorithm2 = algorithm{"inexact", pc.NewInexact, math.Sqrt(0.14) - 1.0/256}
	algorithms = []algorithm{algorithm1, algorithm2}
)

func orFatal[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

// A snapshot is what the lemmas say of an iterate, computed from scratch.
type snapshot struct{ n, mu, centrality float64 }

func snap(driver pc.Driver) snapshot {
	x, s := pc.WorkingPairs(driver)
	if floats.Min(x) <= 0 || floats.Min(s) <= 0 {
		return snapshot{centrality: math.Inf(1)}
	}
	n := float64(len(x))
	mu := floats.Dot(x, s) / n
	floats.Mul(x, s)
	floats.AddConst(-mu, x)
	return snapshot{n, mu, floats.Norm(x, 2) / mu}
}

// A witness sees the iterate before each predictor and each corrector, since
// those are when a solver is updated.
type witness struct {
	normal.Solver
	driver pc.Driver
	seen   []snapshot
}

func (w *witness) Update(d2 []float64) error {
	w.seen = append(w.seen, snap(w.driver))
	return w.Solver.Update(d2)
}

// checkedStep takes an iteration and asserts the lemmas on it.
func (w *witness) checkedStep(t *testing.T, a algorithm, rule pc.StepRule) {
	t.Helper()
	w.seen = w.seen[:0]
	if err := w.driver.Step(); err != nil || len(w.seen) != 2 {
		t.Fatalf("iteration after %+v: %d Newton steps, error %v", w.driver.Iteration(), len(w.seen), err)
	}
	before, predicted, corrected, state := w.seen[0], w.seen[1], snap(w.driver), w.driver.Iteration()
	root := math.Sqrt(before.n)
	for _, lemma := range []struct {
		claim       string
		value, most float64
	}{
		{"the predictor ends in N₂(0.5)", predicted.centrality, 0.5},
		{"the predictor cuts μ by C₀/√n", predicted.mu / before.mu, 1 - a.c0/root},
		{"the corrector ends in N₂(0.25)", corrected.centrality, 0.25},
		{"the corrector moves μ by at most ‖v‖/√n", math.Abs(corrected.mu/predicted.mu - 1), 1 / (128 * root)},
		{"the reported centrality is right", math.Abs(state.Centrality - corrected.centrality), 1e-9},
	} {
		if !(lemma.value <= lemma.most) {
			t.Fatalf("iteration %d: %s, but %g > %g", state.Index, lemma.claim, lemma.value, lemma.most)
		}
	}
	if rule == pc.PaperStep && state.PrimalStep > 0.5 || rule == pc.LongestStep && state.PrimalStep < 0.99 && predicted.centrality < 0.499 {
		t.Fatalf("iteration %d: rule %d took the step %v to centrality %v", state.Index, rule, state.PrimalStep, predicted.centrality)
	}
}

// residuals returns ‖Ax − b‖₂ and ‖Aᵀy + s − c‖₂, by gonum.
func residuals(lp *paperlp.LP, point *pc.Point) (primal, dual float64) {
	var ax, aty mat.VecDense
	ax.MulVec(lp.Dense, mat.NewVecDense(len(point.X), point.X))
	aty.MulVec(lp.Dense.T(), mat.NewVecDense(len(point.Y), point.Y))
	floats.Add(aty.RawVector().Data, point.Lower.Dual)
	return floats.Distance(ax.RawVector().Data, lp.B, 2), floats.Distance(aty.RawVector().Data, lp.C, 2)
}

func stepSolvers() map[string]func(*operator.Matrix, uint64) (normal.Solver, error) {
	sketched := func(options normal.SketchOptions) func(*operator.Matrix, uint64) (normal.Solver, error) {
		return func(a *operator.Matrix, seed uint64) (normal.Solver, error) {
			options.Seed = seed
			return normal.NewSketched(a, options)
		}
	}
	return map[string]func(*operator.Matrix, uint64) (normal.Solver, error){
		"direct":     func(a *operator.Matrix, _ uint64) (normal.Solver, error) { return normal.NewDense(a) },
		"random-v":   paperlp.NewRandomV,
		"paper":      sketched(normal.SketchOptions{Oblivious: true, Width: 60, SVD: true}),
		"heavy":      sketched(normal.SketchOptions{}),
		"chebyshev":  sketched(normal.SketchOptions{Oblivious: true, Iteration: cg.Chebyshev}),
		"richardson": sketched(normal.SketchOptions{Oblivious: true, Iteration: cg.Richardson}),
		"steepest":   sketched(normal.SketchOptions{Oblivious: true, Iteration: cg.SteepestDescent}),
	}
}

func TestLemmasFromAStart(t *testing.T) {
	for name, newSolver := range stepSolvers() {
		for _, a := range algorithms {
			for _, rule := range []pc.StepRule{pc.PaperStep, pc.LongestStep} {
				t.Run(fmt.Sprintf("%s/%s/rule%d", a.name, name, rule), func(t *testing.T) {
					for seed, size := range []struct {
						rows, cols int
						epsilon    float64
					}{{30, 70, 1e-6}, {20, 400, 1e-3}, {10, 1600, 0.1}, {1, 2, 1e-4}} {
						if testing.Short() && size.cols > 100 {
							continue
						}
						lp := orFatal(paperlp.Generate(uint64(seed), size.rows, size.cols))(t)
						solver := orFatal(newSolver(lp.Matrix, uint64(seed)))(t)
						checkTheorem(t, a, lp, solver, pc.PathOptions{Rule: rule, Epsilon: size.epsilon})
					}
				})
			}
		}
	}
}

// checkTheorem runs the paper's loop and asserts Theorem 1 or 2.
func checkTheorem(t *testing.T, a algorithm, lp *paperlp.LP, solver normal.Solver, options pc.PathOptions) {
	w := &witness{Solver: solver}
	w.driver = orFatal(a.start(nil, lp.Problem, w, lp.Start, options))(t)
	bound := math.Sqrt(float64(len(lp.C))) / a.c0 * math.Log(paperlp.Mu0/options.Epsilon)
	for w.driver.Iteration().Mu > 2*options.Epsilon {
		w.checkedStep(t, a, options.Rule)
		state := w.driver.Iteration()
		primal, dual := residuals(lp, w.driver.Point())
		switch adjusted := a.name == algorithm1.name; {
		case float64(state.Index) > bound:
			t.Fatalf("more than the %.0f iterations of the theorem", bound)
		case dual > 1e-9, adjusted && primal > 1e-9, primal > options.Epsilon:
			t.Fatalf("iteration %d has the residuals %g and %g", state.Index, primal, dual)
		case state.Adjustment > 1.0001*options.Epsilon/128:
			t.Fatalf("iteration %d has ‖v‖ = %g, above ε/2⁷", state.Index, state.Adjustment)
		}
	}
}

func TestLemmasInTheEmbedding(t *testing.T) {
	for name, newSolver := range stepSolvers() {
		for _, a := range algorithms {
			for _, rule := range []pc.StepRule{pc.PaperStep, pc.LongestStep} {
				t.Run(fmt.Sprintf("%s/%s/rule%d", a.name, name, rule), func(t *testing.T) {
					problem, matrix, optimum := mixedProblem(t, nil, 7, 12, 90)
					w := &witness{Solver: orFatal(newSolver(matrix, 7))(t)}
					w.driver = orFatal(a.start(nil, problem, w, nil, pc.PathOptions{Rule: rule}))(t)
					for !converged(w.driver.Iteration()) {
						w.checkedStep(t, a, rule)
					}
					checkOptimal(t, problem, w.driver.Point(), optimum)
				})
			}
		}
	}
}

func converged(state pc.Iteration) bool {
	return max(state.PrimalResidual, state.DualResidual, state.Gap) <= 1e-9
}

// The paper's tolerances at ε = 1e-13 are far below float64, and must be floored.
func TestTolerancesAreFloored(t *testing.T) {
	const epsilon = 1e-13
	for _, a := range algorithms {
		lp := orFatal(paperlp.Generate(3, 20, 200))(t)
		solver := orFatal(normal.NewSketched(lp.Matrix, normal.SketchOptions{Oblivious: true}))(t)
		driver := orFatal(a.start(nil, lp.Problem, solver, lp.Start, pc.PathOptions{Epsilon: epsilon}))(t)
		for driver.Iteration().Mu > 1e-9 {
			if err := driver.Step(); err != nil || driver.Iteration().InnerSteps > 100 {
				t.Fatalf("%s: %+v, error %v", a.name, driver.Iteration(), err)
			}
		}
	}
}
