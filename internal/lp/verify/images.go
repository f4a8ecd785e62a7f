package verify

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// Images are the products of a point with the matrix: Ax and C − Aᵀy.
type Images struct {
	Activities, ReducedCosts []float64
	// The sums of the sizes of their terms.
	rowMass, columnMass []float64
}

// multiply computes the images by compensated sums. They are unfinished if the poller stops it.
func multiply(poller *poll.Poller, lp *model.LP, p model.Point) Images {
	rows, cols := lp.Dims()
	images := Images{make([]float64, rows), memory.Unset[float64](cols), make([]float64, rows), memory.Unset[float64](cols)}
	activities, noDuals := make([]numeric.Sum, rows), model.AllZero(p.Y)
	for j, x := range p.X {
		index, value := lp.Columns.Row(j)
		if x == 0 && noDuals {
			index = nil
		}
		if poller.Stop(2 * len(index)) {
			break
		}
		var z numeric.Sum
		z.Add(lp.C[j])
		mass := math.Abs(lp.C[j]) + z.SubtractDot(index, value, p.Y)
		images.ReducedCosts[j], images.columnMass[j] = z.Value(), mass
		for k := 0; k < len(index) && x != 0; k++ {
			activities[index[k]].AddProduct(value[k], x)
			images.rowMass[index[k]] += math.Abs(value[k] * x)
		}
	}
	for i, activity := range activities {
		images.Activities[i] = activity.Value()
	}
	return images
}

func (images Images) abandon() {
	shard.Abandon(images.Activities)
	shard.Abandon(images.ReducedCosts)
}

// plainSum is how many times the allowance a reported sum may be off, since whoever made it
// may have added its terms one by one.
const plainSum = 64

// differs reports whether a claimed value is further from q than the tolerance allows. NaN claims nothing.
func (q quantity) differs(claimed, tolerance float64) bool {
	return math.Abs(claimed-q.value) > tolerance*q.denominator()+plainSum*q.allowance
}

// HasObjective reports whether a claimed objective is the measured one.
func (m Measures) HasObjective(claimed, tolerance float64) bool {
	return math.Abs(claimed-m.Objective) <= tolerance*m.ObjectiveSize+plainSum*m.ObjectiveRounding
}

// Misreported returns the first row with a wrong activity and the first column with a wrong
// reduced cost, each −1 if there is none. images are those of p. Either claim may be nil.
func (c *Checker) Misreported(p model.Point, images Images, activities, reducedCosts []float64, tolerance float64) (row, col int) {
	row, col = -1, -1
	for i := 0; i < len(activities) && row < 0; i++ {
		if c.row(i, p.Y[i], &images).primal.differs(activities[i], tolerance) {
			row = i
		}
	}
	for j := 0; j < len(reducedCosts) && col < 0; j++ {
		if c.column(j, p.X[j], &images).multiplier.differs(reducedCosts[j], tolerance) {
			col = j
		}
	}
	return row, col
}
