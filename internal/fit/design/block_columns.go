package design

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

// FeaturesIn returns the given features of all samples as columns, and then a column of ones
// if asked. Unlike a [Block] they are not standardised. The arena must outlast them.
func (x *Matrix) FeaturesIn(arena *memory.Arena, features []int, intercept bool) (columns storage.Columns, err error) {
	if columns, err = x.byFeatures(); err != nil {
		return nil, err
	}
	if len(features) < x.Features {
		if columns, err = storage.SelectIn(arena, columns, features); err != nil {
			return nil, err
		}
	}
	if !intercept {
		return columns, nil
	}
	constant := memory.TakeCleared[float64](arena, x.Samples)
	floats.AddConst(1, constant)
	ones, err := storage.NewColumnsIn(arena, x.team, mat.NewDense(1, x.Samples, constant).T())
	if err != nil {
		return nil, err
	}
	return storage.Join(x.team, columns, ones), nil
}
