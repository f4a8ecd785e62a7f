package npy_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/npy"
)

func Example() {
	var file bytes.Buffer
	if err := npy.Write(context.Background(), &file, mat.NewDense(2, 2, []float64{1, 2, 3, 4})); err != nil {
		log.Fatal(err)
	}
	m, err := npy.Read(context.Background(), &file, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m, mat.FormatMATLAB()))
	// Output: [1 2; 3 4]
}
