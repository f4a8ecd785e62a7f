package storage

import (
	"context"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// A layer is a multiple of a matrix.
type layer struct {
	*csr.Matrix
	factor float64
}

// stack returns the rows of one layer after another. They have the same width.
func stack(ctx context.Context, layers ...layer) (*csr.Matrix, error) {
	var rows, width, entries int
	for _, l := range layers {
		count, cols := l.Dims()
		rows, width, entries = rows+count, cols, entries+l.NNZ()
	}
	start, index, value := make([]int, 1, rows+1), memory.Reserve[int32](entries), memory.Reserve[float64](entries)
	poller := poll.New(ctx)
	for _, l := range layers {
		count, _ := l.Dims()
		for i := range count {
			columns, values := l.Row(i)
			index = append(index, columns...)
			if poller.Stop(len(columns)) {
				return nil, poller.Err()
			}
			for _, v := range values {
				value = append(value, l.factor*v)
			}
			start = append(start, len(value))
		}
	}
	return csr.NewContext(ctx, rows, width, start, index, value)
}
