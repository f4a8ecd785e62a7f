package dual

import "github.com/sketchlp/sketchlp/internal/model"

// leastAspect is the number of constraints a variable below which the dual is not
// considered. Fill, which Gain does not see, may outweigh a smaller difference.
const leastAspect = 1.5

// Gain estimates how many times fewer entries an iteration handles on the dual of
// lp than on lp itself. It is 0 unless lp is tall, which costs O(n) to tell.
func Gain(lp *model.LP) float64 {
	rows, cols := lp.Dims()
	var kept, primalProducts, dualProducts float64
	for j := range cols {
		if _, ok := asPenalty(lp, j); !ok {
			index, _ := lp.Columns.Row(j)
			kept, primalProducts = kept+1, primalProducts+float64(len(index))*float64(len(index))
		}
	}
	if kept == 0 || float64(rows) < leastAspect*kept {
		return 0
	}
	lengths := make([]float64, rows)
	for j := range cols {
		if _, ok := asPenalty(lp, j); !ok {
			index, _ := lp.Columns.Row(j)
			for _, i := range index {
				lengths[i]++
			}
		}
	}
	for _, length := range lengths {
		dualProducts += length * length
	}
	// A normal matrix has an entry for each product of two entries, until it is full.
	entries := func(order, products float64) float64 { return float64(lp.Columns.NNZ()) + min(order*order, products) }
	return entries(float64(rows), primalProducts) / max(entries(kept, dualProducts), 1)
}
