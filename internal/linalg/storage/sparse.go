package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/kernels"
)

// sparse is a sparse matrix, stored by columns.
type sparse struct {
	arena    *memory.Arena
	team     *kernels.Team
	columns  *csr.Matrix
	products *shard.Products
	norms    []float64
	gram     *sparseGram
	cost     *Cost
}

// newSparse takes the squared norms of the columns, or nil.
func newSparse(arena *memory.Arena, team *kernels.Team, columns *csr.Matrix, norms []float64) (Columns, error) {
	products, err := compressed.Of(columns).Products(arena, team)
	if err != nil {
		return nil, err
	}
	return &sparse{arena: arena, team: team, columns: columns, products: products, norms: norms}, nil
}

// newSparseFromRows transposes m. Its long rows give the norms sooner than many short columns would.
func newSparseFromRows(arena *memory.Arena, team *kernels.Team, m *csr.Matrix) (Columns, error) {
	rows := compressed.Of(m)
	if err := compressed.Claim(team.Context(), rows.Cols, m.NNZ()); err != nil {
		return nil, err
	}
	poller := poll.New(team.Context())
	uniform := rows.Uniform(poller)
	transposed, err := rows.Transpose(arena, team, uniform)
	if err != nil {
		return nil, err
	}
	columns, err := csr.From(transposed)
	if err != nil {
		return nil, err
	}
	norms := memory.TakeCleared[float64](arena, rows.Cols)
	if uniform {
		for j, size := 0, rows.Value[0]; j < len(norms); j++ {
			norms[j] = float64(transposed.Start[j+1]-transposed.Start[j]) * size * size
		}
	} else if err := rows.AddSquares(poller, norms); err != nil {
		return nil, err
	}
	return newSparse(arena, team, columns, norms)
}

func (s *sparse) Dims() (rows, cols int) {
	cols, rows = s.columns.Dims()
	return rows, cols
}

func (s *sparse) MulVec(dst, x []float64)      { s.products.Combine(dst, x) }
func (s *sparse) MulTransVec(dst, y []float64) { s.products.Dots(dst, y) }
func (s *sparse) View() mat.Matrix             { return s.columns.T() }
func (s *sparse) Sparse() (*csr.Matrix, error) { return s.columns, nil }

func (s *sparse) MulNormal(dst, weight, q []float64) []float64 {
	s.products.Fused(dst, weight, q)
	return nil
}

func (s *sparse) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if s.gram == nil {
		gram := &sparseGram{arena: s.arena, team: s.team}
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
	if s.norms != nil {
		return s.norms
	}
	_, cols := s.Dims()
	s.norms = memory.TakeCleared[float64](s.arena, cols)
	start, _, value := s.columns.Raw()
	poller := poll.New(s.team.Context())
	for j := 0; j < cols && !poller.Stop(start[j+1]-start[j]); j++ {
		sum := 0.0
		for _, v := range value[start[j]:start[j+1]] {
			sum += v * v
		}
		s.norms[j] = sum
	}
	if poller.Err() != nil {
		shard.Abandon(s.norms)
	}
	return s.norms
}

func (s *sparse) Select(columns []int) (Columns, error) { return s.selectIn(nil, columns) }

func (s *sparse) selectIn(arena *memory.Arena, columns []int) (Columns, error) {
	all, ctx := compressed.Of(s.columns), s.team.Context()
	if err := compressed.Claim(ctx, len(columns), all.Entries(columns)); err != nil {
		return nil, err
	}
	chosen, err := all.Select(arena, poll.New(ctx), columns)
	if err != nil {
		return nil, err
	}
	return NewColumnsIn(arena, s.team, chosen.T())
}

func (s *sparse) Cost() Cost {
	if s.cost != nil {
		return *s.cost
	}
	rows, cols := s.Dims()
	pass := float64(s.columns.NNZ())*cost.SparseEntry + float64(cols)*cost.SparseColumn
	estimate := Cost{Pass: pass, Gram: pass, Sketch: 2 * pass, Entries: s.columns.NNZ()}
	start, _, _ := s.columns.Raw()
	packed := packedGramTime(rows)
	for j := range cols {
		if scattered := scatteredGramTime(start[j+1] - start[j]); scattered < packed {
			estimate.Gram += scattered
		} else {
			estimate.Gram += packed
		}
	}
	s.cost = &estimate
	return estimate
}
