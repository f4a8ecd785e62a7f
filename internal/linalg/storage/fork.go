package storage

import "github.com/sketchlp/sketchlp/kernels"

// Fork returns the same columns for another team. They share the entries, and nothing that
// changes. c comes from [NewColumns].
func Fork(team *kernels.Team, c Columns) (Columns, error) {
	switch c := c.(type) {
	case *dense:
		return newDense(nil, team, general64(c.entries), c.byColumns), nil
	case *denseSingle:
		return newDenseSingle(nil, team, c.matrix, c.byColumns), nil
	}
	return NewColumns(team, c.View()) // which uses sparse columns and a file in place
}
