package design

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// OrderedSums returns w·x and |w|·|x| for some samples, summed feature by feature as a prediction is.
// support lists the nonzeros of w. Both lists are in increasing order.
func (x *Matrix) OrderedSums(samples, support []int, w []float64) (sums, sizes []float64) {
	sums, sizes = make([]float64, len(samples)), make([]float64, len(samples))
	add := func(k, j int, entry float64) { sums[k], sizes[k] = sums[k]+w[j]*entry, sizes[k]+math.Abs(w[j]*entry) }
	switch sparse, poller := x.SparseLines(), poll.New(x.team.Context()); {
	case sparse == nil:
		for k := 0; k < len(samples) && !poller.Stop(len(support)); k++ {
			for _, j := range support {
				add(k, j, x.At(samples[k], j))
			}
		}
	case x.Tall:
		for k, i := range samples {
			features, values := sparse.Row(i)
			for e, j := range features {
				add(k, int(j), values[e])
			}
			if poller.Stop(len(features)) {
				break
			}
		}
	default:
		for _, j := range support {
			rows, values := sparse.Row(j)
			for e, i := range rows {
				if k, found := slices.BinarySearch(samples, int(i)); found {
					add(k, j, values[e])
				}
			}
			if poller.Stop(len(rows)) {
				break
			}
		}
	}
	return sums, sizes
}
