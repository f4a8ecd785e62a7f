package workload

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/testkit/transform"
	"github.com/sketchlp/sketchlp/ml"
)

// Operator is basis pursuit on a matrix that is known only through its products.
type Operator struct {
	A *transform.Hadamard
	// B holds the measurements of the planted Signal.
	B, Signal []float64
}

// Operator returns a random quarter of the rows of the Walsh-Hadamard matrix of order
// 2^log2n. The signal must be sparse enough to be recovered, since it is taken as the optimum.
func (g Generator) Operator(log2n, nonzeros int) Instance {
	a, b, signal := transform.NewPursuit(log2n, nonzeros, g.Seed)
	return Instance{Operator{a, b, signal}, []float64{floats.Norm(signal, 1)}}
}

// Solve implements Problem.
func (p Operator) Solve(ctx context.Context, opts sketchlp.Options) (Solution, error) {
	p.A.Products = 0
	signal, err := ml.BasisPursuitOperator(ctx, p.A, p.B, &ml.PursuitOptions{Options: opts})
	if err != nil {
		return Solution{}, err
	}
	s := pursuitSolution(signal)
	s.Products = p.A.Products
	return s, nil
}

// LP implements Problem, and always fails.
func (Operator) LP() (*sketchlp.Problem, error) {
	return nil, errors.New("an operator has no entries to write")
}

// Rows returns the index of each row of A in the whole Walsh-Hadamard matrix.
// Column 2ᵇ is negative in just those rows whose index has bit b set.
func (p Operator) Rows() []float64 {
	m, n := p.A.Dims()
	rows, column, unit := make([]float64, m), make([]float64, m), make([]float64, n)
	for j := 1; j < n; j *= 2 {
		unit[j] = 1
		p.A.MulVec(column, unit)
		unit[j] = 0
		for k, entry := range column {
			if math.Signbit(entry) {
				rows[k] += float64(j)
			}
		}
	}
	return rows
}
