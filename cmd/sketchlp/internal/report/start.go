package report

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/sketchlp/sketchlp"
)

// ReadStart returns the start that a solution file gives p, which may differ from the problem
// that it solves. Rows and columns are matched by name, and it counts those of the file that p
// lacks. A new column rests at a bound, and a new row is basic.
func ReadStart(r io.Reader, p *sketchlp.Problem) (start *sketchlp.Result, unknown int, err error) {
	file, err := decodeSolution(r)
	if err != nil {
		return nil, 0, err
	}
	if len(file.Columns) == 0 {
		return nil, 0, errors.New("the solution has no columns to start from")
	}
	columns, unknownColumns, columnErr := matchNames("column", p.ColumnNames, file.Columns, columnValues{Basis: sketchlp.Free})
	rows, unknownRows, rowErr := matchNames("row", p.RowNames, file.Rows, rowValues{Basis: sketchlp.Basic})
	if len(unknownColumns) == len(file.Columns) {
		return nil, 0, errors.New("the problem has none of the solution's columns")
	}
	start = toResult(columns, rows)
	if slices.ContainsFunc(file.Columns, func(c columnValues) bool { return c.Basis != "" }) {
		start.Basis = &sketchlp.Basis{}
		for _, c := range columns {
			start.Basis.Columns = append(start.Basis.Columns, cmp.Or(c.Basis, sketchlp.Free))
		}
		for _, r := range rows {
			start.Basis.Rows = append(start.Basis.Rows, cmp.Or(r.Basis, sketchlp.Basic))
		}
	}
	return start, len(unknownColumns) + len(unknownRows), cmp.Or(columnErr, rowErr)
}
