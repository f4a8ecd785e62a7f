package modeling

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
)

// Problem returns a copy of the model as it stands. It also has the variables and rows that convex functions have added.
func (m *Model) Problem(ctx context.Context) (sketchlp.Problem, error) {
	if ctx == nil {
		return sketchlp.Problem{}, errors.New("modeling: the context is nil")
	}
	if m.err != nil {
		return sketchlp.Problem{}, m.err
	}
	p := m.problem
	a, err := csr.NewContext(ctx, len(m.rowEnd), len(p.C), append([]int{0}, m.rowEnd...), slices.Clip(m.index), slices.Clip(m.value))
	if err != nil {
		return sketchlp.Problem{}, fmt.Errorf("modeling: %w", err)
	}
	for _, v := range []*[]float64{&p.C, &p.Lower, &p.Upper, &p.RowLower, &p.RowUpper} {
		*v = slices.Clone(*v)
	}
	p.A, p.RowNames, p.ColumnNames = a, slices.Clone(p.RowNames), slices.Clone(p.ColumnNames)
	return p, nil
}

// WriteLP writes the model in CPLEX LP format. Names that the format cannot hold are respelled.
func (m *Model) WriteLP(ctx context.Context, w io.Writer) error {
	p, err := m.Problem(ctx)
	if err != nil {
		return err
	}
	return lp.Write(ctx, w, &p, nil)
}

// WriteMPS is [Model.WriteLP] for free MPS.
func (m *Model) WriteMPS(ctx context.Context, w io.Writer) error {
	p, err := m.Problem(ctx)
	if err != nil {
		return err
	}
	return mps.Write(ctx, w, &p, nil)
}

// A keptSolver has the model as it was at the last solve.
type keptSolver struct {
	*sketchlp.Solver
	rowCount, columnCount int
	// rows and columns list those whose bounds have changed since.
	rows, columns []int
	last          *Solution
}

// Solve is [sketchlp.Solve] for the model as it stands. After the first time it pivots from the last vertex.
func (m *Model) Solve(ctx context.Context, opts *sketchlp.Options) (*Solution, error) {
	m.kept.last = nil
	if err := m.updateSolver(); err != nil {
		m.kept = keptSolver{}
		return nil, err
	}
	result, err := m.kept.Solve(ctx, opts)
	if err != nil {
		return nil, err
	}
	m.kept.last = &Solution{Result: result, model: m, atomValues: map[symbol]float64{}}
	return m.kept.last, nil
}

func (m *Model) updateSolver() (err error) {
	s, p := m.kept, &m.problem
	m.kept = keptSolver{Solver: s.Solver, rowCount: len(m.rowEnd), columnCount: len(p.C)}
	if s.Solver == nil || m.err != nil {
		whole, err := m.Problem(context.Background()) // the solve reports a stop
		if err == nil {
			m.kept.Solver, err = sketchlp.NewSolver(context.Background(), whole)
		}
		return err
	}
	for j := s.columnCount; j < len(p.C) && err == nil; j++ {
		_, err = s.AddColumn(p.ColumnNames[j], 0, p.Lower[j], p.Upper[j], nil, nil)
	}
	for i := s.rowCount; i < len(m.rowEnd) && err == nil; i++ {
		var columns []int
		first := 0
		if i > 0 {
			first = m.rowEnd[i-1]
		}
		for _, j := range m.index[first:m.rowEnd[i]] {
			columns = append(columns, int(j))
		}
		_, err = s.AddRow(p.RowNames[i], p.RowLower[i], p.RowUpper[i], columns, m.value[first:m.rowEnd[i]])
	}
	for _, j := range s.columns {
		err = cmp.Or(err, s.SetBounds(j, p.Lower[j], p.Upper[j]))
	}
	for _, i := range s.rows {
		err = cmp.Or(err, s.SetRowBounds(i, p.RowLower[i], p.RowUpper[i]))
	}
	return cmp.Or(err, s.SetObjective(p.C, p.Offset, p.Maximize))
}
