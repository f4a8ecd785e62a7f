package storage

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

func BenchmarkSparseGram(b *testing.B) {
	const rows, cols = 400, 2000
	for _, entries := range []int{3, 10, 30} {
		random, a := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, cols, nil)
		for range entries * cols {
			a.Set(random.IntN(rows), random.IntN(cols), random.Float64())
		}
		c, g, weight, blocks := must(NewColumns(nil, must(csr.From(a)))), memory.NewMatrix(rows, rows), positive(cols), kernels.NewBlocks(nil)
		b.Run(fmt.Sprint(entries, " entries"), func(b *testing.B) {
			for b.Loop() {
				if err := c.AddGram(blocks, g, weight); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
