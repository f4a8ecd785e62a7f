package homotopy

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/kernels"
)

// A cholesky is the factor L of the active columns' Gram matrix, in their order of entry.
type cholesky struct {
	l         blas64.General // Rows and Cols are the order, and Stride the capacity
	rotations []rotation
}

type rotation struct{ cos, sin float64 }

// apply returns the rotation of (a, b).
func (r rotation) apply(a, b float64) (float64, float64) { return r.cos*a + r.sin*b, r.cos*b - r.sin*a }

// reserveTriangle returns a with room for the given order, and the same lower triangle.
func reserveTriangle(a blas64.General, order int) blas64.General {
	if order <= a.Stride {
		return a
	}
	capacity := roomFor(order)
	grown := blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: capacity, Data: memory.Unset[float64](capacity * capacity)}
	for i := range a.Rows {
		copy(numeric.Row(grown, i), numeric.Row(a, i)[:i+1])
	}
	return grown
}

// roomFor returns a capacity that leaves room to grow. It is an odd number of cache lines, so
// that the rows of a matrix do not compete for the same sets.
func roomFor(n int) int { return (n+n/2+15)&^15 | 8 }

// solve overwrites x with (LLᵀ)⁻¹x.
func (f *cholesky) solve(x []float64) {
	kernels.SolveLower(f.l, x)
	kernels.SolveLowerTrans(f.l, x)
}

// add appends a row, without its diagonal entry.
func (f *cholesky) add(row []float64, diagonal float64) {
	k := f.l.Rows
	f.l = reserveTriangle(f.l, k+1)
	f.l.Rows, f.l.Cols = k+1, k+1
	last := numeric.Row(f.l, k)
	copy(last, row)
	last[k] = diagonal
}

// remove deletes row p, and restores the triangle by Givens rotations of neighbouring columns.
// If z was L⁻¹g, all but its last entry become the same for the new L, and g without entry p.
func (f *cholesky) remove(p int, z []float64) {
	const together = 4
	k := f.l.Rows - 1
	f.rotations = f.rotations[:0]
	for low := p; low < k; low += together {
		high := min(low+together, k)
		for i := low; i < high; i++ {
			copy(numeric.Row(f.l, i), numeric.Row(f.l, i+1)[:i+2])
		}
		done := 0
		if high-low == together {
			done = len(f.rotations)
			rotateFour(f.l.Data[low*f.l.Stride+p:], f.l.Stride, f.rotations)
		}
		for i := low; i < high; i++ {
			row := numeric.Row(f.l, i)
			rotate(row[p+done:], f.rotations[done:])
			length := math.Sqrt(row[i]*row[i] + row[i+1]*row[i+1])
			f.rotations = append(f.rotations, rotation{row[i] / length, row[i+1] / length})
			row[i] = length
		}
	}
	rotate(z[p:], f.rotations)
	f.l.Rows, f.l.Cols = k, k
}

// rotate applies rotation j to entries j and j + 1, for each j in turn.
func rotate(v []float64, rotations []rotation) {
	for j, r := range rotations {
		v[j], v[j+1] = r.apply(v[j], v[j+1])
	}
}

// rotateFour is rotate for four rows, whose chains of dependent products then overlap.
func rotateFour(rows []float64, stride int, rotations []rotation) {
	n := len(rotations)
	r0, r1, r2, r3 := rows[:n+1], rows[stride:][:n+1], rows[2*stride:][:n+1], rows[3*stride:][:n+1]
	a0, a1, a2, a3 := r0[0], r1[0], r2[0], r3[0]
	for j := 1; j < len(r0); j++ {
		r := rotations[j-1]
		r0[j-1], a0 = r.apply(a0, r0[j])
		r1[j-1], a1 = r.apply(a1, r1[j])
		r2[j-1], a2 = r.apply(a2, r2[j])
		r3[j-1], a3 = r.apply(a3, r3[j])
	}
	r0[n], r1[n], r2[n], r3[n] = a0, a1, a2, a3
}
