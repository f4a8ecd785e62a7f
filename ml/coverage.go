package ml

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
)

// A residual is rounding if it is at most roundedResidual of the size of its terms, and largestRise of a typical response.
// Unless the fit is perfect, the intercept also stays exact to largestRise of itself and the mean loss.
const roundedResidual, largestRise = 1e-12, 1e-9

// coveringIntercept raises the intercept of a quantile regression until no sample on the plane lies
// above its prediction through rounding. Then at least the fraction τ of the samples are at or below theirs.
func (c *chain) coveringIntercept(s *l1.Solution) float64 {
	t, intercept := c.trainer, s.Intercept
	if c.products == nil {
		c.products = memory.Take[float64](memory.Lasting(c.Team.Context()), len(t.data.y))
	}
	c.x.MulVec(c.products, s.Weights)
	var support []int
	loss := s.Objective
	for j, w := range s.Weights {
		if w != 0 {
			support, loss = append(support, j), loss-t.penalty[j]*math.Abs(w)
		}
	}
	most := largestRise * t.typicalResponse
	if meanLoss := loss / floats.Sum(t.data.weights); meanLoss > roundedResidual*t.typicalResponse {
		most = min(most, largestRise*(math.Abs(s.Intercept)+meanLoss))
	}
	var near []int
	for i, y := range t.data.y {
		if math.Abs(y-c.products[i]-s.Intercept) <= most {
			near = append(near, i)
		}
	}
	sums, sizes := c.x.OrderedSums(near, support, s.Weights)
	for k, i := range near {
		y, sum := t.data.y[i], sums[k]
		if size := sizes[k] + math.Abs(y) + math.Abs(s.Intercept); sum+intercept < y && y-sum-s.Intercept <= min(most, roundedResidual*size) {
			for intercept = max(intercept, y-sum); sum+intercept < y; {
				intercept = math.Nextafter(intercept, math.Inf(1))
			}
		}
	}
	return intercept
}
