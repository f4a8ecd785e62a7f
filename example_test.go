package sketchlp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
)

// Maximise 3x + 2y subject to x + y ≤ 4, 2x + y ≤ 7 and x, y ≥ 0.
func Example() {
	problem := sketchlp.Problem{
		Maximize: true,
		C:        []float64{3, 2},
		A:        mat.NewDense(2, 2, []float64{1, 1, 2, 1}),
		RowUpper: []float64{4, 7},
	}
	result, err := sketchlp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f at %.4f, duals %.4f\n", result.Status, result.Objective, result.X, result.Duals)
	// Output: optimal: 11.0000 at [3.0000 1.0000], duals [1.0000 1.0000]
}

// Two variables of at most 1 cannot add up to 3.
func ExampleCertificate() {
	problem := sketchlp.Problem{
		C:        []float64{1, 1},
		A:        mat.NewDense(1, 2, []float64{1, 1}),
		RowLower: []float64{3},
		Upper:    []float64{1, 1},
	}
	result, err := sketchlp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, result.Certificate.Rows, result.Certificate.Columns)
	// Output: infeasible [1] [-1 -1]
}

func ExampleCheck() {
	problem := sketchlp.Problem{C: []float64{1, 2}, A: mat.NewDense(1, 2, []float64{1, 1}), RowLower: []float64{1}}
	claim := &sketchlp.Result{X: []float64{0, 1}, Duals: []float64{1}}
	claim.Status, claim.Objective = sketchlp.Optimal, 2
	_, err := sketchlp.Check(context.Background(), problem, claim, nil)
	fmt.Println(err)
	// Output: sketchlp: not proven: the gap is 0.333, above the tolerance of 1e-08
}

// A Solver goes on from its last vertex, and says how far that stays optimal.
func ExampleSolver() {
	ctx := context.Background()
	solver, err := sketchlp.NewSolver(ctx, sketchlp.Problem{
		Maximize: true,
		C:        []float64{3, 2},
		A:        mat.NewDense(2, 2, []float64{1, 1, 2, 1}),
		RowUpper: []float64{4, 7},
	})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := solver.Solve(ctx, nil); err != nil {
		log.Fatal(err)
	}
	ranges, err := solver.Ranges(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the first cost may be in", ranges.Costs[0])

	if err := solver.SetBounds(0, 0, 2); err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Objective, "at", result.X, "after", result.Pivots, "pivot")
	// Output:
	// the first cost may be in {2 4}
	// 10 at [2 2] after 1 pivot
}
