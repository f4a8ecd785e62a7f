package cg_test

import (
	"fmt"
	"log"

	"github.com/sketchlp/sketchlp/cg"
)

// jacobi is M = [4 1; 1 3], preconditioned by its diagonal.
type jacobi struct{}

func (jacobi) Mul(dst, x []float64)          { dst[0], dst[1] = 4*x[0]+x[1], x[0]+3*x[1] }
func (jacobi) Precondition(dst, r []float64) { dst[0], dst[1] = r[0]/4, r[1]/3 }

func Example() {
	it, err := cg.New(cg.ConjugateGradient, jacobi{}, 2, cg.Spectrum{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 2)
	for it.Start(x, []float64{6, 7}); it.ErrorNorm() > 1e-12; {
		if err := it.Step(); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.6f after %d steps\n", x, it.Steps())
	// Output: [1.000000 2.000000] after 2 steps
}
