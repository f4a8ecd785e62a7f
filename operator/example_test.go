package operator_test

import (
	"fmt"
	"log"

	"github.com/sketchlp/sketchlp/operator"
)

// differences is the (n−1)×n matrix whose row i takes x[i+1] − x[i].
type differences int

func (n differences) Dims() (rows, cols int) { return int(n) - 1, int(n) }

func (differences) MulVec(dst, x []float64) {
	for i := range dst {
		dst[i] = x[i+1] - x[i]
	}
}

func (differences) MulTransVec(dst, y []float64) {
	clear(dst)
	for i, v := range y {
		dst[i], dst[i+1] = dst[i]-v, v
	}
}

// A matrix that is never formed serves wherever a stored one does.
func ExampleFromProducts() {
	a, err := operator.FromProducts(nil, differences(4))
	if err != nil {
		log.Fatal(err)
	}
	column := make([]float64, 3)
	a.MulNormal(column, []float64{1, 1, 1, 1}, []float64{0, 1, 0})
	fmt.Println("the middle column of AAᵀ is", column)
	// Output: the middle column of AAᵀ is [-1 2 -1]
}
