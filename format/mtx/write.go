package mtx

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/internal/sink"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// Write writes m as a real general matrix: by coordinates if it is stored
// sparsely, as a *csr.Matrix or a [mat.NonZeroDoer] is, and otherwise as an array.
func Write(ctx context.Context, w io.Writer, m mat.Matrix) error {
	out, err := sink.OpenFor(ctx, w, m)
	if err != nil {
		return fmt.Errorf("mtx: %w", err)
	}
	switch stored, _, _ := argcheck.Matrix(m); stored.(type) {
	case *csr.Matrix, mat.NonZeroDoer:
		err = writeCoordinates(ctx, out, m)
	default:
		err = writeArray(out, m)
	}
	if err != nil {
		return fmt.Errorf("mtx: %w", err)
	}
	return out.Flush()
}

func writeCoordinates(ctx context.Context, out *bufio.Writer, m mat.Matrix) error {
	sparse, err := csr.FromContext(ctx, m)
	if err != nil {
		return err
	}
	rows, cols := sparse.Dims()
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, sparse.NNZ())
	for i := range rows {
		index, value := sparse.Row(i)
		for k, j := range index {
			line := append(strconv.AppendInt(out.AvailableBuffer(), int64(i)+1, 10), ' ')
			line = append(strconv.AppendInt(line, int64(j)+1, 10), ' ')
			if err := endLine(out, line, value[k]); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeArray(out *bufio.Writer, m mat.Matrix) error {
	rows, cols := m.Dims()
	fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
	for j := range cols {
		for i := range rows {
			v := m.At(i, j)
			if !numeric.Finite(v) {
				return &csr.EntryError{Row: i, Column: j, Value: v}
			}
			if err := endLine(out, out.AvailableBuffer(), v); err != nil {
				return err
			}
		}
	}
	return nil
}

func endLine(out *bufio.Writer, line []byte, v float64) error {
	_, err := out.Write(append(strconv.AppendFloat(line, v, 'g', -1, 64), '\n'))
	return err
}
