package storage

import "github.com/sketchlp/sketchlp/kernels"

// Fork returns the same columns for another team. They share the entries and the norms,
// whose last bits depend on how they were first found. c comes from [NewColumns].
func Fork(team *kernels.Team, c Columns) (Columns, error) {
	switch c := c.(type) {
	case *dense:
		fork := newDense(nil, team, c.data, c.byColumns)
		fork.norms, fork.rowNorms = c.norms, c.rowNorms
		return fork, nil
	case *denseSingle:
		fork := newDenseSingle(nil, team, c.matrix, c.byColumns)
		fork.norms, fork.rowNorms = c.norms, c.rowNorms
		return fork, nil
	case *sparse:
		return newSparse(nil, team, c.columns, c.norms)
	}
	return NewColumns(team, c.View()) // which reads a file in place
}
