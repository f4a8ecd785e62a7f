package kernels_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/kernels"
)

// Solve the normal equations A·diag(weight)·Aᵀ·y = b.
func Example() {
	a := blas64.General{Rows: 2, Cols: 3, Stride: 3, Data: []float64{
		1, 0, 1,
		0, 2, 1,
	}}
	weight := []float64{3, 1, 1}
	y := []float64{6, 11} // b, until it is solved for

	team := kernels.NewTeam(context.Background(), 0)
	defer team.Close()
	blocks := kernels.NewBlocks(team)

	g := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: make([]float64, 4)}
	if err := blocks.AddGram(g, a, weight); err != nil {
		log.Fatal(err)
	}
	if _, err := blocks.Cholesky(g, nil); err != nil {
		log.Fatal(err)
	}
	kernels.SolveLower(g, y)
	kernels.SolveLowerTrans(g, y)
	fmt.Printf("%.3f\n", y)
	// Output: [1.000 2.000]
}
