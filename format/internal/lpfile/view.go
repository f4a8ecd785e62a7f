package lpfile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// A View is a checked problem, ready to be written: no slice is nil, and every
// name is unique and fit for the format.
type View struct {
	sketchlp.Problem

	// Columns holds Aᵀ.
	Columns *csr.Matrix

	// Objective is a name for the objective that no row has.
	Objective string

	warn func(string)
}

// Warnf reports a way in which the file differs from the problem.
func (v *View) Warnf(format string, args ...any) {
	if v.warn != nil {
		v.warn(fmt.Sprintf(format, args...))
	}
}

// NewView checks p, which it leaves unchanged, and replaces the names that do
// not fit. warn may be nil.
func NewView(ctx context.Context, p *sketchlp.Problem, fits func(name string) bool, warn func(string)) (*View, error) {
	if p == nil {
		return nil, errors.New("the problem is nil")
	}
	v := &View{Problem: *p, warn: warn}
	if err := v.takeMatrix(ctx); err != nil {
		return nil, err
	}
	n, m := v.Columns.Dims()
	inf := math.Inf(1)
	err := errors.Join(
		fill(&v.C, "C", n, 0),
		fill(&v.Lower, "Lower", n, 0), fill(&v.Upper, "Upper", n, inf),
		fill(&v.RowLower, "RowLower", m, -inf), fill(&v.RowUpper, "RowUpper", m, inf),
		checkLength(v.RowNames, "RowNames", m), checkLength(v.ColumnNames, "ColumnNames", n))
	if err != nil {
		return nil, err
	}
	err = errors.Join(v.checkObjective(),
		v.normaliseBounds(v.Lower, "Lower", -inf), v.normaliseBounds(v.Upper, "Upper", inf),
		v.normaliseBounds(v.RowLower, "RowLower", -inf), v.normaliseBounds(v.RowUpper, "RowUpper", inf))
	if err != nil {
		return nil, err
	}
	poller := poll.New(ctx)
	v.makeNamesSafe(poller, fits)
	return v, poller.Err()
}

func (v *View) takeMatrix(ctx context.Context) (err error) {
	if v.A == nil {
		v.Columns, err = csr.New(len(v.C), 0, make([]int, len(v.C)+1), nil, nil)
		return err
	}
	v.Columns, err = csr.FromContext(ctx, mat.Transpose{Matrix: v.A})
	if entry := (*csr.EntryError)(nil); errors.As(err, &entry) {
		return fmt.Errorf("entry A[%d, %d] is %v", entry.Column, entry.Row, entry.Value)
	}
	return err
}

func checkLength[T any](values []T, field string, want int) error {
	if values != nil && len(values) != want {
		return fmt.Errorf("%s has %d elements; want %d", field, len(values), want)
	}
	return nil
}

// fill replaces *values by a copy, or by the default throughout if it is nil.
func fill(values *[]float64, field string, want int, byDefault float64) error {
	if *values == nil {
		*values = numeric.Filled(want, byDefault)
		return nil
	}
	*values = slices.Clone(*values)
	return checkLength(*values, field, want)
}

func (v *View) checkObjective() error {
	if !numeric.Finite(v.Offset) {
		return fmt.Errorf("the constant Offset is %v", v.Offset)
	}
	if j := slices.IndexFunc(v.C, numeric.NotFinite); j >= 0 {
		return fmt.Errorf("cost C[%d] is %v", j, v.C[j])
	}
	return nil
}

// normaliseBounds gives each bound the value that a reader will give it. absent
// is the infinity that means no bound.
func (v *View) normaliseBounds(bounds []float64, field string, absent float64) error {
	huge := 0
	for i, b := range bounds {
		bounds[i] = Bound(b)
		switch {
		case math.IsNaN(b) || b == -absent:
			return fmt.Errorf("%s[%d] is %v, which no point can meet", field, i, b)
		case bounds[i] == -absent:
			return fmt.Errorf("%s[%d] is %v, which no point can meet in a file"+InfinityRule, field, i, b)
		case bounds[i] != b:
			huge++
		}
	}
	if huge > 0 {
		v.Warnf("%d of the bounds in %s reach %g in size, and are written as infinite", huge, field, Infinity)
	}
	return nil
}
