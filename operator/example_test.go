package operator_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/operator"
)

// The matrix [X, −X, I] of an ℓ1 problem with slacks stores only X.
func ExampleCompose() {
	x, err := operator.NewColumns(nil, mat.NewDense(2, 2, []float64{1, 2, 3, 4}))
	if err != nil {
		log.Fatal(err)
	}
	a, err := operator.Compose(nil, x, []int{0, 1}, []operator.Unit{{Row: 0, Sign: 1}, {Row: 1, Sign: 1}})
	if err != nil {
		log.Fatal(err)
	}
	secondRow := make([]float64, 6)
	a.MulTransVec(secondRow, []float64{0, 1})
	fmt.Println(secondRow)
	// Output: [3 4 -3 -4 0 1]
}
