package dataio

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// takeColumn returns x without column j, and that column. It may overwrite x.
func takeColumn(ctx context.Context, x mat.Matrix, j int) (mat.Matrix, []float64, error) {
	stored, transposed, _ := argcheck.Matrix(x)
	if m, ok := stored.(*dense32.Matrix); ok {
		column := mat.Col(nil, j, x)
		remaining, err := deleteColumn(ctx, m, transposed, j)
		return remaining, column, err
	}
	columns, err := csr.FromContext(ctx, x.T())
	if err != nil {
		return nil, nil, err
	}
	cols, _ := columns.Dims()
	var others []int
	for k := range cols {
		if k != j {
			others = append(others, k)
		}
	}
	remaining, err := columns.SelectRows(ctx, others)
	if err != nil {
		return nil, nil, err
	}
	return remaining.T(), mat.Row(nil, j, columns), nil
}

// deleteColumn removes column j of m, or of its transpose, by moving the later values down.
func deleteColumn(ctx context.Context, m *dense32.Matrix, transposed bool, j int) (mat.Matrix, error) {
	lines, length := m.Dims()
	values, poller := m.Raw(), poll.New(ctx)
	kept := values[:0]
	for i := range lines {
		if poller.Stop(length) {
			return nil, poller.Err()
		}
		if line := values[i*length:][:length]; !transposed {
			kept = append(append(kept, line[:j]...), line[j+1:]...)
		} else if i != j {
			kept = append(kept, line...)
		}
	}
	if !transposed {
		return dense32.New(lines, length-1, kept)
	}
	columns, err := dense32.New(lines-1, length, kept)
	if err != nil {
		return nil, err
	}
	return columns.T(), nil
}
