package mpi_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/ml"
	"github.com/sketchlp/sketchlp/mpi"
)

// This program gives the same answer on its own and on up to four ranks.
func Example() {
	var opts ml.SVMOptions
	rank, size := 0, 1
	if mpi.Launched() {
		world, err := mpi.Init()
		if err != nil {
			log.Fatal(err)
		}
		defer world.Close()
		rank, size = world.Rank(), world.Size()
		opts.Ranks, opts.Threads = world, world.Threads()
	}

	// A real program would load only its own columns.
	x := mat.NewDense(3, 4, []float64{
		1, 0, 0, 2,
		0, 1, 0, -2,
		0, 0, 1, 3,
	})
	own := x.Slice(0, 3, 4*rank/size, 4*(rank+1)/size)

	model, err := ml.FitSVM(context.Background(), own, []float64{1, -1, 1}, 0.1, &opts)
	if err != nil {
		log.Fatal(err)
	}
	if rank == 0 {
		fmt.Printf("%s: weights %.2f on the features %v\n", model.Status, model.Planes[0].Value, model.Planes[0].Index)
	}
	// Output: optimal: weights [0.50] on the features [3]
}
