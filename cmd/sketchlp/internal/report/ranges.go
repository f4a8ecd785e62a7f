package report

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// namedRanges is what --ranges adds to --json and to the solution file.
type namedRanges struct {
	Columns []columnRanges `json:"columns"`
	Rows    []rowRanges    `json:"rows"`
}

type columnRanges struct {
	Name  string   `json:"name"`
	Cost  interval `json:"cost"`
	Bound interval `json:"bound"`
}

type rowRanges struct {
	Name  string   `json:"name"`
	Bound interval `json:"bound"`
}

type interval struct {
	Lower persist.Float `json:"lower"`
	Upper persist.Float `json:"upper"`
}

func newInterval(r sketchlp.Range) interval {
	return interval{persist.Float(r.Lower), persist.Float(r.Upper)}
}

func (v interval) String() string { return fmt.Sprintf("[%.6g, %.6g]", v.Lower, v.Upper) }

// describeRanges returns the ranges by name, or nil.
func describeRanges(p *sketchlp.Problem, ranges *sketchlp.Ranges) *namedRanges {
	if ranges == nil {
		return nil
	}
	named := &namedRanges{make([]columnRanges, len(ranges.Costs)), make([]rowRanges, len(ranges.RowBounds))}
	for j, name := range p.ColumnNames {
		named.Columns[j] = columnRanges{name, newInterval(ranges.Costs[j]), newInterval(ranges.Bounds[j])}
	}
	for i, name := range p.RowNames {
		named.Rows[i] = rowRanges{name, newInterval(ranges.RowBounds[i])}
	}
	return named
}

// RangeFields lists the ranges, if there are any, each beside the rate that holds within it.
func RangeFields(p *sketchlp.Problem, result *sketchlp.Result, ranges *sketchlp.Ranges) []Field {
	named := describeRanges(p, ranges)
	if named == nil {
		return nil
	}
	table := func(key string, count int, line func(k int) string) Field {
		var text strings.Builder
		aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		fmt.Fprintln(aligned, listing(count, line))
		aligned.Flush()
		return Field{key: key, text: strings.TrimSpace(text.String())}
	}
	return []Field{
		NewField("ranges", named, ""),
		table("cost_ranges", len(named.Columns), func(j int) string {
			return fmt.Sprintf("%s\t%.6g in %v\tvalue %.6g", layout.Printable(p.ColumnNames[j]), p.C[j], named.Columns[j].Cost, result.X[j])
		}),
		table("bound_ranges", len(named.Columns), func(j int) string {
			return fmt.Sprintf("%s\t%s\t%v\treduced cost %.6g", layout.Printable(p.ColumnNames[j]), result.Basis.Columns[j], named.Columns[j].Bound, result.ReducedCosts[j])
		}),
		table("row_ranges", len(named.Rows), func(i int) string {
			return fmt.Sprintf("%s\t%s\t%v\tdual %.6g", layout.Printable(p.RowNames[i]), result.Basis.Rows[i], named.Rows[i].Bound, result.Duals[i])
		}),
	}
}
