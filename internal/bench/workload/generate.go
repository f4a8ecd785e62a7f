package workload

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Generator makes random problems.
type Generator struct {
	Seed uint64
	// ColumnMajor stores the matrix of basis pursuit by columns, with the same entries.
	ColumnMajor bool
}

// A Shape is the size of a matrix and the number of nonzeros in a planted signal.
type Shape struct{ Rows, Cols, Nonzeros int }

// Compressible, as the Nonzeros of a Shape, stands for a signal whose j-th largest entry is ±1/j.
const Compressible = 0

func (s Shape) String() string { return fmt.Sprintf("%dx%d", s.Rows, s.Cols) }

// LargePursuit is the largest problem of the bp suite.
var LargePursuit = Shape{1000, 100_000, 60}

// Pursuit returns a matrix of N(0, 1/rows) entries and the measurements of a signal.
// A sparse signal has N(0, 1) nonzeros. Its ℓ1 norm is taken as the optimal value
// only if it has at most rows/8 of them, since a denser one may not be recovered.
func (g Generator) Pursuit(s Shape) Instance {
	random := rand.New(rand.NewPCG(g.Seed, uint64(s.Rows)))
	columns := Gaussian(random, s.Cols, s.Rows, 1/math.Sqrt(float64(s.Rows)))
	b, norm := make([]float64, s.Rows), 0.0
	for k, j := range random.Perm(s.Cols)[:cmp.Or(s.Nonzeros, s.Cols)] {
		x := random.NormFloat64()
		if s.Nonzeros == Compressible {
			x = math.Copysign(1/float64(k+1), x)
		}
		floats.AddScaled(b, x, columns.RawRowView(j))
		norm += math.Abs(x)
	}
	a := columns.T()
	if !g.ColumnMajor {
		a = mat.DenseCopyOf(a)
	}
	if s.Nonzeros == Compressible || s.Nonzeros > s.Rows/8 {
		return Instance{Problem: Pursuit{a, b}}
	}
	return Instance{Pursuit{a, b}, []float64{norm}}
}

// Quantile returns a regression with N(0, 1) features and coefficients, and
// noise from Student's t with three degrees of freedom.
func (g Generator) Quantile(samples, features int, tau float64) Instance {
	random := rand.New(rand.NewPCG(g.Seed, uint64(features)))
	x, w := Gaussian(random, samples, features, 1), Gaussian(random, 1, features, 1).RawRowView(0)
	y := make([]float64, samples)
	for i := range y {
		a, b, c := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		y[i] = floats.Dot(w, x.RawRowView(i)) + random.NormFloat64()/math.Sqrt((a*a+b*b+c*c)/3)
	}
	return Instance{Problem: Quantile{x, y, []float64{tau}}}
}

// Gaussian returns a matrix of N(0, deviation²) entries.
func Gaussian(random *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	data := make([]float64, rows*cols)
	for k := range data {
		data[k] = deviation * random.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}
