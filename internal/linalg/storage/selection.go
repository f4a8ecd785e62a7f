package storage

import "github.com/sketchlp/sketchlp/internal/base/memory"

// SelectIn is [Columns.Select] into an arena, which must outlast the result.
func SelectIn(arena *memory.Arena, c Columns, columns []int) (Columns, error) {
	switch c := c.(type) {
	case *joined:
		return c.selectIn(arena, columns)
	case *dense:
		return c.selectIn(arena, columns)
	case *denseSingle:
		return c.selectIn(arena, columns)
	case *sparse:
		return c.selectIn(arena, columns)
	}
	return c.Select(columns)
}

// A Selection copies one choice of columns after another. The copies share their memory,
// so each overwrites the last, and none leaves garbage that would double the heap.
type Selection struct{ arena memory.Arena }

// Select is [Columns.Select].
func (s *Selection) Select(c Columns, columns []int) (Columns, error) {
	s.arena.Reset()
	return SelectIn(&s.arena, c, columns)
}
