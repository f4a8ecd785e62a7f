package sketchlp

import "gonum.org/v1/gonum/mat"

// A Problem is a linear program in general form:
//
//	minimise    Cᵀx + Offset
//	subject to  RowLower ≤ Ax ≤ RowUpper
//	            Lower ≤ x ≤ Upper
//
// A missing bound is math.Inf. Equal bounds make an equality or fix a variable.
type Problem struct {
	// Name labels the problem in files. It may be empty.
	Name string

	// Maximize turns the objective around.
	Maximize bool
	C        []float64
	Offset   float64

	// A is any gonum matrix, such as a *mat.Dense, a *csr.Matrix or a matrix of
	// james-bowman/sparse. It is nil for a problem with no rows.
	A mat.Matrix

	// RowLower is −∞ and RowUpper is +∞ throughout if nil.
	RowLower, RowUpper []float64

	// Lower is 0 and Upper is +∞ throughout if nil.
	Lower, Upper []float64

	// RowNames and ColumnNames are used in messages and files. They may be nil.
	RowNames, ColumnNames []string
}
