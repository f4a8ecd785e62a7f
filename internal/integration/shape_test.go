package integration

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

func gaussianMatrix(random *rand.Rand, rows, cols int) *mat.Dense {
	data := make([]float64, rows*cols)
	for k := range data {
		data[k] = random.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}

func product(a mat.Matrix, x []float64) []float64 {
	var ax mat.VecDense
	ax.MulVec(a, mat.NewVecDense(len(x), x))
	return ax.RawVector().Data
}

// tallInequalities has Ax ≥ b with x free. Its first cols rows hold the optimum.
func tallInequalities(rows, cols int) (p sketchlp.Problem, optimum float64) {
	random := rand.New(rand.NewPCG(1, 0))
	a, x, y := gaussianMatrix(random, rows, cols), gaussianMatrix(random, 1, cols).RawRowView(0), make([]float64, rows)
	b := product(a, x)
	for i := range b {
		amount := 0.1 + random.Float64()
		if i < cols {
			y[i] = amount
		} else {
			b[i] -= amount
		}
	}
	p = sketchlp.Problem{A: a, C: product(a.T(), y), RowLower: b, Lower: slices.Repeat([]float64{math.Inf(-1)}, cols)}
	return p, floats.Dot(p.C, x)
}

// lowRankEqualities has Ax = b with x ≥ 0. Its first rank columns hold the optimum.
func lowRankEqualities(rows, cols, rank int) (p sketchlp.Problem, optimum float64) {
	random := rand.New(rand.NewPCG(2, 0))
	var a mat.Dense
	a.Mul(gaussianMatrix(random, rows, rank), gaussianMatrix(random, rank, cols))
	y := gaussianMatrix(random, 1, rows).RawRowView(0)
	floats.Scale(1/math.Sqrt(float64(rows*rank)), y)
	x, c := make([]float64, cols), product(a.T(), y)
	for j := range x {
		amount := 0.1 + random.Float64()
		if j < rank {
			x[j] = amount
		} else {
			c[j] += amount
		}
	}
	b := product(&a, x)
	return sketchlp.Problem{A: &a, C: c, RowLower: b, RowUpper: b}, floats.Dot(c, x)
}

// countingSolver is a caller's own step solver.
type countingSolver struct {
	normal.Solver
	updates *int
}

func (countingSolver) Name() string { return "counting" }

func (c countingSolver) Update(d2 []float64) error {
	*c.updates++
	return c.Solver.Update(d2)
}

// solveShaped solves p, and also returns the largest order of its normal equations.
func solveShaped(t testing.TB, p sketchlp.Problem, options sketchlp.Options) (result *sketchlp.Result, order int) {
	t.Helper()
	updates := 0
	options.StepSolver = func(a *operator.Matrix) (normal.Solver, error) {
		rows, _ := a.Dims()
		order = max(order, rows)
		solver, err := normal.New(a, normal.Options{Kind: options.Linear, Sketch: options.Sketch})
		return countingSolver{solver, &updates}, err
	}
	result, err := sketchlp.Solve(t.Context(), p, &options)
	if err != nil {
		t.Fatal(err)
	}
	if result.Iterations > 0 && (updates < result.Iterations || result.LinearSolver != "counting") {
		t.Errorf("the caller's solver saw %d updates in %d iterations by %q", updates, result.Iterations, result.LinearSolver)
	}
	return result, order
}

// checkPlanted recomputes the optimality conditions of a problem whose bounds on x
// are 0 or missing, and whose rows are equalities or have only a lower side.
func checkPlanted(t testing.TB, p sketchlp.Problem, r *sketchlp.Result, optimum float64) {
	t.Helper()
	if r.Status != sketchlp.Optimal {
		t.Fatalf("%+v", r.Report)
	}
	worst := 0.0
	for i, activity := range product(p.A, r.X) {
		miss := (p.RowLower[i] - activity) / (1 + math.Abs(p.RowLower[i]))
		worst = max(worst, miss)
		if p.RowUpper != nil {
			worst = max(worst, -miss)
		} else {
			worst = max(worst, -r.Duals[i])
		}
	}
	for j, price := range product(p.A.T(), r.Duals) {
		excess := (price - p.C[j]) / (1 + math.Abs(p.C[j]))
		worst = max(worst, excess)
		if p.Lower != nil {
			worst = max(worst, -excess)
		} else {
			worst = max(worst, -r.X[j])
		}
	}
	primal, dual := floats.Dot(p.C, r.X), floats.Dot(p.RowLower, r.Duals)
	if miss := max(math.Abs(primal-optimum), math.Abs(dual-optimum)) / (1 + math.Abs(optimum)); !(max(worst, miss) <= 1e-6) {
		t.Errorf("objectives %v and %v, want %v; worst violation %g", primal, dual, optimum, worst)
	}
}

func eachMethod(t *testing.T, test func(*testing.T, sketchlp.Options)) {
	for _, method := range []sketchlp.Method{sketchlp.Mehrotra, sketchlp.Adjusted, sketchlp.Inexact} {
		for _, linear := range []sketchlp.Linear{sketchlp.Sketch, sketchlp.Cholesky} {
			t.Run(fmt.Sprintf("method%d/linear%d", method, linear), func(t *testing.T) {
				test(t, sketchlp.Options{Method: method, Linear: linear})
			})
		}
	}
}

func TestTallProblemsGoThroughTheDual(t *testing.T) {
	const rows, cols = 600, 8
	eachMethod(t, func(t *testing.T, options sketchlp.Options) {
		check := func(p sketchlp.Problem, want sketchlp.Status) *sketchlp.Result {
			t.Helper()
			result, order := solveShaped(t, p, options)
			if result.Status != want || order > cols {
				t.Fatalf("%s by normal equations of order %d, want %s", result.Status, order, want)
			}
			return result
		}
		p, optimum := tallInequalities(rows, cols)
		var last sketchlp.Iteration
		options.Progress = func(it sketchlp.Iteration) { last = it }
		checkPlanted(t, p, check(p, sketchlp.Optimal), optimum)
		if math.Abs(last.PrimalObjective-optimum) > 1e-6*math.Abs(optimum) {
			t.Errorf("progress ended at %v, want %v", last.PrimalObjective, optimum)
		}

		equalities := p
		equalities.RowLower = product(p.A, slices.Repeat([]float64{1}, cols))
		equalities.RowUpper = equalities.RowLower
		checkPlanted(t, equalities, check(equalities, sketchlp.Optimal), floats.Sum(p.C))
		equalities.RowLower[rows-1]++
		checkFarkas(t, equalities, check(equalities, sketchlp.Infeasible))

		floats.AddConst(1, p.RowLower)
		checkFarkas(t, p, check(p, sketchlp.Infeasible))
		for i := range rows {
			p.A.(*mat.Dense).Set(i, 0, 1+p.A.At(i, 1))
		}
		p.C[0] = p.C[1] - 1 // x₀ − x₁ may now grow for ever
		ray := check(p, sketchlp.Unbounded).Certificate.Columns
		if floats.Min(product(p.A, ray)) < -1e-12 || floats.Dot(p.C, ray) >= 0 {
			t.Errorf("%v is no improving ray", ray)
		}
	})
}

// checkFarkas wants Aᵀy = 0 < bᵀy, which needs no bound on x.
func checkFarkas(t *testing.T, p sketchlp.Problem, r *sketchlp.Result) {
	t.Helper()
	if r.Status != sketchlp.Infeasible {
		t.Fatalf("%+v", r.Report)
	}
	y := r.Certificate.Rows
	if rest, gain := floats.Norm(product(p.A.T(), y), math.Inf(1)), floats.Dot(p.RowLower, y); !(rest < 1e-9*gain) || p.RowUpper == nil && floats.Min(y) < 0 {
		t.Errorf("‖Aᵀy‖ = %g and bᵀy = %g", rest, gain)
	}
}

func TestLowRankProblemsKeepIndependentRows(t *testing.T) {
	const rank = 9
	eachMethod(t, func(t *testing.T, options sketchlp.Options) {
		p, optimum := lowRankEqualities(150, 300, rank)
		for _, options.Rank = range []int{0, 1, rank, 1000} {
			result, order := solveShaped(t, p, options)
			checkPlanted(t, p, result, optimum)
			if order != rank {
				t.Errorf("told the rank %d, it kept %d rows", options.Rank, order)
			}
		}
		p.RowLower[77] += 0.01
		result, order := solveShaped(t, p, options)
		checkFarkas(t, p, result)
		if order != 0 {
			t.Error("b outside the range needed iterations")
		}
	})
}

var largeShapes = map[string]func() (sketchlp.Problem, float64){
	"tall":     func() (sketchlp.Problem, float64) { return tallInequalities(200_000, 50) },
	"low-rank": func() (sketchlp.Problem, float64) { return lowRankEqualities(2000, 5000, 40) },
}

func TestLargeShapesNeedLinearMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("each matrix has ten million entries")
	}
	for name, generate := range largeShapes {
		p, optimum := generate()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		result, order := solveShaped(t, p, sketchlp.Options{})
		runtime.ReadMemStats(&after)
		checkPlanted(t, p, result, optimum)
		rows, cols := p.A.Dims()
		allocated := float64(after.TotalAlloc-before.TotalAlloc) / float64(8*rows*cols)
		t.Logf("%s: %d iterations allocated %.1f times the input", name, result.Iterations, allocated)
		if order > 50 || allocated > 25 {
			t.Errorf("%s: normal equations of order %d", name, order)
		}
	}
}

func BenchmarkLargeShapes(b *testing.B) {
	for name, generate := range largeShapes {
		b.Run(name, func(b *testing.B) {
			p, optimum := generate()
			b.ReportAllocs()
			var result *sketchlp.Result
			for b.Loop() {
				var err error
				if result, err = sketchlp.Solve(b.Context(), p, nil); err != nil {
					b.Fatal(err)
				}
			}
			checkPlanted(b, p, result, optimum)
		})
	}
}
