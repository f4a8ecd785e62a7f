package pc_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// cheapest returns min x₀ + 2x₁ + 4x₂ subject to x₀ + x₁ + x₂ = 7, with a step solver.
func cheapest() (pc.Problem, normal.Solver) {
	a, err := operator.New(nil, mat.NewDense(1, 3, []float64{1, 1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	solver, err := normal.NewSketched(a, normal.SketchOptions{Oblivious: true})
	if err != nil {
		log.Fatal(err)
	}
	return pc.Problem{A: a, B: []float64{7}, C: []float64{1, 2, 4}}, solver
}

// Algorithm 1 as the paper has it, from a point on the central path.
func ExampleNewAdjusted() {
	const epsilon = 1e-6
	problem, solver := cheapest()
	x := []float64{4, 2, 1}
	start := &pc.Point{X: x, Y: []float64{0}, Lower: pc.Side{Slack: x, Dual: problem.C}}
	driver, err := pc.NewAdjusted(nil, problem, solver, start, pc.PathOptions{Rule: pc.PaperStep, Epsilon: epsilon})
	for err == nil && driver.Iteration().Mu > 2*epsilon {
		err = driver.Step()
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.3f after %d iterations\n", driver.Point().X, driver.Iteration().Index)
	// Output: x = [7.000 0.000 0.000] after 23 iterations
}

// Algorithm 2 with no start, and with upper bounds.
func ExampleNewInexact() {
	problem, solver := cheapest()
	problem.Upper = []float64{3, 3, 3}
	driver, err := pc.NewInexact(nil, problem, solver, nil, pc.PathOptions{})
	for err == nil {
		if state := driver.Iteration(); max(state.PrimalResidual, state.DualResidual, state.Gap) <= 1e-8 {
			break
		}
		err = driver.Step()
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.3f, y = %.3f\n", driver.Point().X, driver.Point().Y)
	// Output: x = [3.000 3.000 1.000], y = [4.000]
}
