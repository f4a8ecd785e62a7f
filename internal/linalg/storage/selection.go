package storage

import (
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// A Selection copies one choice of columns after another. Dense copies share their memory,
// so each overwrites the last, and none leaves garbage that would double the heap.
type Selection struct{ data []float64 }

// Select is [Columns.Select].
func (s *Selection) Select(c Columns, columns []int) (Columns, error) {
	switch c := c.(type) {
	case *joined:
		return c.selectBy(s.Select, columns)
	case *dense:
		return selectDense(s, c.denseColumns, columns)
	case *denseSingle:
		return selectDense(s, c.denseColumns, columns)
	}
	return c.Select(columns)
}

func selectDense[T numeric.Float](s *Selection, c *denseColumns[T], columns []int) (Columns, error) {
	if err := claimChosen(c.team, c.rows, len(columns)); err != nil {
		return nil, err
	}
	if entries := c.rows * len(columns); entries > len(s.data) {
		// Pages that are never touched take no memory.
		s.data = memory.Unset[float64](min(4*entries, c.rows*c.cols))
	}
	return c.selectInto(s.data[:c.rows*len(columns)], columns)
}
