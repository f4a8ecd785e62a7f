package supernodal

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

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
	for _, s := range allShapes() {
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
		tree, _ := newTree(poll.New(t.Context()), a.graph, order)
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
	for _, s := range allShapes() {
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

// A fuse is a context that is cancelled once it has been asked a number of times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyTime(t *testing.T) {
	if testing.Short() {
		t.Skip("sets up dozens of factors")
	}
	for _, b := range []*builder{newBuilder(1, 900).slacks(0).random(1200, 4), newBuilder(2, 4000).slacks(0).random(20, 400)} {
		columns, weight := b.build(t), spread(b.Rand, b.n, 2)
		for polls := 0; ; polls += 1 + polls/2 {
			ctx := &fuse{t.Context(), polls}
			team := kernels.NewTeam(ctx, 1)
			var f *Factor
			a, err := Analyze(team, columns, Unlimited)
			if err == nil {
				f, err = NewFactor(team, a)
			}
			if err == nil {
				_, err = f.Factorize(weight, nil)
			}
			if cancelled := ctx.left < 0; cancelled != errors.Is(err, context.Canceled) {
				t.Fatalf("cancelled %t after %d polls, but the error is %v", cancelled, polls, err)
			} else if !cancelled {
				break
			}
		}
	}
}

func TestBudget(t *testing.T) {
	columns := newBuilder(1, 100).random(500, 100).build(t)
	a, _ := setUp(t, nil, columns)
	if _, err := Analyze(nil, columns, Budget{a.FactorTime / 10, math.Inf(1)}); !errors.Is(err, ErrOverBudget) {
		t.Errorf("a tenth of the cost gave %v", err)
	}
	if _, err := Analyze(nil, columns, Budget{math.Inf(1), 1}); !errors.Is(err, ErrOverBudget) {
		t.Errorf("with a nanosecond to order in: got %v", err)
	}
	if _, err := Analyze(nil, columns, Budget{1.01 * a.FactorTime, math.Inf(1)}); err != nil {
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
				b.ReportMetric(a.FactorTime, "predicted-ns/op")
			})
			b.Run("solve", func(b *testing.B) {
				x := slices.Clone(rhs)
				for b.Loop() {
					copy(x, rhs)
					f.Solve(x)
				}
				b.ReportMetric(a.SolveTime, "predicted-ns/op")
			})
		})
	}
}
