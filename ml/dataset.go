package ml

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// A dataset is samples with a label or response y and a weight each.
type dataset struct {
	x mat.Matrix
	// samples lists the rows of x that count, and is nil if all do. rows is x, once needed.
	samples    []int
	rows       *design.Rows
	y, weights []float64
}

// newDataset checks all but the entries of x. It copies the weights, which are
// ones if nil.
func newDataset(x mat.Matrix, y []float64, item string, weights []float64) (dataset, error) {
	samples, _, err := dimsOf(x)
	if err != nil {
		return dataset{}, err
	}
	if err := checkVector(y, item, samples, "samples"); err != nil {
		return dataset{}, err
	}
	if weights == nil {
		return dataset{x: x, y: y, weights: numeric.Filled(samples, 1)}, nil
	}
	return dataset{x: x, y: y, weights: slices.Clone(weights)}, checkWeights(weights, "sample weight", samples, "samples")
}

// withPositiveWeight returns the samples of positive weight, which alone bear on a fit.
func (d dataset) withPositiveWeight() (dataset, error) {
	switch total := floats.Sum(d.weights); {
	case total == 0:
		return d, errors.New("every sample has weight zero")
	case !numeric.Finite(total):
		return d, errors.New("the sum of the weights overflows")
	case !slices.Contains(d.weights, 0):
		return d, nil
	}
	return d.subset(func(i int) bool { return d.weights[i] > 0 }), nil
}

// subset returns the samples to keep, of which there are some.
func (d dataset) subset(keep func(i int) bool) dataset {
	count := 0
	for i := range d.y {
		if keep(i) {
			count++
		}
	}
	part := dataset{x: d.x, rows: d.rows, samples: make([]int, 0, count), y: make([]float64, 0, count), weights: make([]float64, 0, count)}
	for i := range d.y {
		if !keep(i) {
			continue
		}
		part.samples, part.y, part.weights = append(part.samples, d.row(i)), append(part.y, d.y[i]), append(part.weights, d.weights[i])
	}
	return part
}

// row returns the row of x that sample i is.
func (d dataset) row(i int) int {
	if d.samples == nil {
		return i
	}
	return d.samples[i]
}

// indexRows sets rows, which later subsets share.
func (d *dataset) indexRows(ctx context.Context) (err error) {
	if d.rows == nil {
		d.rows, err = design.NewRows(ctx, d.x)
	}
	return err
}

// matrix returns the rows that count, which takes a copy unless all do.
func (d dataset) matrix(ctx context.Context) (mat.Matrix, error) {
	if d.samples == nil {
		return d.x, nil
	}
	if err := d.indexRows(ctx); err != nil {
		return nil, err
	}
	return d.rows.Select(ctx, d.samples)
}
