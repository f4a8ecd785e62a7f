package compressed

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// randomRows has its entries mostly in the first columns, so that bands of equal work differ in width.
func randomRows(rows, cols int, value func() float64) *Rows {
	random, r := rand.New(rand.NewPCG(1, 2)), &Rows{Cols: cols, Start: []int{0}}
	for range rows {
		for j := range cols {
			if random.IntN(cols) > j {
				r.Index, r.Value = append(r.Index, int32(j)), append(r.Value, value())
			}
		}
		r.Start = append(r.Start, len(r.Index))
	}
	return r
}

func TestTransposeInAnyBands(t *testing.T) {
	var arena memory.Arena
	for _, shape := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {7, 5}, {3000, 20}, {60, 4000}} {
		for _, binary := range []bool{false, true} {
			value := rand.New(rand.NewPCG(3, 4)).NormFloat64
			if binary {
				value = func() float64 { return 2 }
			}
			r := randomRows(shape[0], shape[1], value)
			uniform := r.Uniform(poll.New(context.Background()))
			if uniform != (binary && len(r.Value) > 0) {
				t.Fatalf("%v, binary %v: Uniform gives %v", shape, binary, uniform)
			}
			for threads := 1; threads <= 3; threads++ {
				arena.Reset()
				team := kernels.NewTeam(context.Background(), threads)
				got, err := r.Transpose(&arena, team, uniform)
				team.Close()
				if err != nil || len(got.Index) != len(r.Index) || !slices.IsSorted(got.Start) || !mat.Equal(got, r.T()) {
					t.Fatalf("%v, binary %v, %d threads: not the transpose; error %v", shape, binary, threads, err)
				}
			}
		}
	}
}
