package inference

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/kernels"
)

// A Design is the features of a regression, with its intercept. Coefficient 0 is the intercept, and 1 + j that of feature j.
//
// Features that are mostly nonzero are centred, so that an offset such as that of a date is not squared.
// They come first in a Gram matrix, after the intercept.
type Design struct {
	x      *csr.Matrix
	poller *poll.Poller
	// place has each coefficient's row in a Gram matrix. origin is a sample with no entries, in the first of those rows.
	place  []int
	origin []float64
}

// NewDesign fails if x has an entry that is not finite, or too many features for their covariances to fit in memory.
func NewDesign(ctx context.Context, x mat.Matrix, intercept bool) (*Design, error) {
	const squares = 6 // that are needed at once
	samples, features := x.Dims()
	if err := memory.Claim(ctx, "the covariance matrix", 8*squares*float64(features+1)*float64(features+1)); err != nil {
		return nil, err
	}
	rows, err := csr.FromContext(ctx, x)
	if err != nil {
		return nil, err
	}
	d := &Design{x: rows, poller: poll.New(ctx), place: make([]int, 1+features), origin: []float64{0}}
	counts, means := make([]int, features), make([]float64, features)
	_, index, value := rows.Raw()
	for k, j := range index {
		counts[j]++
		means[j] += value[k] / float64(samples)
	}
	if intercept {
		d.origin[0] = 1
	}
	for j, count := range counts {
		if 2*count > samples {
			d.place[1+j], d.origin = len(d.origin), append(d.origin, -d.origin[0]*means[j])
		}
	}
	next := len(d.origin)
	for j := range features {
		if d.place[1+j] == 0 {
			d.place[1+j], next = next, next+1
		}
	}
	return d, nil
}

// A Gram matrix is Σ weightᵢ·xᵢxᵢᵀ. It holds its lower triangle.
type Gram struct{ lower *mat.Dense }

func (g Gram) at(a, b int) float64 { return g.lower.At(max(a, b), min(a, b)) }

// Gram fails only if the context is done.
func (d *Design) Gram(weight func(sample int) float64) (Gram, error) {
	g, head := mat.NewDense(len(d.place), len(d.place), nil), make([]float64, len(d.origin))
	var places []int
	var values []float64
	samples, _ := d.x.Dims()
	for i := range samples {
		copy(head, d.origin)
		places, values = places[:0], values[:0]
		index, value := d.x.Row(i)
		for k, j := range index {
			if a := d.place[1+j]; a < len(head) {
				head[a] += value[k]
			} else {
				places, values = append(places, a), append(values, value[k])
			}
		}
		w := weight(i)
		for a, v := range head {
			kernels.Axpy(w*v, head[:a+1], g.RawRowView(a)[:a+1])
		}
		for k, a := range places {
			row := g.RawRowView(a)
			kernels.Axpy(w*values[k], head, row[:len(head)])
			for q, b := range places[:k+1] {
				row[b] += w * values[k] * values[q]
			}
		}
		if size := len(head) + len(places); d.poller.Stop(size * size) {
			break
		}
	}
	return Gram{g}, d.poller.Err()
}
