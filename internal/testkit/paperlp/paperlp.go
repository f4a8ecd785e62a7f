// Package paperlp holds the test problems and the stand-in solver of the
// experiments of Dexter, Chowdhury, Avron and Drineas.
package paperlp

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/operator"
	"github.com/sketchlp/sketchlp/pc"
)

// Mu0 is the duality measure of every start.
const Mu0 = 20

// An LP is a problem with a start on its central path.
type LP struct {
	pc.Problem
	Dense  *mat.Dense
	Matrix *operator.Matrix // on no team
	Start  *pc.Point
}

// Generate draws A and y from [−10, 10] and x from (0, 10], sets s = Mu0/x, and
// chooses b and c to make that point feasible.
func Generate(seed uint64, rows, cols int) (*LP, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	uniform := func(count int, low, high float64) []float64 {
		v := make([]float64, count)
		for k := range v {
			v[k] = high - (high-low)*random.Float64()
		}
		return v
	}
	dense := mat.NewDense(rows, cols, uniform(rows*cols, -10, 10))
	a, err := operator.New(nil, dense)
	if err != nil {
		return nil, err
	}
	x, y, s := uniform(cols, 0, 10), uniform(rows, -10, 10), make([]float64, cols)
	for j := range s {
		s[j] = Mu0 / x[j]
	}
	problem := pc.Problem{A: a, B: make([]float64, rows), C: make([]float64, cols)}
	a.MulVec(problem.B, x)
	a.MulTransVec(problem.C, y)
	floats.Add(problem.C, s)
	return &LP{problem, dense, a, &pc.Point{X: x, Y: y, Lower: pc.Side{Slack: slices.Clone(x), Dual: s}}}, nil
}

// randomV errs on purpose.
type randomV struct {
	normal.Solver
	a      *operator.Matrix
	random *rand.Rand
}

// NewRandomV returns a solver whose SolveV draws v uniformly from the sphere of
// the largest radius allowed, and solves exactly for the dy that goes with it.
func NewRandomV(a *operator.Matrix, seed uint64) (normal.Solver, error) {
	exact, err := normal.NewDense(a)
	if err != nil {
		return nil, err
	}
	return &randomV{exact, a, rand.New(rand.NewPCG(seed, 1))}, nil
}

func (r *randomV) Name() string { return "random-v" }

func (r *randomV) SolveV(dy, u, p []float64, tol normal.Tolerance) (normal.Effort, error) {
	for j := range u {
		u[j] = r.random.NormFloat64()
	}
	floats.Scale(tol.Limit/floats.Norm(u, 2), u)
	floats.Div(u, tol.Scale)
	perturbed := make([]float64, len(p))
	r.a.MulVec(perturbed, u)
	floats.Add(perturbed, p)
	_, err := r.Solver.SolveV(dy, nil, perturbed, tol)
	return normal.Effort{Adjusted: true}, err
}
