// Package crossover turns a nearly optimal point into a nearly optimal basis, by the pushes of
// Megiddo (1991) and of Bixby and Saltzman (1994).
//
// The point is first made complementary: each variable is either at a bound or has no reduced
// cost. The basis starts from the variables between their bounds. A dual push then takes the
// reduced cost of each basic variable to zero, and a primal push each nonbasic variable to a
// bound. Either may be blocked, and then pivots. The small residuals of the point are carried
// along and not solved for, so the simplex method must finish.
package crossover

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

const (
	// tolerance is how far a push may overshoot for the sake of a larger pivot, and the size
	// below which a distance or a reduced cost is zero.
	tolerance = 1e-9
	// smallestPivot is the least entry that blocks a push.
	smallestPivot = 1e-6
	// smallestFirstPivot is the least pivot in the first basis. The pushes choose more safely
	// among the columns that it leaves out.
	smallestFirstPivot = 1e-3
	// candidatesPerRow limits the columns that the first basis is chosen from.
	candidatesPerRow = 2
)

// A crossover is a complementary point and a basis, on their way to each other.
type crossover struct {
	*tableau.Tableau
	tableau.Data
	x, z []float64
	// status is where each variable is, whether or not it is basic. Basic stands for any place
	// between the bounds.
	status []tableau.Status
	test   ratioTest
}

// Run gives t a basis, and returns the status of each variable in it. x and z hold the value and the
// reduced cost of every variable, and are overwritten. The error is that of ctx, or a lack of memory.
func Run(ctx context.Context, t *tableau.Tableau, data tableau.Data, x, z []float64) ([]tableau.Status, error) {
	t.Watch(ctx)
	c := &crossover{Tableau: t, Data: data, x: x, z: z, status: make([]tableau.Status, len(x))}
	if err := t.Select(c.partition(), smallestFirstPivot); err != nil {
		return nil, err
	}
	if err := c.each(c.needsDualPush, c.pushDual); err != nil {
		return nil, err
	}
	if err := c.each(c.needsPrimalPush, c.pushPrimal); err != nil {
		return nil, err
	}
	for j, slot := range t.Slot {
		if slot != tableau.Nonbasic {
			c.status[j] = tableau.Basic
		} else if c.status[j] == tableau.Basic { // it left a singular basis
			c.status[j], _ = c.nearest(j)
		}
	}
	return c.status, nil
}

// partition makes the point complementary, and returns the variables that are most clearly between their bounds.
func (c *crossover) partition() []int32 {
	var between []int
	var clearness []float64
	for j, z := range c.z {
		c.x[j] = min(max(c.x[j], c.Lower[j]), c.Upper[j])
		below, above := c.x[j]-c.Lower[j], c.Upper[j]-c.x[j]
		switch {
		case below+above == 0:
		case below <= max(z, tolerance) && below <= above:
			c.x[j], c.z[j] = c.Lower[j], max(z, 0)
		case above <= max(-z, tolerance):
			c.status[j], c.x[j], c.z[j] = tableau.AtUpper, c.Upper[j], min(z, 0)
		default:
			c.status[j], c.z[j] = tableau.Basic, 0
			between, clearness = append(between, j), append(clearness, min(below, above, tableau.Far))
		}
	}
	candidates := make([]int32, 0, c.M)
	for _, j := range topk.Largest(between, clearness, candidatesPerRow*c.M) {
		candidates = append(candidates, int32(j))
	}
	return candidates
}

// each pushes the variables that need it. A push that finds the factors wanting is tried again.
func (c *crossover) each(needs func(j int) bool, push func(j int32)) error {
	for j := range c.x {
		for needs(j) {
			if c.Stale() {
				if _, err := c.Factorize(); err != nil {
					return err
				}
				continue
			}
			if err := c.Stop(); err != nil {
				return err
			}
			push(int32(j))
		}
	}
	return nil
}

// trusts reports whether to go on with a pivot that came out as given from its row and its column.
func (c *crossover) trusts(inRow, inColumn float64) bool {
	if !tableau.Agree(inRow, inColumn) && c.Updates() > 0 {
		c.Distrust()
		return false
	}
	return true
}

// nearest returns the place that variable j would be pushed to.
func (c *crossover) nearest(j int) (tableau.Status, float64) {
	below, above := c.x[j]-c.Lower[j], c.Upper[j]-c.x[j]
	switch {
	case c.Home(j) == tableau.Free:
		return tableau.Free, 0
	case below <= above:
		return tableau.AtLower, c.Lower[j]
	}
	return tableau.AtUpper, c.Upper[j]
}
