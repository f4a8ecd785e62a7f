// Clime estimates a sparse inverse covariance matrix, by the method of Cai, Liu and Luo (2011).
// Column j minimises ‖w‖₁ subject to ‖Sw − eⱼ‖∞ ≤ λ, where S is the sample covariance.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/modeling"
)

// clime returns the columns. One differs from the next in two bounds, so each solve starts from the last.
func clime(ctx context.Context, covariance mat.Matrix, lambda float64) (*mat.Dense, error) {
	n, _ := covariance.Dims()
	m, precision := modeling.New("clime"), mat.NewDense(n, n, nil)
	w := m.Vector("w", n, -modeling.Inf, modeling.Inf)
	fit := m.ConstrainAll("fit", modeling.Residuals(covariance, w, nil), -lambda, lambda)
	m.Minimize(modeling.Norm1(w))
	for j := range n {
		moved := fit[j].SetBounds(1-lambda, 1+lambda)
		s, err := m.Solve(ctx, nil)
		if err := errors.Join(moved, err, fit[j].SetBounds(-lambda, lambda)); err != nil {
			return nil, err
		}
		if s.Status != sketchlp.Optimal {
			return nil, fmt.Errorf("column %d is %s", j, s.Status)
		}
		precision.SetCol(j, s.Values(w))
	}
	return precision, nil
}

// chainCovariance samples variables of which each depends only on the one before. Their inverse covariance is tridiagonal.
func chainCovariance(samples, n int) *mat.SymDense {
	random, x, covariance := rand.New(rand.NewPCG(1, 1)), mat.NewDense(samples, n, nil), new(mat.SymDense)
	for i := range samples {
		last := random.NormFloat64()
		for j := range n {
			last = 0.6*last + 0.8*random.NormFloat64()
			x.Set(i, j, last)
		}
	}
	stat.CovarianceMatrix(covariance, x, nil)
	return covariance
}

// edges lists the pairs whose smaller entry, which is the one that CLIME keeps, exceeds a threshold.
func edges(precision *mat.Dense, threshold float64) (pairs [][2]int) {
	for i := range precision.RawMatrix().Rows {
		for j := range i {
			if min(math.Abs(precision.At(i, j)), math.Abs(precision.At(j, i))) > threshold {
				pairs = append(pairs, [2]int{j, i})
			}
		}
	}
	return pairs
}

func main() {
	precision, err := clime(context.Background(), chainCovariance(1000, 12), 0.1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("dependent pairs:", edges(precision, 0.2))
}
