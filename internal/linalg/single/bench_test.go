package single

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// Each benchmark has its float64 counterpart beside it. Both run on GOMAXPROCS threads.

// measure times f, but not prepare, and reports the given amount per nanosecond.
func measure(b *testing.B, name string, amount float64, unit string, prepare, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if prepare != nil {
				b.StopTimer()
				prepare()
				b.StartTimer()
			}
			f()
		}
		b.ReportMetric(amount*float64(b.N)/float64(b.Elapsed().Nanoseconds()), unit)
	})
}

func eachOrder(b *testing.B, run func(b *testing.B, team *kernels.Team, order int)) {
	for _, order := range []int{200, 600, 1500, 3000, 5000} {
		b.Run(fmt.Sprint(order), func(b *testing.B) { run(b, newTeam(b, b.Context(), 0), order) })
	}
}

func BenchmarkGram(b *testing.B) {
	const terms = 1536
	eachOrder(b, func(b *testing.B, team *kernels.Team, order int) {
		r := rand.New(rand.NewPCG(1, 2))
		a, weight := randomMatrix(r, order, terms), randomVector(r, terms, 0, 1)
		transposed := blas64.General{Rows: terms, Cols: order, Stride: order, Data: a.Data}
		c, blocks, g := NewCholesky(team), kernels.NewBlocks(team), memory.NewMatrix(order, order)
		c.Reset(numeric.Filled(order, 1))
		flops := float64(order) * float64(order+1) * terms
		measure(b, "AddGram/float32", flops, "GFLOP/s", nil, func() { c.AddGram(a, weight) })
		measure(b, "AddGram/float64", flops, "GFLOP/s", nil, func() { blocks.AddGram(g, a, weight) })
		measure(b, "AddGramTrans/float32", flops, "GFLOP/s", nil, func() { c.AddGramTrans(transposed, weight) })
		measure(b, "AddGramTrans/float64", flops, "GFLOP/s", nil, func() { blocks.AddGramTrans(g, transposed, weight) })
	})
}

func BenchmarkCholesky(b *testing.B) {
	eachOrder(b, func(b *testing.B, team *kernels.Team, order int) {
		s, c, blocks, l := newSystem(order, 0, 0), NewCholesky(team), kernels.NewBlocks(team), memory.NewMatrix(order, order)
		restore := func() {
			for i, d := range s.diagonal {
				copy(numeric.Row(l, i), numeric.Row(s.lower, i)[:i])
				numeric.Row(l, i)[i] = d
			}
		}
		n := float64(order)
		measure(b, "ResetAndSetRows", n*n/2, "entries/ns", nil, func() { s.form(c) })
		measure(b, "Factor/float32", n*n*n/3, "GFLOP/s", func() { s.form(c) }, func() { c.Factor(s.diagonal, 0) })
		measure(b, "Factor/float64", n*n*n/3, "GFLOP/s", restore, func() { blocks.Cholesky(l, nil) })

		s.mustFactor(b, c)
		restore()
		blocks.Cholesky(l, nil)
		x := slices.Clone(s.diagonal)
		measure(b, "Solve/float32", 2*n*n, "GFLOP/s", nil, func() {
			copy(x, s.diagonal)
			c.Solve(x)
		})
		measure(b, "Solve/float64", 2*n*n, "GFLOP/s", nil, func() {
			copy(x, s.diagonal)
			kernels.SolveLower(l, x)
			kernels.SolveLowerTrans(l, x)
		})
	})
}

// BenchmarkRows runs on one thread.
func BenchmarkRows(b *testing.B) {
	for _, shape := range [][2]int{{20_000, 1000}, {1_000_000, 16}, {500, 100}} {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			r, entries := rand.New(rand.NewPCG(1, 2)), float64(shape[0]*shape[1])
			a, wide := randomPair(r, shape[0], shape[1])
			weight, q := randomVector(r, a.Rows, 0, 1), randomVector(r, a.Cols, -1, 1)
			dots, sum := make([]float64, a.Rows), make([]float64, a.Cols)
			measure(b, "MulVec/float32", entries, "entries/ns", nil, func() { MulVec(dots, a, q) })
			measure(b, "MulVec/float64", entries, "entries/ns", nil, func() { kernels.MulVec(dots, wide, q) })
			measure(b, "AddMulTransVec/float32", entries, "entries/ns", nil, func() { AddMulTransVec(sum, a, weight) })
			measure(b, "AddMulTransVec/float64", entries, "entries/ns", nil, func() { kernels.AddMulTransVec(sum, wide, weight) })
			measure(b, "AddNormal/float32", entries, "entries/ns", nil, func() { AddNormal(sum, dots, a, weight, q) })
			measure(b, "AddNormal/float64", entries, "entries/ns", nil, func() { kernels.AddNormal(sum, dots, wide, weight, q) })
		})
	}
}
