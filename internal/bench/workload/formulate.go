package workload

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// LP implements Problem. Names are dropped, since dialects of MPS disagree on them.
func (p General) LP() (*sketchlp.Problem, error) {
	if p.Maximize {
		p.Maximize = false
		p.C = floats.ScaleTo(make([]float64, len(p.C)), -1, p.C)
		p.Offset = -p.Offset
	}
	p.RowNames, p.ColumnNames = nil, nil
	return &p.Problem, nil
}

// LP implements Problem:
//
//	minimise λ·Σ(u + v) + Σξ  subject to  yᵢ((u − v)·xᵢ + b) + ξᵢ ≥ 1,  u, v, ξ ≥ 0
func (p SVM) LP() (*sketchlp.Problem, error) {
	samples, inf := len(p.Labels), math.Inf(1)
	signs := p.Signs()
	lp := model.NewBuilder(numeric.Filled(samples, 1), numeric.Filled(samples, inf), 0, 0)
	if err := addSplitColumns(lp, p.X, signs, p.Lambdas[0]); err != nil {
		return nil, err
	}
	lp.Column(0, -inf, inf)
	for i, sign := range signs {
		lp.Entry(int32(i), sign)
	}
	for i := range signs {
		lp.Column(1, 0, inf)
		lp.Entry(int32(i), 1)
	}
	return finish(lp)
}

// Signs returns y: +1 for each sample with the larger label, and −1 for the others.
func (p SVM) Signs() []float64 {
	signs, positive := numeric.Filled(len(p.Labels), -1), slices.Max(p.Labels)
	for i, label := range p.Labels {
		if label == positive {
			signs[i] = 1
		}
	}
	return signs
}

// LP implements Problem:
//
//	minimise Σ(u + v)  subject to  A(u − v) = B,  u, v ≥ 0
func (p Pursuit) LP() (*sketchlp.Problem, error) {
	lp := model.NewBuilder(p.B, p.B, 0, 0)
	if err := addSplitColumns(lp, p.A, numeric.Filled(len(p.B), 1), 1); err != nil {
		return nil, err
	}
	return finish(lp)
}

// LP implements Problem with the dual, which has a row for each coefficient and
// not for each sample, and which general solvers find much easier:
//
//	maximise Yᵀa  subject to  Xᵀa = 0,  Σa = 0,  τ − 1 ≤ a ≤ τ
//
// It is negated to be minimised, so [Sign] is −1.
func (p Quantile) LP() (*sketchlp.Problem, error) {
	_, features := p.X.Dims()
	lp := model.NewBuilder(numeric.Filled(features+1, 0), numeric.Filled(features+1, 0), 0, 0)
	for i, y := range p.Y {
		lp.Column(-y, p.Taus[0]-1, p.Taus[0])
		for j, x := range p.X.RawRowView(i) {
			if x != 0 {
				lp.Entry(int32(j), x)
			}
		}
		lp.Entry(int32(features), 1)
	}
	return finish(lp)
}

// Sign returns the factor that turns the optimal value of p.LP into that of p.
func Sign(p Problem) float64 {
	general, _ := p.(General)
	if _, dual := p.(Quantile); dual || general.Maximize {
		return -1
	}
	return 1
}

// addSplitColumns adds diag(signs)·a and its negative, without their empty columns.
func addSplitColumns(lp *model.Builder, a mat.Matrix, signs []float64, cost float64) error {
	columns, err := csr.From(a.T())
	if err != nil {
		return err
	}
	count, _ := columns.Dims()
	for _, side := range []float64{1, -1} {
		for j := range count {
			index, value := columns.Row(j)
			if len(index) > 0 {
				lp.Column(cost, 0, math.Inf(1))
			}
			for k, i := range index {
				lp.Entry(i, side*signs[i]*value[k])
			}
		}
	}
	return nil
}

func finish(b *model.Builder) (*sketchlp.Problem, error) {
	lp, err := b.Finish(context.Background(), 0)
	if err != nil {
		return nil, err
	}
	return &sketchlp.Problem{
		C: lp.C, A: lp.Columns.T(), RowLower: lp.RowLower, RowUpper: lp.RowUpper, Lower: lp.Lower, Upper: lp.Upper,
	}, nil
}
