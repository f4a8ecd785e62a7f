package testlp

import (
	"context"

	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// Small returns the LP with the given costs, whose variables have the given
// pairs of bounds. Each row is its lower bound, its entries and its upper bound.
func Small(costs []float64, bounds [][2]float64, rows ...[]float64) *model.LP {
	lower, upper := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		lower[i], upper[i] = row[0], row[len(row)-1]
	}
	b := model.NewBuilder(lower, upper, len(costs), 0)
	for j, c := range costs {
		b.Column(c, bounds[j][0], bounds[j][1])
		for i, row := range rows {
			if row[1+j] != 0 {
				b.Entry(int32(i), row[1+j])
			}
		}
	}
	return must(b.Finish(context.Background(), 0))
}
