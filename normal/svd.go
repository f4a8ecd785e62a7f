package normal

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/kernels"
)

// inverseRoot is Q^(-1/2) = UΣ⁻¹Uᵀ, kept as its factors, on the range of Q.
type inverseRoot struct {
	ut     blas64.General
	sigma  []float64
	coords []float64
}

// singularFloor is the fraction of the largest singular value below which one is noise.
const singularFloor = 1e-15

func (q *preconditioner) inverseRoot() (*inverseRoot, error) {
	length := q.bt.Rows + len(q.heavyWeight) + q.rows
	if err := memory.Claim(q.team.Context(), "the SVD of the sketch", 8*float64(length)*float64(q.rows)); err != nil {
		return nil, err
	}
	b := blas64.General{Rows: q.rows, Cols: length, Stride: length, Data: memory.Scattered[float64](poll.New(q.team.Context()), q.rows*length)}
	column, unit := make([]float64, q.rows), make([]float64, len(q.heavyWeight))
	for k := range length {
		switch heavy := k - q.bt.Rows; {
		case heavy < 0:
			copy(column, q.bt.Data[k*q.bt.Stride:])
		case heavy < len(unit):
			unit[heavy] = math.Sqrt(q.heavyWeight[heavy])
			q.heavyColumns.MulVec(column, unit)
			unit[heavy] = 0
		default:
			clear(column)
			column[heavy-len(unit)] = math.Sqrt(q.diagonal[heavy-len(unit)])
		}
		if err := q.team.Err(); err != nil {
			return nil, err
		}
		for i, v := range column {
			b.Data[i*b.Stride+k] = v
		}
	}
	ut, sigma, err := dense.LeftSVD(q.team, b, singularFloor)
	if errors.Is(err, dense.ErrNotFinite) {
		err = ErrNotFinite
	}
	return &inverseRoot{ut, sigma, make([]float64, len(sigma))}, err
}

// solve applies Q^(-1/2) twice, which is UΣ⁻²Uᵀ.
func (r *inverseRoot) Solve(x []float64) {
	kernels.MulVec(r.coords, r.ut, x)
	for k, sigma := range r.sigma {
		r.coords[k] /= sigma * sigma
	}
	clear(x)
	kernels.AddMulTransVec(x, r.ut, r.coords)
}

// NullVector takes the range out of a random vector, twice for the rounding of the first time.
func (r *inverseRoot) NullVector(q []float64, random *rand.Rand) (noise float64) {
	for i := range q {
		q[i] = random.NormFloat64()
	}
	if len(r.sigma) == 0 {
		return 0
	}
	for range 2 {
		kernels.MulVec(r.coords, r.ut, q)
		floats.Scale(-1, r.coords)
		kernels.AddMulTransVec(q, r.ut, r.coords)
	}
	return kernels.Dot(q, q) * math.Pow(singularFloor*r.sigma[0], 2)
}
