package normal

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

// inverseRoot is Q^(-1/2) = UΣ⁻¹Uᵀ, kept as its factors.
type inverseRoot struct {
	ut     blas64.General
	sigma  []float64
	rank   int
	coords []float64
}

// singularFloor is the share of the largest singular value below which one is noise.
const singularFloor = 1e-15

func (q *preconditioner) inverseRoot() (*inverseRoot, error) {
	if q.rows == 0 {
		return &inverseRoot{ut: memory.NewMatrix(0, 0)}, nil
	}
	bt := mat.NewDense(q.bt.Rows+len(q.heavyWeight)+q.rows, q.rows, nil)
	copy(bt.RawMatrix().Data, q.bt.Data)
	unit := make([]float64, len(q.heavyWeight))
	for k, weight := range q.heavyWeight {
		unit[k] = math.Sqrt(weight)
		q.heavyColumns.MulVec(bt.RawRowView(q.bt.Rows+k), unit)
		unit[k] = 0
	}
	for i, d := range q.diagonal {
		bt.Set(q.bt.Rows+len(unit)+i, i, math.Sqrt(d))
	}
	if !(maxAbs(bt.RawMatrix().Data) <= math.MaxFloat64) {
		return nil, ErrNotFinite
	}
	var svd mat.SVD
	if !svd.Factorize(bt, mat.SVDThinV) {
		return nil, errors.New("normal: the SVD of the sketch did not converge")
	}
	var u mat.Dense
	svd.VTo(&u)
	return &inverseRoot{mat.DenseCopyOf(u.T()).RawMatrix(), svd.Values(nil), svd.Rank(singularFloor), make([]float64, q.rows)}, q.team.Err()
}

// solve applies Q^(-1/2) twice, which is UΣ⁻²Uᵀ.
func (r *inverseRoot) solve(x []float64) {
	kernels.MulVec(r.coords, r.ut, x)
	for k, sigma := range r.sigma[:r.rank] {
		r.coords[k] /= sigma * sigma
	}
	clear(r.coords[r.rank:])
	clear(x)
	kernels.AddMulTransVec(x, r.ut, r.coords)
}

func (r *inverseRoot) nullVector(q []float64, random *rand.Rand) (noise float64) {
	clear(r.coords)
	for k := r.rank; k < len(r.coords); k++ {
		r.coords[k] = random.NormFloat64()
	}
	clear(q)
	kernels.AddMulTransVec(q, r.ut, r.coords)
	return kernels.Dot(q, q) * math.Pow(singularFloor*r.sigma[0], 2)
}
