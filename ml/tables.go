package ml

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/table"
)

// tableIn returns the matrix of x, and the table that x is. That is empty if x is a plain matrix.
func tableIn(x mat.Matrix) (mat.Matrix, *table.Data) {
	if t, ok := x.(*table.Data); ok && t != nil {
		return orNoFeatures(t.Matrix), t
	}
	return x, new(table.Data)
}

// orNoFeatures lets the matrix of a table have no columns, for a model with only an intercept.
func orNoFeatures(x mat.Matrix) mat.Matrix {
	if checkStorage(x) != nil {
		return x
	}
	if rows, cols := x.Dims(); cols == 0 {
		return design.NoFeatures(rows)
	}
	return x
}

// schemaOf returns what a model records of a table, but for the number of features.
func schemaOf(t *table.Data) Schema {
	if t.Encoding == nil {
		return Schema{}
	}
	return Schema{Names: t.Encoding.Names(), Target: t.Encoding.Target.Name, Encoding: t.Encoding}
}

// labelsIn returns the texts that y stands for, if it is the target of a table and that is text.
func labelsIn(t *table.Data, y []float64) []string {
	if t.Labels != nil && slices.Equal(y, t.Y) {
		return t.Labels
	}
	return nil
}

// weightsIn returns the sample weights of the options, or else those of a table.
func weightsIn(t *table.Data, given []float64) []float64 {
	if given == nil {
		return t.Weights
	}
	return given
}

// features returns x, or if that is a table, its features as the training data had them.
func (s *Schema) features(ctx context.Context, x mat.Matrix) (mat.Matrix, error) {
	t, isTable := x.(*table.Data)
	if !isTable || s.Encoding == nil && s.Names == nil {
		x, _ = tableIn(x)
		return x, nil
	}
	encoding := s.Encoding
	if encoding == nil {
		encoding = table.Plain(s.Names, s.Target)
	}
	x, err := encoding.Apply(ctx, t)
	return orNoFeatures(x), err
}

func (s *Schema) checkEncoding() error {
	if s.Encoding == nil {
		return nil
	}
	if err := s.Encoding.Check(); err != nil {
		return err
	}
	if features := s.Encoding.Features(); features != s.Features {
		return fmt.Errorf("the model has %d features, and its encoding gives %d", s.Features, features)
	}
	return nil
}

// FeatureName returns what the training data called feature j, which counts from 0.
func (s *Schema) FeatureName(j int) string {
	switch {
	case 0 <= j && j < len(s.Names):
		return s.Names[j]
	case s.ZeroBased:
		return fmt.Sprint("feature ", j)
	}
	return fmt.Sprint("feature ", j+1)
}
