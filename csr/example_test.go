package csr_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

func ExampleFromTriplets() {
	// Triplets come in any order, and the two at (0, 2) add up.
	a, err := csr.FromTriplets(2, 3, []int{1, 0, 0, 0}, []int{1, 2, 0, 2}, []float64{4, 1, 2, 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡2  0  6⎤
	// ⎣0  4  0⎦
}
