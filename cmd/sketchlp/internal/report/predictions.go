package report

import (
	"bufio"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// PredictionsField is a list of numbers, or of rows if those hold several.
func PredictionsField(predicted *mat.Dense) Field {
	raw := predicted.RawMatrix()
	values := make([]persist.Float, len(raw.Data))
	for k, v := range raw.Data {
		values[k] = persist.Float(v)
	}
	if raw.Cols == 1 {
		return NewField("predictions", values, "")
	}
	return NewField("predictions", slices.Collect(slices.Chunk(values, raw.Cols)), "")
}

// WritePredictions writes every digit, and whole numbers with no exponent.
func WritePredictions(w io.Writer, m *mat.Dense) error {
	out := bufio.NewWriter(w)
	rows, cols := m.Dims()
	for i := range rows {
		for k, v := range m.RawRowView(i) {
			notation, end := byte('g'), byte('\t')
			if size := math.Abs(v); size >= 1 && size < 1e21 {
				notation = 'f'
			}
			if k == cols-1 {
				end = '\n'
			}
			out.Write(append(strconv.AppendFloat(out.AvailableBuffer(), v, notation, -1, 64), end))
		}
	}
	return out.Flush()
}
