// Package model holds the general-form linear program that presolve, scaling
// and verification pass among them.
package model

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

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

// HasFixedOrFree reports whether lp has a fixed variable or a free row, neither of
// which a standard form can take.
func (lp *LP) HasFixedOrFree() bool {
	for j, lower := range lp.Lower {
		if lower == lp.Upper[j] {
			return true
		}
	}
	for i, lower := range lp.RowLower {
		if !numeric.Finite(lower) && !numeric.Finite(lp.RowUpper[i]) {
			return true
		}
	}
	return false
}

// A Point is a primal-dual point of an LP. Its reduced costs are C − AᵀY. A
// positive dual or reduced cost belongs to a lower bound, a negative one to an
// upper bound.
type Point struct {
	X, Y []float64
}

// Clone returns p in storage of its own.
func (p Point) Clone() Point { return Point{memory.Clone(p.X), memory.Clone(p.Y)} }

// Objective returns Cᵀx + Offset.
func (lp *LP) Objective(x []float64) float64 {
	sum := 0.0
	for j, c := range lp.C {
		sum += c * x[j]
	}
	return sum + lp.Offset
}

// Activities returns Ax, which is unfinished if ctx ends a long pass.
func (lp *LP) Activities(ctx context.Context, x []float64) []float64 {
	activity, poller := make([]float64, len(lp.RowLower)), poll.New(ctx)
	for j, xj := range x {
		if xj == 0 {
			continue
		}
		index, value := lp.Columns.Row(j)
		if poller.Stop(len(index)) {
			break
		}
		for k, i := range index {
			activity[i] += value[k] * xj
		}
	}
	return activity
}

// ReducedCosts returns C − Aᵀy, which is unfinished if ctx ends a long pass.
func (lp *LP) ReducedCosts(ctx context.Context, y []float64) []float64 {
	z, poller := slices.Clone(lp.C), poll.New(ctx)
	if AllZero(y) {
		return z
	}
	for j, c := range lp.C {
		index, value := lp.Columns.Row(j)
		if poller.Stop(len(index)) {
			break
		}
		for k, i := range index {
			c -= value[k] * y[i]
		}
		z[j] = c
	}
	return z
}

// AllZero reports whether v is zero, as the point of a solve that stopped before
// its first iterate is. Sparing it a pass over the matrix lets the solve end sooner.
func AllZero(v []float64) bool {
	return !slices.ContainsFunc(v, func(x float64) bool { return x != 0 })
}

// Project moves p.X into its bounds and zeroes each dual whose sign belongs to
// a missing bound.
func (lp *LP) Project(p Point) {
	for j, x := range p.X {
		p.X[j] = min(max(x, lp.Lower[j]), lp.Upper[j])
	}
	for i, y := range p.Y {
		if math.IsInf(BoundOf(y, lp.RowLower[i], lp.RowUpper[i]), 0) {
			p.Y[i] = 0
		}
	}
}

// BoundOf returns the bound that a multiplier belongs to, or 0 if it is zero.
func BoundOf(multiplier, lower, upper float64) float64 {
	switch {
	case multiplier > 0:
		return lower
	case multiplier < 0:
		return upper
	}
	return 0
}

// A Basis has the status of each column and each row. That of a row is its activity's.
type Basis struct{ Columns, Rows []tableau.Status }
