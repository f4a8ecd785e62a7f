// Package model holds the general-form linear program that presolve, scaling
// and verification pass among them.
package model

import "github.com/sketchlp/sketchlp/csr"

// An LP is min Cᵀx + Offset subject to RowLower ≤ Ax ≤ RowUpper and
// Lower ≤ x ≤ Upper. Every slice has its full length, only bounds may be
// infinite, and nothing is changed once the LP is built.
type LP struct {
	// Columns is Aᵀ: its row j is column j of A.
	Columns            *csr.Matrix
	C                  []float64
	Offset             float64
	RowLower, RowUpper []float64
	Lower, Upper       []float64
}

// Dims returns the numbers of constraints and variables.
func (lp *LP) Dims() (rows, cols int) { return len(lp.RowLower), len(lp.C) }

// A Point is a primal-dual point of an LP. Its reduced costs are C − AᵀY. A
// positive dual or reduced cost belongs to a lower bound, a negative one to an
// upper bound.
type Point struct {
	X, Y []float64
}
