package general

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// farSide is the size, in scaled units, from which a side of an inequality is kept
// as a bound on its slack, so that it does not set the scale of b.
const farSide = 1e4

// standardForm gives each inequality a slack. lp has no fixed variable or free row.
func (s *solver) standardForm(lp *model.LP) (*engine.Subproblem, error) {
	sub, poller := &engine.Subproblem{B: slices.Clone(lp.RowLower), C: lp.C, Lower: lp.Lower, Upper: lp.Upper}, poll.New(s.ctx)
	if !slices.Equal(lp.RowLower, lp.RowUpper) {
		rows, cols := lp.Dims()
		sub.C, sub.Lower, sub.Upper = memory.Move(poller, lp.C, cols+rows), memory.Move(poller, lp.Lower, cols+rows), memory.Move(poller, lp.Upper, cols+rows)
	}
	var slacks []storage.Unit
	for i, lower := range lp.RowLower {
		upper := lp.RowUpper[i]
		if poller.Stop(cost.ScalarEntries) {
			return nil, poller.Err()
		}
		if lower == upper {
			continue
		}
		// aᵀx + sign·slack = b, where b is the side nearer zero.
		sign, near, far := -1.0, lower, upper
		if math.Abs(upper) < math.Abs(lower) {
			sign, near, far = 1, upper, lower
		}
		sub.B[i] = near
		if sign*near > farSide {
			sub.B[i] = 0
		}
		slacks, sub.C = append(slacks, storage.Unit{Row: i, Sign: sign}), append(sub.C, 0)
		sub.Lower, sub.Upper = append(sub.Lower, sign*(sub.B[i]-near)), append(sub.Upper, sign*(sub.B[i]-far))
	}
	if err := poller.Err(); err != nil {
		return nil, err
	}
	stored, err := storage.NewColumns(s.run.Team, lp.Columns.T())
	if err != nil {
		return nil, err
	}
	sub.A, err = storage.Compose(s.run.Team, stored, nil, slacks)
	return sub, err
}
