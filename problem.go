package sketchlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"gonum.org/v1/gonum/mat"
)

// A Problem is a linear program in general form:
//
//	minimise    Cᵀx + Offset
//	subject to  RowLower ≤ Ax ≤ RowUpper
//	            Lower ≤ x ≤ Upper
//
// A missing bound is math.Inf. Equal bounds make an equality or fix a variable.
type Problem struct {
	// Name labels the problem in files. It may be empty.
	Name string

	// Maximize turns the objective around.
	Maximize bool
	C        []float64
	Offset   float64

	// A is any gonum matrix, such as a *mat.Dense, a *csr.Matrix or a matrix of
	// james-bowman/sparse. It is nil for a problem with no rows.
	A mat.Matrix

	// RowLower is −∞ and RowUpper is +∞ throughout if nil.
	RowLower, RowUpper []float64

	// Lower is 0 and Upper is +∞ throughout if nil.
	Lower, Upper []float64

	// RowNames and ColumnNames are used in messages and files. They may be nil.
	RowNames, ColumnNames []string
}

// sense is the factor that turns the objective into one to minimise.
func (p *Problem) sense() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// Besides its driver's, a solve holds about so many vectors of each length, and bytes for each entry
// of A beyond those of A itself.
const workVectors, workPerEntry = 24, 8

// model checks p and returns it as a minimisation, with the defaults filled in.
// If ctx ends the conversion of A, the error comes with an LP that has all else.
func (p *Problem) model(ctx context.Context) (*model.LP, error) {
	rows, cols := 0, len(p.C)
	if !p.hasNoRows() {
		if _, _, err := argcheck.Matrix(p.A); err != nil {
			return nil, fmt.Errorf("sketchlp: %w", err)
		}
		rows, cols = p.A.Dims()
	}
	if len(p.C) != cols {
		return nil, fmt.Errorf("sketchlp: C has %d entries for %d columns", len(p.C), cols)
	}
	if err := checkFinite("sketchlp: Offset", p.Offset); err != nil {
		return nil, err
	}
	if err := claimMemory(ctx, rows, cols, 0); err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	lp := &model.LP{C: scaled(p.sense(), append([]float64{}, p.C...)), Offset: p.sense() * p.Offset}
	row, col := axis{"row", rows, p.RowNames}, axis{"column", cols, p.ColumnNames}
	inf := math.Inf(1)
	err := cmp.Or(
		row.checkLength("RowNames", len(p.RowNames), p.RowNames == nil),
		col.checkLength("ColumnNames", len(p.ColumnNames), p.ColumnNames == nil),
		col.checkValues("C", p.C, 0),
		row.bounds(&lp.RowLower, "RowLower", p.RowLower, -inf, -inf),
		row.bounds(&lp.RowUpper, "RowUpper", p.RowUpper, inf, inf),
		col.bounds(&lp.Lower, "Lower", p.Lower, 0, -inf),
		col.bounds(&lp.Upper, "Upper", p.Upper, inf, inf),
	)
	if err != nil {
		return nil, fmt.Errorf("sketchlp: %w", err)
	}
	if lp.Columns, err = p.columns(ctx); err == nil {
		err = claimMemory(ctx, rows, cols, lp.Columns.NNZ())
	}
	if err != nil {
		return lp, fmt.Errorf("sketchlp: %w", err)
	}
	return lp, nil
}

func claimMemory(ctx context.Context, rows, cols, entries int) error {
	return memory.Claim(ctx, "the solve", 8*workVectors*(float64(rows)+float64(cols))+workPerEntry*float64(entries))
}

func (p *Problem) hasNoRows() bool {
	d, ok := p.A.(*mat.Dense)
	return p.A == nil || ok && d != nil && d.IsEmpty()
}

// columns returns Aᵀ.
func (p *Problem) columns(ctx context.Context) (*csr.Matrix, error) {
	if p.hasNoRows() {
		return csr.New(len(p.C), 0, make([]int, len(p.C)+1), nil, nil)
	}
	columns, err := csr.FromContext(ctx, mat.Transpose{Matrix: p.A})
	if entry := (*csr.EntryError)(nil); errors.As(err, &entry) {
		entry.Row, entry.Column = entry.Column, entry.Row
		return nil, fmt.Errorf("in A, %w", entry)
	}
	return columns, err
}
