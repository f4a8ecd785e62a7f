package workload

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
)

// MatrixBytes returns the size of the matrix of an SVM or of basis pursuit, as it is
// stored. It is zero for any other problem.
func MatrixBytes(p Problem) int64 {
	switch p := p.(type) {
	case SVM:
		return storedBytes(p.X)
	case Pursuit:
		return storedBytes(p.A)
	}
	return 0
}

func storedBytes(a mat.Matrix) int64 {
	rows, cols := a.Dims()
	if sparse, ok := a.(*csr.Matrix); ok {
		return 8*int64(rows+1) + (4+8)*int64(sparse.NNZ())
	}
	return 8 * int64(rows) * int64(cols)
}

// multiply returns Ax. gonum would visit every zero of a sparse matrix.
func multiply(a mat.Matrix, x []float64) []float64 {
	rows, cols := a.Dims()
	ax := make([]float64, rows)
	sparse, ok := a.(*csr.Matrix)
	if !ok {
		mat.NewVecDense(rows, ax).MulVec(a, mat.NewVecDense(cols, x))
		return ax
	}
	for i := range ax {
		index, value := sparse.Row(i)
		for k, j := range index {
			ax[i] += value[k] * x[j]
		}
	}
	return ax
}
