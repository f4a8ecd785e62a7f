package sketchlp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
)

// This is SciPy's
//
//	linprog([-1, 4], A_ub=[[-3, 1], [1, 2]], b_ub=[6, 4], bounds=[(None, None), (-3, None)])
//
// and the duals have the signs of its marginals.
func Example_linprog() {
	result, err := sketchlp.Solve(context.Background(), sketchlp.Problem{
		C:        []float64{-1, 4},
		A:        mat.NewDense(2, 2, []float64{-3, 1, 1, 2}),
		RowUpper: []float64{6, 4},
		Lower:    []float64{math.Inf(-1), -3},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f at %.3f, dual %.3f, reduced cost %.3f\n", result.Objective, result.X, result.Duals[1], result.ReducedCosts[1])
	// Output: -22.000 at [10.000 -3.000], dual -1.000, reduced cost 6.000
}
