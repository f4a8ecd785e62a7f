package report

import (
	"bufio"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// Predictions have a row of numbers for each sample. If Labels is set, it stands in their place.
type Predictions struct {
	Numbers *mat.Dense
	Labels  []string
}

// Field is a list of labels or numbers, or of rows if those hold several.
func (p Predictions) Field() Field {
	if p.Labels != nil {
		return NewField("predictions", p.Labels, "")
	}
	raw := p.Numbers.RawMatrix()
	values := make([]persist.Float, len(raw.Data))
	for k, v := range raw.Data {
		values[k] = persist.Float(v)
	}
	if raw.Cols == 1 {
		return NewField("predictions", values, "")
	}
	return NewField("predictions", slices.Collect(slices.Chunk(values, raw.Cols)), "")
}

// Write writes a line for each sample. Numbers get every digit, and whole ones no exponent.
func (p Predictions) Write(w io.Writer) error {
	out, m := bufio.NewWriter(w), p.Numbers
	if p.Labels != nil {
		for _, label := range p.Labels {
			out.WriteString(layout.Printable(label) + "\n")
		}
		return out.Flush()
	}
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
