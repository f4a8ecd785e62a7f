package lu

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

var usual = Pivoting{Threshold: 0.1, Smallest: 1e-9}

// A fixture is a random [A I] with a factor.
type fixture struct {
	*Factor
	*rand.Rand
	whole *mat.Dense
	basis []int32
}

// newFixture makes an m×2m matrix A of small whole numbers, which cancel often.
func newFixture(seed uint64, m int, perColumn float64) *fixture {
	f := &fixture{Factor: new(Factor), Rand: rand.New(rand.NewPCG(seed, 0)), whole: mat.NewDense(m, 3*m, nil)}
	for i := range m {
		for j := range 2 * m {
			if f.Float64() < perColumn/float64(m) {
				f.whole.Set(i, j, float64(f.IntN(5)-2))
			}
		}
		f.whole.Set(i, 2*m+i, 1)
	}
	columns, _ := csr.From(f.whole.Slice(0, m, 0, 2*m).T())
	f.Reset(columns)
	return f
}

func (f *fixture) candidates(count int) (variables []int32) {
	for _, j := range f.Perm(2*f.m + f.m/4)[:count] {
		variables = append(variables, int32(j))
	}
	return variables
}

func (f *fixture) columnsOf(variables []int32) *mat.Dense {
	b := mat.NewDense(f.m, len(variables), nil)
	for k, j := range variables {
		b.SetCol(k, mat.Col(nil, int(j), f.whole))
	}
	return b
}

func (f *fixture) dense(entries []Entry) []float64 {
	v := make([]float64, f.m)
	for _, e := range entries {
		v[e.Index] += e.Value
	}
	return v
}

func expectSolves(t *testing.T, what string, b mat.Matrix, x, rhs []float64) {
	t.Helper()
	var residual mat.VecDense
	residual.MulVec(b, mat.NewVecDense(len(x), x))
	residual.SubVec(&residual, mat.NewVecDense(len(rhs), rhs))
	if size := mat.Norm(&residual, 2); !(size <= 1e-9*(1+mat.Norm(mat.NewVecDense(len(x), x), 2))) {
		t.Fatalf("%s leaves a residual of %g", what, size)
	}
}

// exchange checks every kind of solve, and then brings in a variable at its largest pivot.
func (f *fixture) exchange(t *testing.T, entering int32) {
	t.Helper()
	b, rhs := f.columnsOf(f.basis), []Entry{{int32(f.IntN(f.m)), 1}, {int32(f.IntN(f.m)), -2}}
	expectSolves(t, "Solve", b, f.dense(f.Solve(nil, rhs)), f.dense(rhs))
	x, y := f.dense(rhs), f.dense(rhs)
	f.SolveDense(x)
	f.SolveDenseTransposed(y)
	expectSolves(t, "SolveDense", b, x, f.dense(rhs))
	expectSolves(t, "SolveDenseTransposed", b.T(), y, f.dense(rhs))
	column := f.SolveEntering(nil, entering)
	expectSolves(t, "SolveEntering", b, f.dense(column), mat.Col(nil, int(entering), f.whole))
	if k := slices.IndexFunc(column, func(e Entry) bool { return math.Abs(e.Value) == largest(column) }); k >= 0 {
		slot := column[k].Index
		expectSolves(t, "SolveLeaving", b.T(), f.dense(f.SolveLeaving(nil, slot)), f.dense([]Entry{{slot, 1}}))
		f.Update(slot, column[k].Value)
		f.basis[slot] = entering
	}
}

// The densities lead to singletons alone, to a sparse kernel and to a dense one.
func TestFactorsAndUpdatesSolve(t *testing.T) {
	for seed := range uint64(90) {
		m := []int{1, 9, 70, 150}[seed%4]
		f := newFixture(seed, m, []float64{2, 6, 40}[seed%3])
		candidates := f.candidates([]int{m, m / 2, 2 * m, m, m}[seed%5])
		var svd mat.SVD
		rank, given := 0, slices.Clone(candidates)
		if len(given) > 0 && svd.Factorize(f.columnsOf(given), mat.SVDNone) {
			rank = svd.Rank(1e-10)
		}
		var err error
		if f.basis, err = f.Factorize(poll.New(t.Context()), candidates, usual); err != nil {
			t.Fatal(err)
		}
		if kept := slices.DeleteFunc(given, func(j int32) bool { return !slices.Contains(f.basis, j) }); len(kept) != rank {
			t.Fatalf("seed %d: the basis keeps %d candidates of rank %d", seed, len(kept), rank)
		}
		for range 40 {
			if entering := int32(f.IntN(3 * m)); !slices.Contains(f.basis, entering) {
				f.exchange(t, entering)
			}
		}
	}
}

func TestFactorizeStopsForTheContextAndForMemory(t *testing.T) {
	cancelled, cancel := context.WithCancel(poll.WithInterval(t.Context(), 16))
	cancel()
	f := newFixture(1, 100, 30)
	for want, ctx := range map[error]context.Context{context.Canceled: cancelled, memory.ErrTooLarge: memory.WithBudget(t.Context(), 200_000)} {
		if _, err := f.Factorize(poll.New(ctx), f.candidates(f.m), usual); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	f.basis, _ = f.Factorize(poll.New(t.Context()), f.candidates(f.m), usual)
	f.exchange(t, int32(3*f.m-1))
}

// Each long column meets every row of a band, which has no singleton.
func TestLongColumnsAreEliminatedLast(t *testing.T) {
	const m, long = 600, 5
	for _, extra := range []int{0, 2} { // candidates beyond a basis
		f := newFixture(1, m, 0)
		var candidates []int32
		for j := range m + extra {
			for i := range m {
				if j < long || (i-j+2*m)%m < 3 {
					f.whole.Set(i, j, 1+f.Float64())
				}
			}
			candidates = append(candidates, int32(j))
		}
		columns, _ := csr.From(f.whole.Slice(0, m, 0, 2*m).T())
		f.Reset(columns)
		var err error
		if f.basis, err = f.Factorize(poll.New(t.Context()), candidates, usual); err != nil || slices.Max(f.basis) >= 2*m {
			t.Fatalf("the basis needs logicals: %v", err)
		}
		if first := slices.IndexFunc(f.basis, func(j int32) bool { return j < long }); first < m-2*denseOrder {
			t.Errorf("a long column is pivot %d of %d", first, m)
		}
		f.exchange(t, 3*m-1)
		f.exchange(t, 2*m)
	}
}
