package operator

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// Products is a matrix A known through its products. The methods overwrite dst,
// leave their other argument alone, and are called by one goroutine at a time.
type Products interface {
	Dims() (rows, cols int)
	// MulVec sets dst = Ax.
	MulVec(dst, x []float64)
	// MulTransVec sets dst = Aᵀy.
	MulTransVec(dst, y []float64)
}

// A Matrix is a constraint matrix A, ready for products on a team. It implements
// [Products], and serves one goroutine at a time. Like gonum's routines, its
// products panic on vectors of the wrong length. A long product gives up once the
// team is cancelled, and leaves NaN in dst.
//
// In a distributed solve it holds this rank's columns, and MulVec and MulNormal
// add up over the ranks.
type Matrix storage.Matrix

// New prepares a, and returns an error if an entry is not finite. A *mat.Dense, a
// *dense32.Matrix, the transpose of either, the transpose of a sparse enough
// *csr.Matrix, and the matrix of a column file are used in place. The team may be nil.
func New(team *kernels.Team, a mat.Matrix) (*Matrix, error) {
	return exposed(storage.New(team, a))
}

// FromProducts prepares a matrix known only through its products. It probes the
// matrix, and returns an error if the products are not finite or not the
// transposes of one another.
func FromProducts(team *kernels.Team, a Products) (*Matrix, error) {
	columns, err := storage.FromProducts(team, a)
	if err != nil {
		return exposed(nil, err)
	}
	return exposed(storage.Compose(team, columns, nil, nil))
}

func exposed(a *storage.Matrix, err error) (*Matrix, error) {
	if err != nil {
		return nil, fmt.Errorf("operator: %w", err)
	}
	return (*Matrix)(a), nil
}

func (a *Matrix) stored() *storage.Matrix { return (*storage.Matrix)(a) }

// Dims returns the numbers of rows and columns.
func (a *Matrix) Dims() (rows, cols int) { return a.stored().Dims() }

// MulVec sets dst = Ax.
func (a *Matrix) MulVec(dst, x []float64) { a.stored().MulVec(dst, x) }

// MulTransVec sets dst = Aᵀy.
func (a *Matrix) MulTransVec(dst, y []float64) { a.stored().MulTransVec(dst, y) }

// MulNormal sets dst = A·diag(d2)·Aᵀ·q, in one pass over A where its storage
// allows. dst must not alias q.
func (a *Matrix) MulNormal(dst, d2, q []float64) { a.stored().MulNormal(dst, d2, q) }

// Columns returns the entries, with a row for each column of A. That may take a
// copy. It is an error for a matrix known only through its products.
func (a *Matrix) Columns() (*csr.Matrix, error) { return a.stored().Sparse() }

// Team returns the team that runs the products. Its Err says when to give up.
func (a *Matrix) Team() *kernels.Team { return a.stored().Team() }
