package colfile_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/ml"
)

func Example() {
	ctx := context.Background()
	out, err := os.CreateTemp("", "*.cols")
	if err != nil {
		log.Fatal(err)
	}
	defer os.Remove(out.Name())

	// Entries may come in any order, and be more than memory holds.
	builder := colfile.NewBuilder(ctx, nil)
	defer builder.Close()
	for _, e := range [][3]int{{1, 700, -2}, {0, 3, 1}, {0, 700, 2}} {
		if err := builder.Add(e[0], e[1], float64(e[2])); err != nil {
			log.Fatal(err)
		}
	}
	if err := builder.Finish(out, colfile.Header{Rows: 2, Columns: 1000, Labels: []float64{1, -1}}); err != nil {
		log.Fatal(err)
	}
	if err := out.Close(); err != nil {
		log.Fatal(err)
	}

	file, err := colfile.Open(ctx, out.Name(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	model, err := ml.FitSVM(ctx, file.X, file.Labels, 1, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", model.Planes[0].Index, model.Planes[0].Value)
	// Output: [700] [0.50]
}
