package reform

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/testkit/testlp"
	"github.com/sketchlp/sketchlp/kernels"
)

// factors returns L and R for a matrix LR of the given rank.
func factors(rows, cols, rank int) (left, right *mat.Dense) {
	random := rand.New(rand.NewPCG(1, 0))
	left, right = mat.NewDense(rows, rank, nil), mat.NewDense(rank, cols, nil)
	for _, m := range []*mat.Dense{left, right} {
		m.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, m)
	}
	return left, right
}

// consistent returns LRx = LR·1.
func consistent(tb testing.TB, left, right *mat.Dense) *model.LP {
	var a mat.Dense
	a.Mul(left, right)
	columns, err := csr.From(a.T())
	if err != nil {
		tb.Fatal(err)
	}
	rows, cols := a.Dims()
	ones := slices.Repeat([]float64{1}, cols)
	lp := &model.LP{Columns: columns, C: ones, RowLower: make([]float64, rows), Lower: make([]float64, cols), Upper: slices.Repeat([]float64{2}, cols)}
	lp.RowLower = lp.Activities(context.Background(), ones)
	lp.RowUpper = slices.Clone(lp.RowLower)
	return lp
}

func TestKeptRowsHaveTheRank(t *testing.T) {
	const rows, cols, rank = 240, 400, 60
	for name, change := range map[string]func(left, right *mat.Dense){
		"plain": func(_, _ *mat.Dense) {},
		"eight decades of singular values": func(left, _ *mat.Dense) {
			left.Apply(func(_, k int, v float64) float64 { return v * math.Pow(10, -8*float64(k)/rank) }, left)
		},
		"most of the rank in single rows": func(left, _ *mat.Dense) {
			left.Apply(func(i, k int, v float64) float64 { return onlyIf(k < 2 || k == i, v) }, left)
		},
		"most of the rank in single columns": func(_, right *mat.Dense) {
			right.Apply(func(k, j int, v float64) float64 { return onlyIf(k < 2 || k == j, v) }, right)
		},
		"empty rows": func(left, _ *mat.Dense) {
			left.Apply(func(i, _ int, v float64) float64 { return onlyIf(i%9 != 0, v) }, left)
		},
	} {
		left, right := factors(rows, cols, rank)
		change(left, right)
		lp := consistent(t, left, right)
		lp.RowUpper[100]++ // an inequality, which must stay
		for seed, given := range []int{0, 0, 0, 1, rank, 10 * rows} {
			r, err := ReduceRank(nil, lp, given, uint64(seed))
			if err != nil || r == nil {
				t.Fatalf("%s, given %d: no reduction; error %v", name, given, err)
			}
			kept := 0
			for _, lower := range r.LP.RowLower {
				if numeric.Finite(lower) {
					kept++
				}
			}
			var svd mat.SVD
			svd.Factorize(r.LP.Columns.ToDense(), mat.SVDNone)
			if r.Rank != rank || kept != rank+1 || svd.Rank(1e-13) != rank || r.Conflict > 1e-10 || r.LP.RowUpper[100] != lp.RowUpper[100] {
				t.Errorf("%s, given %d: rank %d, %d rows of rank %d, conflict %g", name, given, r.Rank, kept, svd.Rank(1e-13), r.Conflict)
			}
		}
	}
}

func onlyIf(condition bool, v float64) float64 {
	if condition {
		return v
	}
	return 0
}

func TestConflictComesWithARay(t *testing.T) {
	left, right := factors(100, 200, 7)
	for i := range 100 { // whether the row is kept or not
		lp := consistent(t, left, right)
		lp.RowLower[i] -= 1e-3
		lp.RowUpper[i] -= 1e-3
		r, err := ReduceRank(nil, lp, 0, 0)
		if err != nil {
			t.Fatal(err)
		}
		rest := floats.Distance(lp.ReducedCosts(context.Background(), r.Ray), lp.C, math.Inf(1))
		if gain := floats.Dot(r.Ray, lp.RowLower); r.Conflict < 1e-6 || !(rest < 1e-9*gain) {
			t.Fatalf("row %d: conflict %g, ‖Aᵀy‖ = %g, bᵀy = %g", i, r.Conflict, rest, gain)
		}
	}
}

func TestHighRankIsLeftAlone(t *testing.T) {
	left, right := factors(120, 300, 120)
	full := consistent(t, left, right)
	for given, lp := range map[int]*model.LP{0: full, 3: full, 120: full, 1: testlp.Small([]float64{1}, [][2]float64{{0, 1}})} {
		if r, err := ReduceRank(nil, lp, given, 0); r != nil || err != nil {
			t.Errorf("given %d: %+v, error %v", given, r, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ReduceRank(kernels.NewTeam(ctx, 1), full, 0, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

// BenchmarkProbe is the price that a dense problem of full rank pays.
func BenchmarkProbe(b *testing.B) {
	left, right := factors(500, 2000, 500)
	lp := consistent(b, left, right)
	for b.Loop() {
		if r, err := ReduceRank(nil, lp, 0, 0); r != nil || err != nil {
			b.Fatal(r, err)
		}
	}
}
