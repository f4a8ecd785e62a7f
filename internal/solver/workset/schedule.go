package workset

import (
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

// pricingFraction is the least work between two pricing passes, as a fraction of a pass.
const pricingFraction = 0.3

// A Schedule spaces the passes that price everything outside a working set. A pass is
// due once the iterations since the last one have cost pricingFraction of it.
type Schedule struct {
	pass, iteration, spent float64 // nanoseconds
}

// NewSchedule returns the schedule for pricing so many variables by a product of the given cost.
func NewSchedule(product float64, variables int) Schedule {
	return Schedule{pass: product + cost.PricedVariable*float64(variables)}
}

// SetMatrix tells the schedule the matrix on which the next iterations work.
func (s *Schedule) SetMatrix(a *storage.Matrix) {
	stored, _, _ := a.Parts()
	rows, cols := a.Dims()
	c := stored.Cost()
	overColumns := []float64{c.Gram + cost.IterationPasses*c.Pass + cost.IterationVariable*float64(cols)}
	a.Team().Sum(overColumns)
	s.iteration = overColumns[0] + factorizationCost(rows)
}

// Due counts an iteration, and reports whether to price after it, as it does if forced.
func (s *Schedule) Due(forced bool) bool {
	s.spent += s.iteration
	if s.spent < pricingFraction*s.pass && !forced {
		return false
	}
	s.spent = 0
	return true
}

// PricingDominates reports whether a pass is due only after several iterations.
func (s *Schedule) PricingDominates() bool { return s.iteration < pricingFraction*s.pass }

func factorizationCost(rows int) float64 {
	m := float64(rows)
	return m * m * (cost.IterationSquare + m*cost.IterationCube)
}

// Pays reports whether a working set of columns is likely to save time: there are many
// columns for each row, and they and not the factorisation are most of the work.
func Pays(rows, cols, entries int) bool {
	const perRow, least, margin = 12, 2000, 1.5
	overColumns := cost.IterationVariable*float64(cols) + cost.IterationEntry*float64(entries)
	return rows > 0 && cols >= perRow*rows+least && overColumns >= margin*factorizationCost(rows)
}

// WoodburyPays reports whether Woodbury steps on a whole matrix, a product with which takes pass,
// are likely to be faster than direct steps on a working set of so many of its columns.
func WoodburyPays(rows, cols, working int, pass float64) bool {
	// An iteration takes more passes over sparse data, whose columns are less alike.
	passes := 100.0
	m, n := float64(rows), float64(cols)
	short, long := min(m, float64(working)), max(m, min(n, float64(working)))
	direct := factorizationCost(int(short))
	if pass >= m*n*cost.DenseEntry {
		direct += long * short * short / 2 * cost.GramProduct
		passes = 30
	} else {
		// The columns of a working set are the longer ones, and may have most of the entries.
		direct += cost.IterationPasses*pass + long*cost.IterationVariable
	}
	return direct >= passes*pass+2*(m+n)*cost.IterationVariable
}
