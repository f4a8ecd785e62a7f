// Package float32test gives tests their data in float32.
package float32test

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/dense32"
)

// Layouts rounds x to float32, in place, and returns it in that precision by rows and by columns.
func Layouts(x *mat.Dense) []mat.Matrix {
	rows, cols := x.Dims()
	byRows, byColumns := make([]float32, rows*cols), make([]float32, rows*cols)
	for i := range rows {
		row := x.RawRowView(i)
		for j, v := range row {
			rounded := float32(v)
			row[j], byRows[i*cols+j], byColumns[j*rows+i] = float64(rounded), rounded, rounded
		}
	}
	m, _ := dense32.New(rows, cols, byRows) // the sizes fit
	transposed, _ := dense32.New(cols, rows, byColumns)
	return []mat.Matrix{m, transposed.T()}
}
