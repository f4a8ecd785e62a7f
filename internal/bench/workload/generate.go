package workload

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// A Generator makes random problems.
type Generator struct {
	Seed uint64
	// RowMajor stores the matrix of basis pursuit by rows, with the same entries.
	RowMajor bool
}

// A Shape is the size of a matrix and the number of nonzeros in a planted signal.
type Shape struct{ Rows, Cols, Nonzeros int }

func (s Shape) String() string { return fmt.Sprintf("%dx%d", s.Rows, s.Cols) }

// LargePursuit is the largest problem of the bp suite.
var LargePursuit = Shape{1000, 100_000, 60}

// Pursuit returns a matrix of N(0, 1/rows) entries and the measurements of a
// signal with N(0, 1) nonzeros. The objective is the signal's ℓ1 norm, which is
// optimal if the signal is sparse enough to be recovered.
func (g Generator) Pursuit(s Shape) Instance {
	random := rand.New(rand.NewPCG(g.Seed, uint64(s.Rows)))
	columns := Gaussian(random, s.Cols, s.Rows, 1/math.Sqrt(float64(s.Rows)))
	b, norm := make([]float64, s.Rows), 0.0
	for _, j := range random.Perm(s.Cols)[:s.Nonzeros] {
		x := random.NormFloat64()
		floats.AddScaled(b, x, columns.RawRowView(j))
		norm += math.Abs(x)
	}
	a := columns.T()
	if g.RowMajor {
		a = mat.DenseCopyOf(a)
	}
	return Instance{Pursuit{a, b}, norm}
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
	return Instance{Quantile{x, y, tau}, math.NaN()}
}

// Gaussian returns a matrix of N(0, deviation²) entries.
func Gaussian(random *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	data := memory.NewMatrix(rows, cols).Data // on huge pages, as the readers would give it
	for k := range data {
		data[k] = deviation * random.NormFloat64()
	}
	return mat.NewDense(rows, cols, data)
}
