package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

// dense is a dense matrix of float64.
type dense struct {
	*denseColumns[float64]
	data blas64.General // Cᵀ if byColumns, else C
}

func newDense(arena *memory.Arena, team *kernels.Team, data blas64.General, byColumns bool) *dense {
	return &dense{newDenseColumns(arena, team, array64(data), byColumns), data}
}

// newDensePanel returns a matrix that serves only for AddGram and AddSketch.
func newDensePanel(data blas64.General, byColumns bool) *dense {
	return &dense{&denseColumns[float64]{byColumns: byColumns}, data}
}

func (d *dense) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if d.byColumns {
		return blocks.AddGramTrans(g, d.data, weight)
	}
	return blocks.AddGram(g, d.data, weight)
}

func (d *dense) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	return w.Apply(dst, d.View(), first, scale)
}

func (d *dense) View() mat.Matrix { return denseView(d.data, d.byColumns) }

func denseView(data blas64.General, transposed bool) mat.Matrix {
	var m mat.Dense
	m.SetRawMatrix(data)
	if transposed {
		return m.T()
	}
	return &m
}

func (d *dense) Sparse() (*csr.Matrix, error) {
	if d.rows == 0 || d.cols == 0 {
		return csr.FromTriplets(d.cols, d.rows, nil, nil, nil)
	}
	return csr.FromContext(d.team.Context(), d.View().T())
}

func (d *dense) Cost() Cost { return denseCost(d.rows, d.cols, d.byColumns) }

func denseCost(rows, cols int, byColumns bool) Cost {
	entries := float64(rows) * float64(cols)
	estimate := Cost{Pass: entries * cost.DenseEntry, Entries: rows * cols, Dense: true}
	estimate.Gram = estimate.Pass + entries*float64(rows)/2*cost.GramProduct
	estimate.Sketch = entries * cost.SparseEntry
	if byColumns {
		estimate.Sketch = 1.5 * estimate.Pass
	}
	return estimate
}
