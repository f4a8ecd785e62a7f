package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

// denseSingle is a dense matrix of float32 that is not empty. Products read it where it
// lies. The Gram matrices and the sketch take it as float64, a panel at a time.
type denseSingle struct {
	*denseColumns[float32]
	matrix *dense32.Matrix // Cᵀ if byColumns, else C
	panels widener
}

func newDenseSingle(arena *memory.Arena, team *kernels.Team, m *dense32.Matrix, byColumns bool) *denseSingle {
	entries := array32(m)
	return &denseSingle{newDenseColumns(arena, team, entries, byColumns), m, widener{team: team, source: entries}}
}

func (d *denseSingle) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	if d.byColumns {
		return d.panels.eachRunOfRows(func(panel blas64.General, low, high int) error {
			return blocks.AddGramTrans(g, panel, weight[low:high])
		})
	}
	return d.panels.eachRunOfColumns(func(panel blas64.General, low, high int) error {
		return blocks.AddGram(g, panel, weight[low:high])
	})
}

func (d *denseSingle) addInnerGram(g Triangle, weight []float64) error {
	if d.byColumns {
		return d.panels.eachRunOfColumns(func(panel blas64.General, low, high int) error {
			return g.AddGram(panel, weight[low:high])
		})
	}
	return d.panels.eachRunOfRows(func(panel blas64.General, low, high int) error {
		return g.AddGramTrans(panel, weight[low:high])
	})
}

// AddSketch stores every panel by columns. One stored by rows would cost a pass over all of dst.
func (d *denseSingle) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	add := func(panel blas64.General, low, high int) error {
		return w.Apply(dst, denseView(panel, true), first+low, scale[low:high])
	}
	if d.byColumns {
		return d.panels.eachRunOfRows(add)
	}
	return d.panels.eachTransposedRunOfColumns(add)
}

func (d *denseSingle) View() mat.Matrix {
	if d.byColumns {
		return d.matrix.T()
	}
	return d.matrix
}

func (d *denseSingle) Sparse() (*csr.Matrix, error) {
	return csr.FromContext(d.team.Context(), d.View().T())
}

// Cost counts the widening of all panels as one pass in float64.
func (d *denseSingle) Cost() Cost {
	estimate := denseCost(d.rows, d.cols, d.byColumns)
	estimate.Gram += estimate.Pass
	estimate.Sketch += estimate.Pass
	estimate.Pass *= cost.SinglePrecision
	return estimate
}
