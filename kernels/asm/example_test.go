package asm_test

import (
	"fmt"

	"github.com/sketchlp/sketchlp/kernels"
)

// The assembly is reached through package kernels, at the level that kernels.Level names.
func Example() {
	fmt.Println(kernels.Dot([]float64{1, 2, 3}, []float64{4, 5, 6}))
	// Output: 32
}
