package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp/internal/base/topk"
)

const (
	// Text is free, or an identifier, if it has leastIdentifiers levels and more than distinctFraction for each value.
	leastIdentifiers, distinctFraction = 8, 2.0 / 3
	// leastCounted rows show that a column counts them.
	leastCounted = 10
	// A column with no missing value takes its median from at most medianRows evenly spaced rows.
	medianRows = 1 << 14
	// scannedRows of every column are read in turn, so that a table that is stored by rows stays in the cache.
	scannedRows = 128
)

// learn chooses the rows and the columns, and finds their encoding.
func (e *encoder) learn(columns []Column) error {
	if target := e.opts.Target; target != nil {
		e.dropIncomplete("no target", target)
	}
	var useful []*Column
	for j := range columns {
		useful = append(useful, &columns[j])
	}
	missing := e.countMissing(useful)
	for j, c := range useful {
		if reason := e.uselessness(c, e.rows.count-missing[j]); reason != "" && e.rows.count > 0 {
			e.notes.add("left out, as "+reason, c.Name)
			e.LeftOut, useful[j] = append(e.LeftOut, c.Name), nil
		}
	}
	e.columns = slices.DeleteFunc(useful, func(c *Column) bool { return c == nil })
	if err := e.dropMissing(); err != nil {
		return err
	}
	if len(e.columns) < len(columns) || e.opts.DropMissing {
		missing = e.countMissing(e.columns)
	}
	for j, c := range e.columns {
		if e.poller.Stop(min(e.rows.count, medianRows)) {
			break
		}
		e.Variables = append(e.Variables, e.learnVariable(c, missing[j]))
	}
	if target := e.opts.Target; target != nil {
		e.Target = Variable{Name: target.Name, Kind: target.Kind, Levels: e.levelsOf(target)}
	}
	return e.poller.Err()
}

func (e *encoder) countMissing(columns []*Column) []int {
	missing := make([]int, len(columns))
	for first := 0; first < e.rows.count && !e.poller.Stop(scannedRows*len(columns)); first += scannedRows {
		for j, c := range columns {
			for k := first; k < min(first+scannedRows, e.rows.count); k++ {
				if math.IsNaN(c.at(e.rows.row(k))) {
					missing[j]++
				}
			}
		}
	}
	return missing
}

// uselessness says why a column with so many values should be left out, or returns "".
func (e *encoder) uselessness(c *Column, present int) string {
	switch levels := len(e.levelsOf(c)); {
	case present == 0:
		return "empty"
	case e.kept[c.Name]:
		return ""
	case strings.HasPrefix(strings.ToLower(c.Name)+".", "unnamed: 0."):
		return "the index that pandas saved"
	case levels >= leastIdentifiers && float64(levels) > distinctFraction*float64(present):
		return "free text or identifiers"
	}
	return ""
}

// levelsOf returns the levels that occur in the chosen rows, in order.
func (e *encoder) levelsOf(c *Column) (levels []string) {
	seen := make([]bool, len(c.Levels))
	for k := 0; c.Kind == Category && k < e.rows.count; k++ {
		if v := c.at(e.rows.row(k)); !math.IsNaN(v) && !seen[int(v)] {
			seen[int(v)], levels = true, append(levels, c.Levels[int(v)])
		}
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

func (e *encoder) learnVariable(c *Column, missing int) Variable {
	v := Variable{Name: c.Name, Kind: c.Kind, Levels: e.levelsOf(c), Missing: missing > 0}
	count := func(n int) string { return fmt.Sprintf("%s (%d)", c.Name, n) }
	switch {
	case c.Kind == Category:
		e.notes.add("categories, with an indicator for each level", count(len(v.Levels)))
		if v.Missing {
			e.notes.add("missing values as a level of their own", count(missing))
		}
		return v
	case c.Kind == Date:
		e.notes.add("dates and times, as days", c.Name)
	case countsRows(c) && !e.kept[c.Name]:
		e.warnings = append(e.warnings, fmt.Sprintf("the column %.40q only counts the rows, and is used as a feature all the same", c.Name))
	}
	step := 1 + (e.rows.count-1)/medianRows
	if v.Missing {
		e.notes.add("missing values as the median, with an indicator", count(missing))
		step = 1
	}
	v.Median = e.median(c, step)
	return v
}

// countsRows reports whether a column goes up in ones, from 0 or 1, or under a name such as "id".
func countsRows(c *Column) bool {
	for i := 1; i < c.length(); i++ {
		if c.at(i) != c.at(0)+float64(i) {
			return false
		}
	}
	return c.length() >= leastCounted && (c.at(0) == 0 || c.at(0) == 1 || strings.HasSuffix(strings.ToLower(c.Name), "id"))
}

// median returns that of the values in every step-th row, of which there are some.
func (e *encoder) median(c *Column, step int) float64 {
	values := e.scratch[:0]
	for k := 0; k < e.rows.count; k += step {
		if v := c.at(e.rows.row(k)); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	e.scratch = values
	upper := topk.Nth(values, len(values)/2)
	if len(values)%2 == 1 {
		return upper
	}
	return slices.Max(values[:len(values)/2])/2 + upper/2
}
