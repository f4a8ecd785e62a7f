package dense

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// maxSweeps is several times what convergence takes, since that is quadratic.
const maxSweeps = 40

// ErrNotFinite means that the squared length of a row is infinite or NaN.
var ErrNotFinite = errors.New("svd: the matrix is not finite")

// LeftSVD returns the singular values of b above floor·σ₁, in decreasing order, and
// their left vectors as the rows of ut. It overwrites b, which has no more rows than
// columns. Unlike gonum's SVD, it keeps to the team's threads and can be cancelled.
//
// It follows Drmač and Veselić: a pivoted LQ factorisation B = L·Q, and then
// one-sided Jacobi rotations that make the columns of L orthogonal. Small singular
// values keep their relative accuracy if B is only badly scaled.
func LeftSVD(team *kernels.Team, b blas64.General, floor float64) (ut blas64.General, sigma []float64, err error) {
	columns, err := lowerFactor(team, b, floor)
	if err != nil {
		return ut, nil, err
	}
	poller := poll.New(team.Context())
	if err := orthogonalise(poller, columns); err != nil {
		return ut, nil, err
	}
	slices.SortStableFunc(columns, func(a, b vector) int { return cmp.Compare(b.square, a.square) })
	ut = memory.UnsetMatrix(len(columns), b.Rows)
	for k, c := range columns {
		if !(c.square > floor*floor*columns[0].square) || poller.Stop(b.Rows) {
			break
		}
		sigma = append(sigma, math.Sqrt(c.square))
		floats.ScaleTo(numeric.Row(ut, k), 1/sigma[k], c.value)
	}
	ut.Rows = len(sigma)
	return ut, sigma, poller.Err()
}

// A vector comes with its squared length.
type vector struct {
	value  []float64
	square float64
}

// lowerFactor returns the columns of L, with their entries in the order of b's
// rows. Each Householder reflection takes the longest row that is left, until
// the rest is below the fraction floor of the first.
func lowerFactor(team *kernels.Team, b blas64.General, floor float64) (columns []vector, err error) {
	squares, done := make([]float64, b.Rows), make([]bool, b.Rows)
	bounds := shard.Even(b.Rows, shard.Count(b.Rows*b.Cols, cost.PassGrain))
	eachLeft := func(visit func(i int)) error {
		return shard.Polled(team, bounds, func(poller *poll.Poller, low, high int) {
			for i := low; i < high; i++ {
				if !done[i] && !poller.Stop(b.Cols) {
					visit(i)
				}
			}
		})
	}
	if err := eachLeft(func(i int) { squares[i] = kernels.Dot(numeric.Row(b, i), numeric.Row(b, i)) }); err != nil || b.Rows == 0 {
		return nil, err
	}
	if !numeric.Finite(floats.Sum(squares)) {
		return nil, ErrNotFinite
	}
	least := floor * floor * slices.Max(squares) / float64(b.Rows)
	for k, pivot := 0, floats.MaxIdx(squares); squares[pivot] > least; k, pivot = k+1, floats.MaxIdx(squares) {
		column, mirror := make([]float64, b.Rows), numeric.Row(b, pivot)[k:]
		column[pivot] = -math.Copysign(math.Sqrt(squares[pivot]), mirror[0])
		mirror[0] -= column[pivot]
		factor := 1 / (column[pivot] * mirror[0]) // −2/‖mirror‖²
		done[pivot], squares[pivot] = true, 0
		if err := eachLeft(func(i int) {
			rest := numeric.Row(b, i)[k:]
			kernels.Axpy(factor*kernels.Dot(mirror, rest), mirror, rest)
			column[i], squares[i] = rest[0], kernels.Dot(rest[1:], rest[1:])
		}); err != nil {
			return nil, err
		}
		columns = append(columns, vector{column, kernels.Dot(column, column)})
	}
	return columns, nil
}

// orthogonalise rotates pairs of vectors until every pair is orthogonal to rounding.
func orthogonalise(poller *poll.Poller, vectors []vector) error {
	for range maxSweeps {
		rotated := false
		for p := range vectors {
			for q := range p {
				rotated = rotate(&vectors[q], &vectors[p]) || rotated
				if poller.Stop(len(vectors[p].value)) {
					return poller.Err()
				}
			}
		}
		if !rotated {
			return nil
		}
	}
	return errors.New("svd: the rotations did not converge")
}

// rotate makes x and y orthogonal, and reports whether they were not.
func rotate(x, y *vector) bool {
	dot := kernels.Dot(x.value, y.value)
	if math.Abs(dot) <= numeric.Epsilon*math.Sqrt(float64(len(x.value)))*math.Sqrt(x.square)*math.Sqrt(y.square) {
		return false
	}
	cot := (y.square - x.square) / (2 * dot) // of twice the angle
	tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Hypot(1, cot))
	sin := tan / math.Hypot(1, tan)
	half := tan / (1 + math.Hypot(1, tan))
	// Three shears make the rotation.
	kernels.Axpy(-half, y.value, x.value)
	kernels.Axpy(sin, x.value, y.value)
	kernels.Axpy(-half, y.value, x.value)
	x.square, y.square = kernels.Dot(x.value, x.value), kernels.Dot(y.value, y.value)
	return true
}
