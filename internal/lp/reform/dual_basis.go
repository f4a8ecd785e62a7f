package reform

import (
	"context"
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// Map returns the point of f.LP that stands for p, a point of the primal. It is unfinished if ctx ends a long pass.
func (f *Dual) Map(ctx context.Context, p model.Point) model.Point {
	z := f.primal.ReducedCosts(ctx, p.Y)
	point := model.Point{X: make([]float64, 0, len(f.LP.C)), Y: make([]float64, len(f.kept))}
	for _, i := range f.rowOf {
		point.X = append(point.X, p.Y[i])
	}
	for _, j := range f.boundOf {
		point.X = append(point.X, z[j])
	}
	for k, j := range f.kept {
		point.Y[k] = -p.X[j]
	}
	f.LP.Project(model.Point{X: point.X}) // each side keeps the multipliers of its own sign
	return point
}

// RestoreBasis returns the basis of the primal that is complementary to b, a basis of f.LP: a
// bound holds if its multiplier is basic. It is optimal if b is, unless a variable is left free.
func (f *Dual) RestoreBasis(b model.Basis) model.Basis {
	rows, cols := f.primal.Dims()
	basis := model.Basis{Columns: make([]tableau.Status, cols), Rows: slices.Repeat([]tableau.Status{tableau.Basic}, rows)}
	for k, j := range f.kept {
		switch {
		case b.Rows[k] != tableau.Basic:
			basis.Columns[j] = tableau.Basic
		case f.primal.Upper[j] == 0:
			basis.Columns[j] = tableau.AtUpper
		case f.primal.Lower[j] != 0:
			basis.Columns[j] = tableau.Free
		}
	}
	side := func(k int) tableau.Status {
		if f.LP.Upper[k] == 0 {
			return tableau.AtUpper
		}
		return tableau.AtLower
	}
	for k, j := range f.boundOf {
		if k += len(f.rowOf); b.Columns[k] == tableau.Basic {
			basis.Columns[j] = side(k)
		}
	}
	price := make([]float64, rows) // where a multiplier is at one, its penalty is basic
	for k, i := range f.rowOf {
		switch b.Columns[k] {
		case tableau.AtLower:
			price[i] += f.LP.Lower[k]
		case tableau.AtUpper:
			price[i] += f.LP.Upper[k]
		}
		if b.Columns[k] == tableau.Basic || price[i] != 0 && basis.Rows[i] == tableau.Basic {
			basis.Rows[i] = side(k)
		}
	}
	for _, p := range f.penalties {
		if price[p.row] == f.price(p) {
			basis.Columns[p.column], price[p.row] = tableau.Basic, 0
		}
	}
	return basis
}
