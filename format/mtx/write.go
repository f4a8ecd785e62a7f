package mtx

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/source"
)

// Write writes m as a real general matrix: by coordinates if it is stored
// sparsely, as a *csr.Matrix or a [mat.NonZeroDoer] is, and otherwise as an array.
func Write(w io.Writer, m mat.Matrix) error {
	if m == nil {
		return errors.New("mtx: the matrix is nil")
	}
	stored := m
	for view, ok := m.(mat.Untransposer); ok; view, ok = stored.(mat.Untransposer) {
		stored = view.Untranspose()
	}
	write := writeArray
	switch stored.(type) {
	case *csr.Matrix, mat.NonZeroDoer:
		write = writeCoordinates
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	if err := write(out, m); err != nil {
		return fmt.Errorf("mtx: %w", err)
	}
	return out.Flush()
}

func writeCoordinates(out *bufio.Writer, m mat.Matrix) error {
	sparse, err := csr.From(m)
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
			if !source.Finite(v) {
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
