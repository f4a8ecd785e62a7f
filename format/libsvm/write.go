package libsvm

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/internal/sink"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// Write writes the rows of x with indices from 1, and with their labels unless
// those are nil. [Read] gives back the same matrix: a zero is written for the
// last feature if no sample has it, and for a line that would be blank.
func Write(ctx context.Context, w io.Writer, x mat.Matrix, labels []float64) error {
	out, err := sink.OpenFor(ctx, w, x)
	if err != nil {
		return fmt.Errorf("libsvm: %w", err)
	}
	m, err := csr.FromContext(ctx, x)
	if err != nil {
		return fmt.Errorf("libsvm: %w", err)
	}
	rows, cols := m.Dims()
	switch i := slices.IndexFunc(labels, numeric.NotFinite); {
	case labels != nil && len(labels) != rows:
		return fmt.Errorf("libsvm: %d labels for %d samples", len(labels), rows)
	case i >= 0:
		return fmt.Errorf("libsvm: label %d is %v", i, labels[i])
	case rows == 0 || cols == 0 && labels == nil:
		return fmt.Errorf("libsvm: the format cannot hold a %d×%d matrix", rows, cols)
	}
	_, columns, _ := m.Raw()
	widthShown := cols == 0 || slices.Contains(columns, int32(cols-1))
	var line []byte // each word is followed by a space
	for i := range rows {
		line = line[:0]
		if labels != nil {
			line = append(strconv.AppendFloat(line, labels[i], 'g', -1, 64), ' ')
		}
		index, value := m.Row(i)
		for k, j := range index {
			line = appendEntry(line, int(j), value[k])
		}
		if !widthShown || len(line) == 0 {
			line, widthShown = appendEntry(line, cols-1, 0), true
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

func appendEntry(line []byte, column int, v float64) []byte {
	line = append(strconv.AppendInt(line, int64(column)+1, 10), ':')
	return append(strconv.AppendFloat(line, v, 'g', -1, 64), ' ')
}
