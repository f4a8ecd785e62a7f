package storage

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// Squares returns the products of C∘C, the matrix of squared entries. They give the
// diagonals of C·diag(weight)·Cᵀ and Cᵀ·diag(weight)·C. For sparse columns they are
// exact. For dense ones C∘C is taken to have rank one, which needs no pass over C.
func Squares(team *kernels.Team, c Columns) (Products, error) {
	rows, _ := c.Dims()
	switch c := c.(type) {
	case *sparse:
		return c.squared()
	case *dense, *denseSingle:
		return newRankOne(SquaredRowNorms(c), c.SquaredNorms()), team.Err()
	case *inFile:
		if !c.view.Dense() {
			return squaresInFile{c}, nil
		}
		return newRankOne(c.view.SquaredNorms(team, c.transposed), c.SquaredNorms()), team.Err()
	case *joined:
		left, err := Squares(team, c.left)
		if err != nil {
			return nil, err
		}
		right, err := Squares(team, c.right)
		return joinedProducts{left, right, c.split, make([]float64, rows)}, err
	}
	return newRankOne(numeric.Filled(rows, 1), c.SquaredNorms()), team.Err()
}

// squared shares the pattern of s.
func (s *sparse) squared() (Columns, error) {
	cols, rows := s.columns.Dims()
	start, index, value := s.columns.Raw()
	if err := memory.Claim(s.team.Context(), "the squared entries", 8*float64(len(value))); err != nil {
		return nil, err
	}
	squares, poller := memory.Unset[float64](len(value)), poll.New(s.team.Context())
	for low, high := range poller.Spans(len(value), 1) {
		floats.MulTo(squares[low:high], value[low:high], value[low:high])
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	m, err := csr.NewContext(s.team.Context(), cols, rows, start, index, squares)
	if err != nil {
		return nil, err
	}
	return newSparse(nil, s.team, m, nil)
}

// rankOne is the matrix left·rightᵀ.
type rankOne struct{ left, right []float64 }

// newRankOne returns the matrix whose column sums are given, and whose row sums are in proportion to those given.
func newRankOne(rowSums, columnSums []float64) rankOne {
	left := make([]float64, len(rowSums))
	if total := floats.Sum(rowSums); total > 0 {
		floats.ScaleTo(left, 1/total, rowSums)
	}
	return rankOne{left, columnSums}
}

func (r rankOne) Dims() (rows, cols int)       { return len(r.left), len(r.right) }
func (r rankOne) MulVec(dst, x []float64)      { floats.ScaleTo(dst, kernels.Dot(r.right, x), r.left) }
func (r rankOne) MulTransVec(dst, y []float64) { floats.ScaleTo(dst, kernels.Dot(r.left, y), r.right) }

// squaresInFile squares the entries of a sparse file as it reads them.
type squaresInFile struct{ *inFile }

func (s squaresInFile) MulVec(dst, x []float64)      { s.multiply(dst, x, s.transposed) }
func (s squaresInFile) MulTransVec(dst, y []float64) { s.multiply(dst, y, !s.transposed) }

func (s squaresInFile) multiply(dst, x []float64, transposed bool) {
	clear(dst)
	visit := func(i, j int, v float64) { dst[i] += v * v * x[j] }
	if transposed {
		visit = func(i, j int, v float64) { dst[j] += v * v * x[i] }
	}
	if s.view.Each(s.team, visit) != nil {
		shard.Abandon(dst)
	}
}
