package csv

import (
	"context"
	stdcsv "encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format/internal/sink"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// Write writes x with commas, below a header unless names is nil. A name that a
// spreadsheet would run as a formula gets an apostrophe before it.
func Write(ctx context.Context, w io.Writer, x mat.Matrix, names []string) error {
	out, err := sink.OpenFor(ctx, w, x)
	if err == nil {
		x, err = sink.Summed(ctx, x)
	}
	if err != nil {
		return fmt.Errorf("csv: %w", err)
	}
	rows, cols := x.Dims()
	if names != nil && len(names) != cols {
		return fmt.Errorf("csv: %d names for %d columns", len(names), cols)
	}
	if names != nil {
		if err := stdcsv.NewWriter(out).WriteAll([][]string{escapeFormulas(names)}); err != nil {
			return err
		}
	}
	var line []byte
	for i := range rows {
		line = line[:0]
		for j := range cols {
			v := x.At(i, j)
			if !numeric.Finite(v) {
				return fmt.Errorf("csv: entry (%d, %d) is %v", i, j, v)
			}
			if j > 0 {
				line = append(line, ',')
			}
			line = strconv.AppendFloat(line, v, 'g', -1, 64)
		}
		line = append(line, '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// escapeFormulas puts an apostrophe before each name that starts like a formula.
func escapeFormulas(names []string) []string {
	safe := slices.Clone(names)
	for j, name := range names {
		if strings.IndexAny(strings.TrimSpace(name), "=+-@") == 0 {
			safe[j] = "'" + name
		}
	}
	return safe
}
