package csr

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/kernels"
)

func randomVector(n int) []float64 {
	random, v := rand.New(rand.NewPCG(3, uint64(n))), make([]float64, n)
	for i := range v {
		v[i] = random.Float64()
	}
	return v
}

func newProducts(tb testing.TB, threads int, m *Matrix) *Products {
	team := kernels.NewTeam(tb.Context(), threads)
	tb.Cleanup(team.Close)
	p, err := NewProducts(team, m)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestProductsAgreeWithTheReferenceOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	const rows, cols = 9000, 70
	m, q, weight := randomMatrix(t, rows, cols, 8), randomVector(cols), randomVector(rows)
	reference := m.ToSparse()
	dots, sum, fused := make([]float64, rows), make([]float64, cols), make([]float64, cols)
	reference.MulVecTo(dots, false, q)
	reference.MulVecTo(sum, true, weight)
	reference.MulVecTo(fused, true, floats.MulTo(make([]float64, rows), dots, weight))
	want := slices.Concat(dots, sum, fused)

	var serial []float64
	for threads := 1; threads <= 3; threads++ {
		p := newProducts(t, threads, m)
		all := func() {
			p.MulVec(dots, q)
			p.MulTransVec(sum, weight)
			p.MulNormal(fused, weight, q)
		}
		all()
		got := slices.Concat(dots, sum, fused)
		if threads == 1 {
			serial = got
		}
		if !floats.EqualApprox(got, want, 1e-11) || !slices.Equal(got, serial) {
			t.Errorf("%d threads: products differ from the reference or from one thread's", threads)
		}
		if allocations := testing.AllocsPerRun(20, all); allocations != 0 {
			t.Errorf("%d threads: %v allocations", threads, allocations)
		}
	}
}

// BenchmarkFused times A·D²·Aᵀ·q for a 1,000×100,000 matrix with 30 entries a column.
func BenchmarkFused(b *testing.B) {
	const rows, cols = 100_000, 1000
	m, q, weight, dst := randomMatrix(b, rows, cols, 30), randomVector(cols), randomVector(rows), make([]float64, cols)
	for name, threads := range map[string]int{"sketchlp": 0, "sketchlp-serial": 1} {
		b.Run(name, func(b *testing.B) {
			p := newProducts(b, threads, m)
			b.ReportAllocs()
			for b.Loop() {
				p.MulNormal(dst, weight, q)
			}
		})
	}
	b.Run("james-bowman", func(b *testing.B) {
		peer, dots := m.ToSparse(), make([]float64, rows)
		for b.Loop() {
			clear(dots)
			clear(dst)
			peer.MulVecTo(dots, false, q)
			floats.Mul(dots, weight)
			peer.MulVecTo(dst, true, dots)
		}
	})
}
