package storage

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Unit is the column Sign·e_Row, where Sign is 1 or −1.
type Unit struct {
	Row  int
	Sign float64
}

// A Matrix is the constraint matrix A = [C, −C', U], in that order of columns.
// In a distributed solve it is this rank's columns, and MulVec and Fold are
// collective. It implements [Products].
type Matrix struct {
	arena    *memory.Arena
	team     *kernels.Team
	stored   Columns
	mirrored []int
	units    []Unit
	rows     int
	split    int       // the number of stored columns
	net      []float64 // x⁺ − x⁻, or the folded weights
}

// New returns a as a Matrix with nothing but stored columns. See [NewColumns].
func New(team *kernels.Team, a mat.Matrix) (*Matrix, error) {
	stored, err := NewColumns(team, a)
	if err != nil {
		return nil, err
	}
	return Compose(team, stored, nil, nil)
}

// Compose returns the matrix of the stored columns, then the negatives of those
// that mirrored lists, then the units. It keeps the slices.
func Compose(team *kernels.Team, stored Columns, mirrored []int, units []Unit) (*Matrix, error) {
	return ComposeIn(nil, team, stored, mirrored, units)
}

// ComposeIn is [Compose] for a matrix that lasts until the arena is reset. One step solver
// and one driver may work on it, and they keep their vectors in the same arena.
func ComposeIn(arena *memory.Arena, team *kernels.Team, stored Columns, mirrored []int, units []Unit) (*Matrix, error) {
	rows, cols := stored.Dims()
	for _, j := range mirrored {
		if j < 0 || j >= cols {
			return nil, fmt.Errorf("cannot mirror column %d of %d", j, cols)
		}
	}
	for _, u := range units {
		if u.Row < 0 || u.Row >= rows || u.Sign*u.Sign != 1 {
			return nil, fmt.Errorf("%v·e_%d is not a unit column of %d rows", u.Sign, u.Row, rows)
		}
	}
	a := &Matrix{arena: arena, team: team, stored: stored, mirrored: mirrored, units: units, rows: rows, split: cols}
	if len(mirrored) > 0 {
		a.net = memory.Take[float64](arena, cols)
	}
	return a, nil
}

// Composed reports whether a is neither nil nor the zero value.
func (a *Matrix) Composed() bool { return a != nil && a.stored != nil }

// Team returns the team that runs the matrix's products.
func (a *Matrix) Team() *kernels.Team { return a.team }

// Arena returns the arena that the matrix lives in, or nil.
func (a *Matrix) Arena() *memory.Arena { return a.arena }

// Parts returns what the matrix was composed of. The caller must not change it.
func (a *Matrix) Parts() (stored Columns, mirrored []int, units []Unit) {
	return a.stored, a.mirrored, a.units
}

// Dims returns the numbers of rows and columns.
func (a *Matrix) Dims() (rows, cols int) {
	return a.rows, a.split + len(a.mirrored) + len(a.units)
}

// cut splits an n-vector among the three kinds of column.
func (a *Matrix) cut(v []float64) (stored, mirrored, units []float64) {
	if _, cols := a.Dims(); len(v) != cols {
		panic(fmt.Sprintf("a vector of %d entries for %d columns", len(v), cols))
	}
	end := a.split + len(a.mirrored)
	return v[:a.split], v[a.split:end], v[end:]
}

// merge returns the entries of the stored columns plus sign times those of their
// mirrors. The result is stored itself if there are no mirrors, and otherwise dst.
func (a *Matrix) merge(dst, stored []float64, sign float64, mirrored []float64) []float64 {
	if len(mirrored) == 0 {
		return stored
	}
	copy(dst, stored)
	for k, j := range a.mirrored {
		dst[j] += sign * mirrored[k]
	}
	return dst
}

// MulVec sets dst = Ax.
func (a *Matrix) MulVec(dst, x []float64) {
	stored, mirrored, units := a.cut(x)
	a.stored.MulVec(dst, a.merge(a.net, stored, -1, mirrored))
	for k, u := range a.units {
		dst[u.Row] += u.Sign * units[k]
	}
	a.team.Sum(dst)
}

// MulTransVec sets dst = Aᵀy.
func (a *Matrix) MulTransVec(dst, y []float64) {
	a.stored.MulTransVec(dst[:a.split], y)
	a.Unfold(dst, y)
}

// Unfold completes dst = Aᵀy, given its entries for the stored columns.
func (a *Matrix) Unfold(dst, y []float64) {
	stored, mirrored, units := a.cut(dst)
	for k, j := range a.mirrored {
		mirrored[k] = -stored[j]
	}
	for k, u := range a.units {
		units[k] = u.Sign * y[u.Row]
	}
}

// MulNormal sets dst = A·diag(d2)·Aᵀ·q.
func (a *Matrix) MulNormal(dst, d2, q []float64) {
	stored, mirrored, units := a.cut(d2)
	a.stored.MulNormal(dst, a.merge(a.net, stored, 1, mirrored), q)
	for k, u := range a.units {
		dst[u.Row] += units[k] * q[u.Row]
	}
	a.team.Sum(dst)
}

// Sparse returns Aᵀ with every column written out.
func (a *Matrix) Sparse() (*csr.Matrix, error) {
	stored, err := a.stored.Sparse()
	if err != nil || len(a.mirrored)+len(a.units) == 0 {
		return stored, err
	}
	mirrored, err := stored.SelectRows(a.team.Context(), a.mirrored)
	if err != nil {
		return nil, err
	}
	units, err := SparseUnits(a.rows, a.units)
	if err != nil {
		return nil, err
	}
	return stack(a.team.Context(), layer{stored, 1}, layer{mirrored, -1}, layer{units, 1})
}

// SparseUnits returns a matrix with a row for each unit column of the given length.
func SparseUnits(length int, units []Unit) (*csr.Matrix, error) {
	start, index, sign := make([]int, len(units)+1), make([]int32, len(units)), make([]float64, len(units))
	for k, u := range units {
		start[k+1], index[k], sign[k] = k+1, int32(u.Row), u.Sign
	}
	return csr.New(len(units), length, start, index, sign)
}

// Fold sets weight and diagonal so that
// A·diag(d2)·Aᵀ = C·diag(weight)·Cᵀ + diag(diagonal).
func (a *Matrix) Fold(weight, diagonal, d2 []float64) {
	stored, mirrored, units := a.cut(d2)
	copy(weight, a.merge(weight, stored, 1, mirrored))
	clear(diagonal)
	for k, u := range a.units {
		diagonal[u.Row] += units[k]
	}
	a.team.Sum(diagonal)
}
