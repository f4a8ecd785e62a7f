package presolve

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// An extreme is the least or greatest value of a sum of bounded terms.
type extreme struct {
	sum, mass float64 // Σ term and Σ|term|, over the finite terms
	infinite  int32
}

func (e *extreme) add(term float64) {
	if numeric.Finite(term) {
		e.sum, e.mass = e.sum+term, e.mass+math.Abs(term)
	} else {
		e.infinite++
	}
}

// without returns the extreme with one term left out, and whether that is finite
// and has not been lost in the rounding of the term.
func (e extreme) without(term float64) (float64, bool) {
	if !numeric.Finite(term) {
		return e.sum, e.infinite == 1
	}
	rest := e.sum - term
	return rest, e.infinite == 0 && rounding*math.Abs(term) <= conflict*(1+math.Abs(rest))
}

// An activity is the range that the bounds of its variables give a row.
type activity struct {
	least, most extreme
	current     bool
}

func (w *workspace) activity(i int32) *activity {
	a := &w.activities[i]
	if !a.current {
		*a = activity{current: true}
		for _, e := range w.row(i) {
			term := w.cols[e.index].times(e.value)
			a.least.add(term.lower)
			a.most.add(term.upper)
			if a.least.infinite > 1 && a.most.infinite > 1 {
				break
			}
		}
	}
	return a
}

// impliedBounds returns the bounds that a row puts on variable j, given the
// bounds of its other variables. e is the row's entry in column j.
func (w *workspace) impliedBounds(j int32, e entry) interval {
	row, a, term := &w.rows[e.index], w.activity(e.index), w.cols[j].times(e.value)
	implied := everything
	if rest, ok := a.most.without(term.upper); ok {
		implied.lower = row.lower - rest
	}
	if rest, ok := a.least.without(term.lower); ok {
		implied.upper = row.upper - rest
	}
	return implied.over(e.value)
}

// covers reports whether u lies within v, up to rounding.
func (v interval) covers(u interval) bool {
	return u.lower >= v.lower-rounding*math.Abs(v.lower) && u.upper <= v.upper+rounding*math.Abs(v.upper)
}
