package supernodal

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
	"github.com/sketchlp/sketchlp/kernels"
)

// A builder collects the columns of a test matrix.
type builder struct {
	*rand.Rand
	m, n     int
	row, col []int
	value    []float64
}

func newBuilder(seed uint64, m int) *builder {
	return &builder{Rand: rand.New(rand.NewPCG(seed, 1)), m: m}
}

func (b *builder) column(rows ...int) {
	for _, i := range rows {
		b.row, b.col, b.value = append(b.row, i), append(b.col, b.n), append(b.value, b.NormFloat64())
	}
	b.n++
}

// slacks adds a unit column for each row from the given one on.
func (b *builder) slacks(from int) *builder {
	for i := from; i < b.m; i++ {
		b.column(i)
		b.value[len(b.value)-1] = 1
	}
	return b
}

func (b *builder) random(count, length int) *builder {
	for range count {
		b.column(b.Perm(b.m)[:length]...)
	}
	return b
}

// grid joins each row to its neighbours in a mesh with the given strides.
func (b *builder) grid(strides ...int) *builder {
	for i := range b.m {
		for _, stride := range strides {
			if i+stride < b.m {
				b.column(i, i+stride)
			}
		}
	}
	return b
}

// dependent appends rows that are each the sum of two earlier ones.
func (b *builder) dependent(count int) *builder {
	for range count {
		first, second := b.IntN(b.m), b.IntN(b.m)
		for k, i := range b.row {
			if i == first || i == second {
				b.row, b.col, b.value = append(b.row, b.m), append(b.col, b.col[k]), append(b.value, b.value[k])
			}
		}
		b.m++
	}
	return b
}

func (b *builder) build(tb testing.TB) *csr.Matrix {
	tb.Helper()
	columns, err := csr.FromTriplets(b.n, b.m, b.col, b.row, b.value)
	if err != nil {
		tb.Fatal(err)
	}
	return columns
}

// spread returns n positive values that span the given orders of magnitude.
func spread(r *rand.Rand, n int, orders float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Pow(10, orders*(r.Float64()-0.5))
	}
	return x
}

func setUp(tb testing.TB, team *kernels.Team, columns *csr.Matrix) (*Analysis, *Factor) {
	tb.Helper()
	a, err := Analyze(team, columns, math.Inf(1))
	if err != nil {
		tb.Fatal(err)
	}
	f, err := NewFactor(team, a)
	if err != nil {
		tb.Fatal(err)
	}
	return a, f
}

func factorize(tb testing.TB, f *Factor, weight, diagonal []float64) int {
	tb.Helper()
	dropped, err := f.Factorize(weight, diagonal)
	if err != nil {
		tb.Fatal(err)
	}
	return dropped
}

// multiply returns A·diag(weight)·Aᵀ·x and the diagonal of that matrix.
func multiply(columns *csr.Matrix, weight, x []float64) (y, diagonal []float64) {
	y, diagonal = make([]float64, len(x)), make([]float64, len(x))
	for j, w := range weight {
		index, value := columns.Row(j)
		sum := 0.0
		for k, i := range index {
			sum += value[k] * x[i]
		}
		for k, i := range index {
			y[i] += w * sum * value[k]
			diagonal[i] += w * value[k] * value[k]
		}
	}
	return y, diagonal
}

// residual solves a consistent system and returns the residual relative to the
// right-hand side and to the solution, with M scaled to a unit diagonal.
func residual(f *Factor, columns *csr.Matrix, weight []float64) (relative, backward float64) {
	x := spread(rand.New(rand.NewPCG(7, 7)), len(f.order), 1)
	_, diagonal := multiply(columns, weight, x)
	for i, d := range diagonal {
		if d > 0 {
			x[i] /= math.Sqrt(d)
		}
	}
	b, _ := multiply(columns, weight, x)
	copy(x, b)
	f.Solve(x)
	got, _ := multiply(columns, weight, x)
	var wrong, size, solution float64
	for i, d := range diagonal {
		if d > 0 {
			wrong, size = wrong+(got[i]-b[i])*(got[i]-b[i])/d, size+b[i]*b[i]/d
			solution += x[i] * x[i] * d
		}
	}
	return math.Sqrt(wrong / size), math.Sqrt(wrong / solution)
}

type shape struct {
	name  string
	b     *builder
	dense int
}

func shapes() []shape {
	return []shape{
		{"one row", newBuilder(1, 1).slacks(0), 0},
		{"diagonal", newBuilder(2, 40).slacks(0), 0},
		{"path", newBuilder(3, 200).slacks(0).grid(1), 0},
		{"mesh", newBuilder(4, 625).slacks(0).grid(1, 25), 0},
		{"cube", newBuilder(5, 729).slacks(0).grid(1, 9, 81), 0},
		{"forest", newBuilder(6, 300).slacks(0).random(120, 2).random(3, 0), 0},
		{"random", newBuilder(7, 900).slacks(0).random(1200, 4), 0},
		{"cliques", newBuilder(8, 800).slacks(0).random(40, 50), 0},
		{"full", newBuilder(9, 70).random(200, 70), 0},
		{"dense columns", newBuilder(10, 600).slacks(0).grid(1).random(3, 600).random(2, 300), 5},
		{"singular sparse part", newBuilder(11, 500).slacks(4).random(6, 500), 6},
	}
}

