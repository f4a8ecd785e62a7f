package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// sparse is a sparse matrix, stored by columns.
type sparse struct {
	team     *kernels.Team
	columns  *csr.Matrix
	products *csr.Products
	norms    []float64
	gram     *sparseGram
}

func newSparse(team *kernels.Team, columns *csr.Matrix) (Columns, error) {
	products, err := csr.NewProducts(team, columns)
	if err != nil {
		return nil, err
	}
	return &sparse{team: team, columns: columns, products: products}, nil
}

func (s *sparse) Dims() (rows, cols int) {
	cols, rows = s.columns.Dims()
	return rows, cols
}

func (s *sparse) MulVec(dst, x []float64)      { s.products.MulTransVec(dst, x) }
func (s *sparse) MulTransVec(dst, y []float64) { s.products.MulVec(dst, y) }
func (s *sparse) View() mat.Matrix             { return s.columns.T() }
func (s *sparse) Sparse() (*csr.Matrix, error) { return s.columns, nil }

func (s *sparse) MulNormal(dst, weight, q []float64) []float64 {
	s.products.MulNormal(dst, weight, q)
	return nil
}

func (s *sparse) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if s.gram == nil {
		gram := &sparseGram{team: s.team}
		if err := gram.prepare(s.columns); err != nil {
			return err
		}
		s.gram = gram
	}
	return s.gram.add(blocks, g, weight)
}

func (s *sparse) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	return w.Apply(dst, s.View(), first, scale)
}

func (s *sparse) SquaredNorms() []float64 {
	if s.norms == nil {
		_, cols := s.Dims()
		s.norms = make([]float64, cols)
		poller := poll.New(s.team.Context())
		for j := range s.norms {
			_, value := s.columns.Row(j)
			if poller.Stop(len(value)) {
				shard.Abandon(s.norms)
				break
			}
			sum := 0.0
			for _, v := range value {
				sum += v * v
			}
			s.norms[j] = sum
		}
	}
	return s.norms
}

func (s *sparse) Select(columns []int) (Columns, error) {
	chosen, err := s.columns.SelectRows(s.team.Context(), columns)
	if err != nil {
		return nil, err
	}
	return NewColumns(s.team, chosen.T())
}

func (s *sparse) Cost() Cost {
	rows, cols := s.Dims()
	pass := float64(s.columns.NNZ())*cost.SparseEntry + float64(cols)*cost.SparseColumn
	estimate := Cost{Pass: pass, Gram: pass, Sketch: 2 * pass, Entries: s.columns.NNZ()}
	start, _, _ := s.columns.Raw()
	for j := range cols {
		estimate.Gram += min(scatteredGramTime(start[j+1]-start[j]), packedGramTime(rows))
	}
	return estimate
}
