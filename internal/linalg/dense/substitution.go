// Package dense holds dense linear algebra that can be cancelled: the Cholesky
// factorisation, triangular solves and the SVD. A cancelled solve may end early and leave x unfinished.
package dense

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// band is the number of rows of a large factor that are read between polls.
const band = 256

// short reports whether l is best read in one go.
func short(team *kernels.Team, l blas64.General) bool {
	const tiny = 32 // rows, which do not repay asking
	return l.Rows <= tiny || l.Rows*l.Rows <= cost.SubstitutionsPerEntry*poll.Interval(team.Context())
}

// ForwardSubstitute overwrites x with L⁻¹x, where L is the lower triangle of l.
func ForwardSubstitute(team *kernels.Team, l blas64.General, x []float64) {
	if short(team, l) {
		kernels.SolveLower(l, x)
		return
	}
	for top := 0; top < l.Rows && team.Err() == nil; top += band {
		left, square := splitBand(l, top)
		own := x[top:][:square.Rows]
		for i := range own {
			own[i] -= kernels.Dot(numeric.Row(left, i), x[:top])
		}
		kernels.SolveLower(square, own)
	}
}

// BackSubstitute overwrites x with L⁻ᵀx.
func BackSubstitute(team *kernels.Team, l blas64.General, x []float64) {
	if short(team, l) {
		kernels.SolveLowerTrans(l, x)
		return
	}
	for top := (l.Rows - 1) / band * band; top >= 0 && team.Err() == nil; top -= band {
		left, square := splitBand(l, top)
		own := x[top:][:square.Rows]
		kernels.SolveLowerTrans(square, own)
		floats.Scale(-1, own)
		kernels.AddMulTransVec(x[:top], left, own)
		floats.Scale(-1, own)
	}
}

// splitBand returns the band of rows from top: its part left of the diagonal square, and that square.
func splitBand(l blas64.General, top int) (left, square blas64.General) {
	rows := min(band, l.Rows-top)
	return numeric.Block(l, top, 0, rows, top), numeric.Block(l, top, top, rows, rows)
}
