package normal_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/cg"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
)

// waves returns a 5×400 matrix with AAᵀ = 200·I, and a sketched solver at D = I.
func waves(options normal.SketchOptions) (*operator.Matrix, normal.Solver) {
	dense := mat.NewDense(5, 400, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return math.Cos(2 * math.Pi * float64((i+1)*j) / 400) }, dense)
	a, err := operator.New(nil, dense)
	if err != nil {
		log.Fatal(err)
	}
	solver, err := normal.NewSketched(a, options)
	if err != nil {
		log.Fatal(err)
	}
	if err := solver.Update(slices.Repeat([]float64{1}, 400)); err != nil {
		log.Fatal(err)
	}
	return a, solver
}

// The paper's Solve, by Chebyshev's iteration on a sketch of the theory's size.
func ExampleSolver_solve() {
	_, solver := waves(normal.SketchOptions{Oblivious: true, Distortion: 0.5, Failure: 0.01, Iteration: cg.Chebyshev})
	dy := make([]float64, 5)
	if _, err := solver.Solve(dy, []float64{200, 400, 600, 800, 1000}, 1e-8); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", dy)
	// Output: [1.000000 2.000000 3.000000 4.000000 5.000000]
}

// The paper's SolveV. However rough dy is, the adjustment u = S⁻¹v makes up for it.
func ExampleSolver_solveV() {
	a, solver := waves(normal.SketchOptions{Oblivious: true})
	p, s := []float64{200, 400, 600, 800, 1000}, slices.Repeat([]float64{1}, 400)
	dy, u := make([]float64, 5), make([]float64, 400)
	if _, err := solver.SolveV(dy, u, p, normal.Tolerance{Limit: 30, Scale: s, Euclidean: true}); err != nil {
		log.Fatal(err)
	}
	residual, au := make([]float64, 5), make([]float64, 5)
	floats.SubTo(residual, floats.ScaleTo(residual, 200, dy), p)
	a.MulVec(au, u)
	fmt.Println("dy is rough:", floats.Norm(residual, 2) > 1)
	fmt.Println("A·u = M·dy − p:", floats.EqualApprox(au, residual, 1e-10))
	// Output:
	// dy is rough: true
	// A·u = M·dy − p: true
}
