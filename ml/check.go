package ml

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// shaped is a matrix or an operator.
type shaped interface{ Dims() (rows, cols int) }

// dimsOf returns the size of x, which must be neither nil nor empty.
func dimsOf(x shaped) (rows, cols int, err error) {
	if err := checkStorage(x); err != nil {
		return 0, 0, err
	}
	_, mayBeEmpty := x.(design.Empty)
	if rows, cols = x.Dims(); rows <= 0 || cols <= 0 && !mayBeEmpty {
		return 0, 0, fmt.Errorf("the data is empty: it has %d rows and %d columns", rows, cols)
	}
	return rows, cols, nil
}

// claimMemory refuses a fit that has no room even for its vectors: about ten to
// work in, and so many that are kept between fits.
func (c *call) claimMemory(samples, features, kept int) error {
	const workVectors = 10
	if err := memory.Claim(c.Team.Context(), "the fit", 8*float64(workVectors+kept)*(float64(samples)+float64(features))); err != nil {
		return fmt.Errorf("with %d samples of %d features, %w", samples, features, err)
	}
	return nil
}

// checkStorage refuses a nil operator, and a nil or malformed matrix.
func checkStorage(x shaped) (err error) {
	op, isOperator := x.(productsOnly)
	if !isOperator {
		stored, _ := x.(mat.Matrix)
		_, _, err = argcheck.Matrix(stored)
	} else if v := reflect.ValueOf(op.Products); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		err = argcheck.ErrNil
	}
	return err
}

// checkVector checks that v holds one finite item for each of n owners.
func checkVector(v []float64, item string, n int, owners string) error {
	if len(v) != n {
		return fmt.Errorf("there are %d %ss for %d %s", len(v), item, n, owners)
	}
	for i, value := range v {
		if !numeric.Finite(value) {
			return fmt.Errorf("the %s at index %d is %v", item, i, value)
		}
	}
	return nil
}

// checkWeights is checkVector for items that may be absent but not negative.
func checkWeights(v []float64, item string, n int, owners string) error {
	if v == nil {
		return nil
	}
	for i, value := range v {
		if value < 0 {
			return fmt.Errorf("the %s at index %d is negative: %v", item, i, value)
		}
	}
	return checkVector(v, item, n, owners)
}

func checkNonNegative(name string, v float64) error {
	switch {
	case v < 0:
		return fmt.Errorf("%s is negative: %v", name, v)
	case !numeric.Finite(v):
		return fmt.Errorf("%s is %v", name, v)
	}
	return nil
}
