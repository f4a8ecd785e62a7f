package table

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp/internal/base/layout"
)

// A Kind says what a column holds.
type Kind string

// The kinds of column.
const (
	Number Kind = "number"
	// Date is a number of days since the start of 1970, or a time of day as a fraction of one.
	Date     Kind = "date"
	Category Kind = "category"
)

// A Column is one named variable of a table. It is only read.
type Column struct {
	Name string
	Kind Kind
	// Values has row i at i·Stride, and NaN where it is missing. A Stride of 0 stands for 1.
	Values []float64
	Stride int
	// Levels has the distinct texts of a category, whose values are indices into it.
	Levels []string
}

// Numbers returns a column of numbers, in which NaN is a missing value.
func Numbers(name string, values []float64) Column {
	return Column{Name: name, Kind: Number, Values: values}
}

// Categories returns a column of text, in which "" is a missing value.
func Categories(name string, texts []string) Column {
	c, index := Column{Name: name, Kind: Category, Values: make([]float64, len(texts))}, map[string]float64{"": math.NaN()}
	for i, text := range texts {
		if _, known := index[text]; !known {
			index[text], c.Levels = float64(len(c.Levels)), append(c.Levels, text)
		}
		c.Values[i] = index[text]
	}
	return c
}

// Dates returns a column of dates, in which the zero time is a missing value.
func Dates(name string, times []time.Time) Column {
	const secondsPerDay = 24 * 60 * 60
	c := Column{Name: name, Kind: Date, Values: make([]float64, len(times))}
	for i, t := range times {
		c.Values[i] = (float64(t.Unix()) + float64(t.Nanosecond())/1e9) / secondsPerDay
		if t.IsZero() {
			c.Values[i] = math.NaN()
		}
	}
	return c
}

func (c *Column) stride() int { return max(c.Stride, 1) }

func (c *Column) length() int { return (len(c.Values) + c.stride() - 1) / c.stride() }

func (c *Column) at(i int) float64 { return c.Values[i*c.stride()] }

// check tests all but the numbers, which a fit tests anyway.
func (c *Column) check(rows int) error {
	switch {
	case c.Kind != Number && c.Kind != Date && c.Kind != Category:
		return fmt.Errorf("the column %.40q has the unknown kind %.40q", c.Name, c.Kind)
	case c.length() != rows:
		return fmt.Errorf("the column %.40q has %d rows, and another has %d", c.Name, c.length(), rows)
	}
	for i := 0; c.Kind == Category && i < rows; i++ {
		if v := c.at(i); v < 0 || v >= float64(len(c.Levels)) || v > math.Trunc(v) {
			return fmt.Errorf("the column %.40q has %d levels, but the value %v at index %d", c.Name, len(c.Levels), v, i)
		}
	}
	return nil
}

// asCategory returns the column with each number as a level.
func (c *Column) asCategory() *Column {
	if c.Kind == Category {
		return c
	}
	texts := make([]string, c.length())
	for i := range texts {
		if v := c.at(i); !math.IsNaN(v) {
			texts[i] = layout.InFull(v)
		}
	}
	return new(Categories(c.Name, texts))
}

// A directory finds columns by name, in any letter case if that is unambiguous.
type directory map[string][]*Column

func newDirectory(columns []Column) directory {
	d := directory{}
	for j := range columns {
		key := strings.ToLower(columns[j].Name)
		d[key] = append(d[key], &columns[j])
	}
	return d
}

func (d directory) find(name string) (*Column, error) {
	alike := d[strings.ToLower(name)]
	var exact []*Column
	for _, c := range alike {
		if c.Name == name {
			exact = append(exact, c)
		}
	}
	switch {
	case len(exact) == 1:
		return exact[0], nil
	case len(alike) == 1:
		return alike[0], nil
	case len(alike) == 0:
		return nil, fmt.Errorf("there is no column %.40q", name)
	}
	return nil, fmt.Errorf("%d columns are called %.40q", len(alike), name)
}

// A selection is some rows of a table. Its list is nil if it has all of them.
type selection struct {
	count int
	list  []int
}

func (s selection) row(k int) int {
	if s.list == nil {
		return k
	}
	return s.list[k]
}

// complete returns the rows that have a value in each of the columns.
func (s selection) complete(columns ...*Column) selection {
	var kept []int
	for k := range s.count {
		whole := true
		for _, c := range columns {
			whole = whole && !math.IsNaN(c.at(s.row(k)))
		}
		if whole {
			kept = append(kept, s.row(k))
		}
	}
	if len(kept) == s.count {
		return s
	}
	return selection{len(kept), kept}
}

// values copies a column's values in these rows.
func (s selection) values(c *Column) []float64 {
	values := make([]float64, s.count)
	for k := range values {
		values[k] = c.at(s.row(k))
	}
	return values
}
