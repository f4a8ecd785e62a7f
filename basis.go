package sketchlp

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

// A Basis has the status of each column and each row at a vertex. As many are Basic as there are rows.
type Basis struct {
	Columns, Rows []BasisStatus
}

// A BasisStatus says where a variable, or the activity of a row, is. Its value is the name used in JSON.
type BasisStatus string

const (
	// Basic is solved for, and has no reduced cost or dual.
	Basic BasisStatus = "basic"
	// AtLower is at its lower bound. If the bounds are equal, the multiplier belongs to that one.
	AtLower BasisStatus = "lower"
	// AtUpper is likewise at its upper bound.
	AtUpper BasisStatus = "upper"
	// Free is at zero, because it could move either way without meeting a bound that matters.
	Free BasisStatus = "free"
)

var basisStatuses = [...]BasisStatus{tableau.Basic: Basic, tableau.AtLower: AtLower, tableau.AtUpper: AtUpper, tableau.Free: Free}

func newBasis(b model.Basis) *Basis {
	convert := func(statuses []tableau.Status) []BasisStatus {
		names := make([]BasisStatus, len(statuses))
		for k, status := range statuses {
			names[k] = basisStatuses[status]
		}
		return names
	}
	return &Basis{convert(b.Columns), convert(b.Rows)}
}

// model checks that b has a status for each row and column.
func (b *Basis) model(row, col axis) (model.Basis, error) {
	convert := func(a axis, field string, names []BasisStatus) ([]tableau.Status, error) {
		statuses := make([]tableau.Status, len(names))
		for k, name := range names {
			status := slices.Index(basisStatuses[:], name)
			if status < 0 {
				return nil, fmt.Errorf("the basis gives %s the status %q; want one of %q", a.describe(k), name, basisStatuses)
			}
			statuses[k] = tableau.Status(status)
		}
		return statuses, a.checkLength(field, len(names), false)
	}
	columns, columnErr := convert(col, "Basis.Columns", b.Columns)
	rows, rowErr := convert(row, "Basis.Rows", b.Rows)
	return model.Basis{Columns: columns, Rows: rows}, cmp.Or(columnErr, rowErr)
}
