package countsketch_test

import (
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
)

// A sketch squeezes 10,000 columns into 400 and nearly keeps a row's length.
func Example() {
	const columns, width = 10_000, 400
	ones := slices.Repeat([]float64{1}, columns)
	a := mat.NewDense(1, columns, ones)

	w, err := countsketch.New(nil, columns, width, 4)
	if err != nil {
		log.Fatal(err)
	}
	w.Draw(1, 0)
	sketch := mat.NewDense(width, 1, nil) // (A·D·W)ᵀ, here with D = I
	if err := w.Apply(sketch.RawMatrix(), a, 0, ones); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("length %.0f, sketched %.0f\n", mat.Norm(a, 2), mat.Norm(sketch, 2))
	// Output: length 100, sketched 102
}