func TestSolveMatchesDenseCholesky(t *testing.T) {
	for _, s := range shapes() {
		t.Run(s.name, func(t *testing.T) {
			columns, m := s.b.build(t), s.b.m
			a, f := setUp(t, nil, columns)
			if a.DenseColumns != s.dense {
				t.Errorf("%d dense columns, want %d", a.DenseColumns, s.dense)
			}
			for _, diagonal := range [][]float64{spread(s.b.Rand, m, 2), nil} {
				weight, x := spread(s.b.Rand, s.b.n, 2), spread(s.b.Rand, m, 1)
				want := denseSolve(t, columns, weight, diagonal, x)
				if dropped := factorize(t, f, weight, diagonal); dropped != 0 {
					t.Errorf("dropped %d pivots", dropped)
				}
				f.Solve(x)
				if e := floats.Distance(x, want, 2) / floats.Norm(want, 2); !(e < 1e-9) {
					t.Errorf("relative error %g", e)
				}
			}
		})
	}
}

func denseSolve(t *testing.T, columns *csr.Matrix, weight, diagonal, b []float64) []float64 {
	normal := mat.NewSymDense(len(b), nil)
	for i, d := range diagonal {
		normal.SetSym(i, i, d)
	}
	for j, w := range weight {
		index, value := columns.Row(j)
		for p, i := range index {
			for q, k := range index[:p+1] {
				normal.SetSym(int(i), int(k), normal.At(int(i), int(k))+w*value[p]*value[q])
			}
		}
	}
	var chol mat.Cholesky
	var x mat.VecDense
	if !chol.Factorize(normal) || chol.SolveVecTo(&x, mat.NewVecDense(len(b), b)) != nil {
		t.Fatal("the dense factorisation failed")
	}
	return x.RawVector().Data
}

func TestWeightsOverTwentyFourOrders(t *testing.T) {
	for _, s := range shapes() {
		columns := s.b.build(t)
		_, f := setUp(t, nil, columns)
		weight := spread(s.b.Rand, s.b.n, 24)
		factorize(t, f, weight, nil)
		if _, r := residual(f, columns, weight); !(r < 1e-10) {
			t.Errorf("%s: backward error %g", s.name, r)
		}
	}
}

func TestSingularSystemsAreSolved(t *testing.T) {
	for seed := range uint64(10) {
		for _, s := range []shape{
			{"dependent rows", newBuilder(seed, 200).slacks(0).random(300, 3).dependent(10), 0},
			{"empty rows", newBuilder(seed, 200).slacks(20).random(30, 3), 0},
			{"dependent rows and dense columns", newBuilder(seed, 500).slacks(2).random(4, 500).dependent(10), 4},
			{"too few dense columns", newBuilder(seed, 500).slacks(9).random(4, 500), 4},
		} {
			columns := s.b.build(t)
			a, f := setUp(t, nil, columns)
			weight := spread(s.b.Rand, s.b.n, 2)
			dropped := factorize(t, f, weight, nil)
			if r, _ := residual(f, columns, weight); !(r < 1e-10) || dropped == 0 || a.DenseColumns != s.dense {
				t.Errorf("%s, seed %d: residual %g, %d dropped, %d dense columns", s.name, seed, r, dropped, a.DenseColumns)
			}
		}
	}
}

func TestEmptyMatrices(t *testing.T) {
	for _, b := range []*builder{newBuilder(1, 0), newBuilder(1, 0).random(3, 0), newBuilder(1, 3)} {
		_, f := setUp(t, nil, b.build(t))
		if dropped := factorize(t, f, make([]float64, b.n), nil); dropped != b.m {
			t.Errorf("%d×%d: dropped %d pivots", b.m, b.n, dropped)
		}
		f.Solve(make([]float64, b.m))
	}
}

func TestColumnCountsMatchElimination(t *testing.T) {
	for seed := range uint64(30) {
		b := newBuilder(seed, 60).random(10+3*int(seed), 2+int(seed%3))
		a, _ := setUp(t, nil, b.build(t))
		order := slices.Clone(a.order)
		b.Shuffle(b.m, func(i, j int) { order[i], order[j] = order[j], order[i] })
		tree := newTree(a.graph, order)
		position := inverse(tree.order)
		var pattern [60][60]bool
		for v, k := range position {
			for _, u := range a.graph.Neighbours(int32(v)) {
				pattern[k][position[u]] = true
			}
		}
		for k := range pattern {
			below, parent := int32(0), int32(none)
			for i := b.m - 1; i > k; i-- {
				if pattern[k][i] {
					below, parent = below+1, int32(i)
					for j := i + 1; j < b.m; j++ {
						pattern[i][j] = pattern[i][j] || pattern[k][j]
					}
				}
			}
			if tree.below[k] != below || tree.parent[k] != parent {
				t.Fatalf("seed %d, column %d: count %d and parent %d, want %d and %d", seed, k, tree.below[k], tree.parent[k], below, parent)
			}
		}
	}
}

func TestThreadCountChangesNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, s := range shapes() {
		columns, weight, b := s.b.build(t), spread(s.b.Rand, s.b.n, 12), spread(s.b.Rand, s.b.m, 1)
		var want []float64
		for _, threads := range []int{1, 2, 4} {
			team := kernels.NewTeam(t.Context(), threads)
			_, f := setUp(t, team, columns)
			factorize(t, f, weight, nil)
			x := slices.Clone(b)
			f.Solve(x)
			team.Close()
			if want == nil {
				want = x
			} else if !slices.Equal(x, want) {
				t.Errorf("%s: %d threads differ from one", s.name, threads)
			}
		}
	}
}

func TestRefactoringAllocatesNothing(t *testing.T) {
	for _, s := range shapes() {
		_, f := setUp(t, nil, s.b.build(t))
		weight, x := spread(s.b.Rand, s.b.n, 2), spread(s.b.Rand, s.b.m, 1)
		if count := testing.AllocsPerRun(2, func() { factorize(t, f, weight, nil); f.Solve(x) }); count != 0 {
			t.Errorf("%s: %g allocations", s.name, count)
		}
	}
}

func TestCancellation(t *testing.T) {
	b := newBuilder(1, 900).slacks(0).random(1200, 4)
	columns := b.build(t)
	ctx, cancel := context.WithCancel(t.Context())
	team := kernels.NewTeam(ctx, 2)
	defer team.Close()
	a, f := setUp(t, team, columns)
	cancel()
	_, analyzeErr := Analyze(team, columns, math.Inf(1))
	_, newErr := NewFactor(team, a)
	_, factorErr := f.Factorize(spread(b.Rand, b.n, 2), nil)
	for k, err := range []error{analyzeErr, newErr, factorErr} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("step %d returned %v", k, err)
		}
	}
}

func TestBudget(t *testing.T) {
	columns := newBuilder(1, 100).random(500, 100).build(t)
	a, _ := setUp(t, nil, columns)
	if _, err := Analyze(nil, columns, a.FactorSeconds/10); !errors.Is(err, ErrOverBudget) {
		t.Errorf("a tenth of the cost gave %v", err)
	}
	if _, err := Analyze(nil, columns, 1.01*a.FactorSeconds); err != nil {
		t.Errorf("the full cost gave %v", err)
	}
}

func TestRecoversFromOverflow(t *testing.T) {
	for _, s := range shapes() {
		columns, weight := s.b.build(t), spread(s.b.Rand, s.b.n, 2)
		_, f := setUp(t, nil, columns)
		for _, bad := range []float64{math.Inf(1), math.NaN()} {
			if _, err := f.Factorize(slices.Repeat([]float64{bad}, s.b.n), nil); !errors.Is(err, ErrNotFinite) {
				t.Errorf("%s: weights of %g gave %v", s.name, bad, err)
			}
		}
		factorize(t, f, weight, nil)
		if r, _ := residual(f, columns, weight); !(r < 1e-10) {
			t.Errorf("%s: residual %g afterwards", s.name, r)
		}
	}
}

func BenchmarkFactor(b *testing.B) {
	for _, s := range []shape{
		{name: "mesh", b: newBuilder(1, 40000).slacks(0).grid(1, 200)},
		{name: "cube", b: newBuilder(2, 27000).slacks(0).grid(1, 30, 900)},
		{name: "random", b: newBuilder(3, 4000).slacks(0).random(6000, 3)},
		{name: "wide", b: newBuilder(4, 500).random(50000, 7)},
		{name: "dense columns", b: newBuilder(5, 5000).slacks(0).random(25, 3000)},
	} {
		b.Run(s.name, func(b *testing.B) {
			team := kernels.NewTeam(b.Context(), 0)
			defer team.Close()
			columns, weight, rhs := s.b.build(b), spread(s.b.Rand, s.b.n, 8), spread(s.b.Rand, s.b.m, 1)
			a, f := setUp(b, team, columns)
			factorize(b, f, weight, nil)
			b.Run("set-up", func(b *testing.B) {
				for b.Loop() {
					setUp(b, team, columns)
				}
			})
			b.Run("factorize", func(b *testing.B) {
				for b.Loop() {
					factorize(b, f, weight, nil)
				}
				b.ReportMetric(1e9*a.FactorSeconds, "predicted-ns/op")
			})
			b.Run("solve", func(b *testing.B) {
				x := slices.Clone(rhs)
				for b.Loop() {
					copy(x, rhs)
					f.Solve(x)
				}
				b.ReportMetric(1e9*a.SolveSeconds, "predicted-ns/op")
			})
		})
	}
}
