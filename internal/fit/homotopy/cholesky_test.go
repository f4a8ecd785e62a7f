package homotopy

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/kernels"
)

func factorOf(columns [][]float64) *cholesky {
	var f cholesky
	for k, column := range columns {
		row := make([]float64, k)
		for i := range row {
			row[i] = floats.Dot(columns[i], column)
		}
		kernels.SolveLower(f.l, row)
		f.add(row, math.Sqrt(floats.Dot(column, column)-floats.Dot(row, row)))
	}
	return &f
}

func TestRemovingAColumnEqualsFactoringWithoutIt(t *testing.T) {
	const order = 30
	in := gaussian(1, 2*order, order)
	columns, g := make([][]float64, order), make([]float64, order)
	for j := range columns {
		columns[j], g[j] = mat.Col(nil, j, in.a), in.NormFloat64()
	}
	for p := range order {
		f, got := factorOf(columns), slices.Clone(g)
		kernels.SolveLower(f.l, got)
		f.remove(p, got)
		kernels.SolveLowerTrans(f.l, got[:order-1])
		want := slices.Concat(g[:p], g[p+1:])
		factorOf(slices.Concat(columns[:p], columns[p+1:])).solve(want)
		if !floats.EqualApprox(got[:order-1], want, 1e-13) {
			t.Errorf("without column %d: got %v; want %v", p, got, want)
		}
	}
}
