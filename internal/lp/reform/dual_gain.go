package reform

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// leastAspect is the number of constraints a variable below which the dual is not
// considered. Fill, which DualGain does not see, may outweigh a smaller difference.
const leastAspect = 1.5

// DualGain estimates how many times fewer entries an iteration handles on the dual of
// lp than on lp itself. It is 0 unless lp is tall, which costs O(n) to tell.
// It is also 0 if ctx ends a long pass.
func DualGain(ctx context.Context, lp *model.LP) float64 {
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
	lengths, poller := make([]float64, rows), poll.New(ctx)
	for j := range cols {
		if _, ok := asPenalty(lp, j); !ok {
			index, _ := lp.Columns.Row(j)
			if poller.Stop(len(index)) {
				return 0
			}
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
