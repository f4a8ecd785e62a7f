package kernels

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

// The benchmarks run at the level in use, and Blocks on GOMAXPROCS threads.

func compact(m *arena, rows, cols int) blas64.General {
	a := blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
	for i := range a.Data {
		a.Data[i] = m.Float64() - 0.5
	}
	return a
}

// measure times f and reports the given amount per nanosecond.
func measure(b *testing.B, amount float64, unit string, f func()) {
	f()
	for b.Loop() {
		f()
	}
	b.ReportMetric(amount*float64(b.N)/float64(b.Elapsed().Nanoseconds()), unit)
}

func eachShape(b *testing.B, shapes [][2]int, run func(b *testing.B, m *arena, rows, cols int)) {
	for _, shape := range shapes {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			run(b, newArena(b, amongNaNs), shape[0], shape[1])
		})
	}
}

func teamBlocks(b *testing.B) *Blocks {
	team := NewTeam(b.Context(), 0)
	b.Cleanup(team.Close)
	return NewBlocks(team)
}

func BenchmarkVectors(b *testing.B) {
	for _, n := range []int{10, 100, 2000} {
		a := compact(newArena(b, amongNaNs), 2, n)
		x, y := rowOf(a, 0), rowOf(a, 1)
		b.Run(fmt.Sprint("Dot/", n), func(b *testing.B) { measure(b, float64(2*n), "GFLOP/s", func() { Dot(x, y) }) })
		b.Run(fmt.Sprint("Axpy/", n), func(b *testing.B) { measure(b, float64(2*n), "GFLOP/s", func() { Axpy(1, x, y) }) })
	}
}

func benchmarkRowProducts(b *testing.B, m *arena, products rowProducts, rows, cols int, amount float64, unit string) {
	weight, dots := compact(m, 1, rows).Data, make([]float64, rows)
	q, sum := compact(m, 1, cols).Data, make([]float64, cols)
	b.Run("MulVec", func(b *testing.B) { measure(b, amount, unit, func() { products.MulVec(dots, q) }) })
	b.Run("AddMulTransVec", func(b *testing.B) { measure(b, amount, unit, func() { products.AddMulTransVec(sum, weight) }) })
	b.Run("AddNormal", func(b *testing.B) { measure(b, amount, unit, func() { products.AddNormal(sum, weight, q) }) })
}

// BenchmarkDenseRows has Read, a bare pass over the matrix, as its baseline.
func BenchmarkDenseRows(b *testing.B) {
	shapes := [][2]int{{100_000, 1000}, {100_000, 100}, {1_000_000, 10}, {20, 1_000_000}, {500, 100}, {2000, 10}}
	eachShape(b, shapes, func(b *testing.B, m *arena, rows, cols int) {
		a, bytes := compact(m, rows, cols), float64(8*rows*cols)
		low, high := a.Data[:len(a.Data)/2], a.Data[len(a.Data)/2:]
		b.Run("Read", func(b *testing.B) { measure(b, bytes, "GB/s", func() { Dot(low, high) }) })
		benchmarkRowProducts(b, m, denseRows{a, m.vector(rows)}, rows, cols, bytes, "GB/s")
	})
}

// BenchmarkSparseRows is named by the width and the mean length of a row.
func BenchmarkSparseRows(b *testing.B) {
	const entries = 300_000
	eachShape(b, [][2]int{{1000, 3}, {1000, 10}, {1000, 50}, {20_000, 1000}}, func(b *testing.B, m *arena, width, mean int) {
		start, index := []int{0}, []int32(nil)
		for len(index) < entries {
			for j := m.IntN(2 * width / mean); j < width; j += 1 + m.IntN(2*width/mean) {
				index = append(index, int32(j))
			}
			start = append(start, len(index))
		}
		for _, value := range []float64{0.5, 1} {
			s, err := dispatch.NewSparseRows(context.Background(), width, start, index, slices.Repeat([]float64{value}, len(index)))
			must(b, err)
			b.Run(fmt.Sprint("value=", value), func(b *testing.B) {
				benchmarkRowProducts(b, m, s, len(start)-1, width, float64(len(index)), "entries/ns")
			})
		}
	})
}

func BenchmarkGram(b *testing.B) {
	shapes := [][2]int{{60, 180}, {100, 300}, {200, 600}, {600, 1800}, {1000, 4000}, {10, 1_000_000}, {20, 1_000_000}, {130, 50_000}}
	eachShape(b, shapes, func(b *testing.B, m *arena, rows, terms int) {
		a, g, weight, blocks := compact(m, rows, terms), compact(m, rows, rows), m.weights(terms), teamBlocks(b)
		transposed := blas64.General{Rows: terms, Cols: rows, Stride: rows, Data: a.Data}
		flops := float64(rows) * float64(rows+1) * float64(terms)
		b.Run("AddGram", func(b *testing.B) { measure(b, flops, "GFLOP/s", func() { blocks.AddGram(g, a, weight) }) })
		b.Run("AddGramTrans", func(b *testing.B) {
			measure(b, flops, "GFLOP/s", func() { blocks.AddGramTrans(g, transposed, weight) })
		})
		b.Run("gonum", func(b *testing.B) {
			measure(b, flops, "GFLOP/s", func() { blas64.Syrk(blas.NoTrans, 1, a, 1, lowerOf(g)) })
		})
	})
}

func BenchmarkSubMulTrans(b *testing.B) {
	eachShape(b, [][2]int{{8, 4}, {30, 8}, {100, 4}, {100, 32}, {1000, 16}, {1000, 256}}, func(b *testing.B, m *arena, order, depth int) {
		c, x, y, blocks := compact(m, order, order), compact(m, order, depth), compact(m, order, depth), teamBlocks(b)
		measure(b, float64(2*order*order*depth), "GFLOP/s", func() { blocks.SubMulTrans(c, x, y, false) })
	})
}

// BenchmarkCholesky includes restoring the lower triangle.
func BenchmarkCholesky(b *testing.B) {
	shapes := [][2]int{{8, 8}, {30, 30}, {100, 100}, {200, 200}, {300, 300}, {600, 600}, {1000, 1000}, {4000, 4000}, {5000, 64}}
	eachShape(b, shapes, func(b *testing.B, m *arena, rows, cols int) {
		start, blocks := definite(m, rows, cols), teamBlocks(b)
		a := compact(m, rows, cols)
		restore := func() {
			for i := range rows {
				copy(rowOf(a, i), rowOf(start, i)[:min(i+1, cols)])
			}
		}
		flops := float64(cols*cols) * (float64(rows) - 2*float64(cols)/3)
		b.Run("Cholesky", func(b *testing.B) { measure(b, flops, "GFLOP/s", func() { restore(); blocks.Cholesky(a, nil) }) })
		if rows == cols && rows <= 1000 {
			b.Run("gonum", func(b *testing.B) { measure(b, flops, "GFLOP/s", func() { restore(); lapack64.Potrf(lowerOf(a)) }) })
		}
	})
}

func BenchmarkTriangularSolves(b *testing.B) {
	eachShape(b, [][2]int{{30, 30}, {100, 100}, {1000, 1000}}, func(b *testing.B, m *arena, n, _ int) {
		l, start, x := definite(m, n, n), m.vector(n), make([]float64, n)
		measure(b, float64(2*n*n), "GFLOP/s", func() {
			copy(x, start)
			SolveLower(l, x)
			SolveLowerTrans(l, x)
		})
	})
}
