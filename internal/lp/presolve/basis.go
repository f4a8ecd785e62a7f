package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// sideOf returns the bound that a multiplier belongs to.
func sideOf(multiplier float64) tableau.Status {
	if multiplier < 0 {
		return tableau.AtUpper
	}
	return tableau.AtLower
}

// scaledStatus returns the status of factor times a variable.
func scaledStatus(status tableau.Status, factor float64) tableau.Status {
	if factor < 0 {
		return status.Mirrored()
	}
	return status
}

// at returns the value of a nonbasic variable with these bounds.
func (v interval) at(status tableau.Status) float64 {
	return [...]float64{tableau.AtLower: v.lower, tableau.AtUpper: v.upper, tableau.Free: 0}[status]
}

// home returns the status of a nonbasic variable that may be anywhere within these bounds.
func (v interval) home() tableau.Status { return tableau.Home(v.lower, v.upper) }

// side returns the status of a line that had these bounds, given its status afterwards. If
// they had become equal, only the multiplier tells the sides apart.
func (v interval) side(status tableau.Status, multiplier float64) tableau.Status {
	if v.lower == v.upper && status != tableau.Basic {
		return sideOf(multiplier)
	}
	return status
}

// holds reports whether a line of the given status is at a replaced bound.
func (t tightened) holds(status tableau.Status) bool {
	return status == tableau.AtLower && t.lower || status == tableau.AtUpper && t.upper
}

// A part is one of two variables that presolve has replaced by their sum.
type part struct {
	interval
	value  float64
	status tableau.Status
}

// split divides a sum between two parts. At most one is basic, and only if the sum is.
func split(sum float64, status tableau.Status, a, b *part) {
	if status != tableau.Basic {
		for _, p := range [...]*part{a, b} {
			p.status = status
			if status == tableau.Free {
				p.status = p.home()
			}
			p.value = p.at(p.status)
		}
		return
	}
	// One part rests, in the place that leaves the other least outside its bounds, and nearest zero.
	// Resting free comes last, since the part may be a sum itself and have no such place.
	leastExcess, leastSize := math.Inf(1), math.Inf(1)
	for _, pair := range [...][2]*part{{a, b}, {b, a}} {
		resting, basic := pair[0], pair[1]
		for _, place := range [...]tableau.Status{resting.home(), resting.home().Mirrored()} {
			x := resting.at(place)
			excess := math.Abs(snap(sum-x-basic.clamp(sum-x), math.Abs(sum)))
			size := math.Abs(x)
			if place == tableau.Free {
				size = tableau.Far
			}
			if numeric.Finite(x) && (excess < leastExcess || excess == leastExcess && size < leastSize) {
				leastExcess, leastSize = excess, size
				resting.status, resting.value, basic.status, basic.value = place, x, tableau.Basic, sum-x
			}
		}
	}
}
