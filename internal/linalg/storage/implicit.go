package storage

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// normProbes random sign vectors estimate a squared norm to about ±25%,
// which is enough to rank columns by.
const normProbes = 32

// implicit is a matrix that is never formed.
type implicit struct {
	Products
	team           *kernels.Team
	dots, weighted []float64
	norms          []float64
}

// FromProducts returns the columns of a matrix known only through its products.
// It probes the matrix, and returns an error if the products are not finite or
// not the transposes of one another.
func FromProducts(team *kernels.Team, a Products) (Columns, error) {
	if a == nil {
		return nil, errors.New("the matrix is nil")
	}
	rows, cols := a.Dims()
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("negative size %d×%d", rows, cols)
	}
	c := &implicit{Products: a, team: team, dots: make([]float64, cols), weighted: make([]float64, cols), norms: make([]float64, cols)}
	// E (aⱼ·y)² = ‖aⱼ‖² for random signs y.
	random, y := rand.New(rand.NewPCG(1, 1)), make([]float64, rows)
	for range normProbes {
		if err := team.Err(); err != nil {
			return nil, err
		}
		for i := range y {
			y[i] = float64(2*random.IntN(2) - 1)
		}
		a.MulTransVec(c.dots, y)
		for j, dot := range c.dots {
			c.norms[j] += dot * dot / normProbes
		}
	}
	// yᵀ(AAᵀy) = ‖Aᵀy‖², to the accuracy of even a float32 implementation.
	const adjointTolerance = 1e-5
	back := make([]float64, rows)
	a.MulVec(back, c.dots)
	got, want := kernels.Dot(y, back), kernels.Dot(c.dots, c.dots)
	if err := team.Err(); err != nil {
		return nil, err
	}
	if !(math.Abs(got-want) <= adjointTolerance*want) {
		return nil, fmt.Errorf("MulVec and MulTransVec disagree or are not finite: yᵀ(AAᵀy) = %g but ‖Aᵀy‖² = %g", got, want)
	}
	return c, nil
}

func (c *implicit) View() mat.Matrix        { return nil }
func (c *implicit) SquaredNorms() []float64 { return c.norms }

func (c *implicit) MulNormal(dst, weight, q []float64) []float64 {
	c.MulTransVec(c.dots, q)
	c.MulVec(dst, floats.MulTo(c.weighted, c.dots, weight))
	return c.dots
}

func (c *implicit) AddGram(_ *kernels.Blocks, g blas64.General, weight []float64) error {
	unit, product := make([]float64, g.Rows), make([]float64, g.Rows)
	for i := range g.Rows {
		if err := c.team.Err(); err != nil {
			return err
		}
		unit[i] = 1
		c.MulNormal(product, weight, unit)
		unit[i] = 0
		kernels.Axpy(1, product[:i+1], numeric.Row(g, i)[:i+1])
	}
	return nil
}

// AddSketch multiplies by each column of W in turn.
func (c *implicit) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	length, width := w.Dims()
	unit, column, product := make([]float64, width), make([]float64, length), make([]float64, dst.Cols)
	for k := range unit {
		if err := c.team.Err(); err != nil {
			return err
		}
		unit[k] = 1
		w.MulVec(column, unit)
		unit[k] = 0
		c.MulVec(product, floats.MulTo(c.weighted, column[first:][:len(scale)], scale))
		kernels.Axpy(1, product, numeric.Row(dst, k))
	}
	return nil
}

// Select reads off the chosen columns one by one, or the rows if they are fewer.
func (c *implicit) Select(columns []int) (Columns, error) {
	rows, cols := c.Dims()
	if err := claimChosen(c.team, rows, len(columns)); err != nil {
		return nil, err
	}
	out := memory.UnsetMatrix(len(columns), rows)
	if len(columns) <= rows {
		unit := make([]float64, cols)
		for k := 0; k < len(columns) && c.team.Err() == nil; k++ {
			unit[columns[k]] = 1
			c.MulVec(numeric.Row(out, k), unit)
			unit[columns[k]] = 0
		}
		return newDense(nil, c.team, out, true), c.team.Err()
	}
	unit := make([]float64, rows)
	for i := 0; i < rows && c.team.Err() == nil; i++ {
		unit[i] = 1
		c.MulTransVec(c.dots, unit)
		unit[i] = 0
		for k, j := range columns {
			out.Data[k*out.Stride+i] = c.dots[j]
		}
	}
	return newDense(nil, c.team, out, true), c.team.Err()
}

func (c *implicit) Sparse() (*csr.Matrix, error) {
	return nil, errors.New("a matrix given by its products has no sparse form")
}

func (c *implicit) Cost() Cost {
	rows, cols := c.Dims()
	pass := float64(rows+cols) * cost.OperatorEntry
	return Cost{Pass: pass, Gram: 2 * float64(rows) * pass, Sketch: 2 * float64(rows) * pass, Dense: true}
}
