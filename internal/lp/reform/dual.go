// Package reform rewrites a linear program so that its normal equations are smaller.
// [ReduceRank] drops dependent equalities. [NewDual] writes a tall program as its
// dual, which has a row for each variable and not for each constraint.
//
// The dual of min cᵀx, L ≤ Ax ≤ U, l ≤ x ≤ u is, as a minimisation,
//
//	min −Lᵀy⁺ − Uᵀy⁻ − lᵀz⁺ − uᵀz⁻   subject to   Aᵀ(y⁺ + y⁻) + z⁺ + z⁻ = c,
//
// with y⁺, z⁺ ≥ 0 ≥ y⁻, z⁻ wherever their bounds are finite. Its own duals are −x.
// An equality has one free y: splitting it would leave the dual no interior.
package reform

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// A Dual is the dual of an LP, and the way back. Its optimal value is minus that
// of the primal.
type Dual struct {
	LP *model.LP

	primal    *model.LP
	kept      []int   // the primal's variable for each row of LP
	rowOf     []int32 // the primal's row for each of the first variables of LP
	boundOf   []int   // and the primal's variable for each of the others
	penalties []penalty
}

// A penalty is a variable x ≥ 0 with a positive cost and a single entry, such as a
// residual in a regression. It only sets a price on violating its row, so in the
// dual it is a bound and needs no row.
type penalty struct {
	column, row int
	entry       float64
}

func asPenalty(lp *model.LP, j int) (p penalty, ok bool) {
	index, value := lp.Columns.Row(j)
	if len(index) != 1 || lp.Lower[j] != 0 || numeric.Finite(lp.Upper[j]) {
		return p, false
	}
	price := lp.C[j] / math.Abs(value[0])
	return penalty{j, int(index[0]), value[0]}, price > 0 && numeric.Finite(price)
}

// NewDual returns the dual of lp.
func NewDual(ctx context.Context, lp *model.LP) (*Dual, error) {
	f := &Dual{primal: lp}
	for j := range lp.C {
		if p, ok := asPenalty(lp, j); ok {
			f.penalties = append(f.penalties, p)
		} else {
			f.kept = append(f.kept, j)
		}
	}
	// The multiplier of a bound at zero costs nothing, and is the row's slack.
	lower, upper := make([]float64, len(f.kept)), make([]float64, len(f.kept))
	for k, j := range f.kept {
		lower[k], upper[k] = lp.C[j], lp.C[j]
		if lp.Lower[j] == 0 {
			lower[k] = math.Inf(-1)
		}
		if lp.Upper[j] == 0 {
			upper[k] = math.Inf(1)
		}
	}
	rows, _ := lp.Dims()
	entries := lp.Columns.NNZ()
	for i, lower := range lp.RowLower {
		if upper := lp.RowUpper[i]; lower < upper && numeric.Finite(upper-lower) {
			entries *= 2 // a row with two sides is written twice
			break
		}
	}
	if err := memory.Claim(ctx, "the dual", 12*float64(entries+lp.Columns.NNZ())+48*float64(rows)); err != nil {
		return nil, err
	}
	b := model.NewBuilder(lower, upper, rows+len(f.kept), entries+2*len(f.kept))
	if err := f.addRowMultipliers(ctx, b); err != nil {
		return nil, err
	}
	for k, j := range f.kept {
		if lp.Lower[j] != 0 && numeric.Finite(lp.Lower[j]) {
			f.boundOf = append(f.boundOf, j)
			b.Column(-lp.Lower[j], 0, math.Inf(1))
			b.Entry(int32(k), 1)
		}
		if lp.Upper[j] != 0 && numeric.Finite(lp.Upper[j]) {
			f.boundOf = append(f.boundOf, j)
			b.Column(-lp.Upper[j], math.Inf(-1), 0)
			b.Entry(int32(k), 1)
		}
	}
	var err error
	f.LP, err = b.Finish(ctx, -lp.Offset)
	return f, err
}

func (f *Dual) addRowMultipliers(ctx context.Context, b *model.Builder) error {
	lp, columns := f.primal, f.primal.Columns
	if len(f.penalties) > 0 {
		var err error
		if columns, err = columns.SelectRows(ctx, f.kept); err != nil {
			return err
		}
	}
	byRow, err := csr.FromContext(ctx, columns.T())
	if err != nil {
		return err
	}
	add := func(i int, side, least, most float64) {
		if numeric.Finite(side) {
			f.rowOf = append(f.rowOf, int32(i))
			b.Column(-side, least, most)
			index, value := byRow.Row(i)
			for k, j := range index {
				b.Entry(j, value[k])
			}
		}
	}
	poller := poll.New(ctx)
	for i, price := range f.prices() {
		if index, _ := byRow.Row(i); poller.Stop(2 * len(index)) {
			return poller.Err()
		}
		if lp.RowLower[i] == lp.RowUpper[i] {
			add(i, lp.RowLower[i], price.least, price.most)
		} else {
			add(i, lp.RowLower[i], 0, price.most)
			add(i, lp.RowUpper[i], price.least, 0)
		}
	}
	return nil
}

// A priceRange holds the bounds that penalties put on a row's multiplier.
type priceRange struct{ least, most float64 }

func (f *Dual) price(p penalty) float64 { return f.primal.C[p.column] / p.entry }

func (f *Dual) prices() []priceRange {
	prices := slices.Repeat([]priceRange{{math.Inf(-1), math.Inf(1)}}, len(f.primal.RowLower))
	for _, p := range f.penalties {
		r := &prices[p.row]
		if p.entry > 0 {
			r.most = min(r.most, f.price(p))
		} else {
			r.least = max(r.least, f.price(p))
		}
	}
	return prices
}

// Restore returns the point of the primal that p, a point of f.LP, stands for. A
// point far along an improving ray of the dual gives one far along a Farkas ray of
// the primal, and the other way round. Either half of p may be nil.
func (f *Dual) Restore(p model.Point) model.Point {
	lp := f.primal
	rows, cols := lp.Dims()
	point := model.Point{X: make([]float64, cols), Y: make([]float64, rows)}
	for k, y := range p.Y {
		point.X[f.kept[k]] = -y
	}
	for k, i := range f.rowOf {
		point.Y[i] += p.X[k]
	}
	lp.Project(point)
	if len(f.penalties) == 0 {
		return point
	}
	// The cheapest penalty on each side takes up its row's violation. The pass is
	// part of the point, and so is not given up.
	activity, prices := lp.Activities(context.Background(), point.X), f.prices()
	for _, p := range f.penalties {
		i := p.row
		side, cheapest := lp.RowLower[i], prices[i].most
		if p.entry < 0 {
			side, cheapest = lp.RowUpper[i], prices[i].least
		}
		if x := (side - activity[i]) / p.entry; x > 0 && f.price(p) == cheapest {
			point.X[p.column], activity[i] = x, side
		}
	}
	return point
}

// leastAspect is the number of constraints a variable below which the dual is not
// considered. Fill, which DualGain does not see, may outweigh a smaller difference.
const leastAspect = 1.5

// DualGain estimates how many times fewer entries an iteration handles on the dual of
// lp than on lp itself. It is 0 unless lp is tall, which costs O(n) to tell.
// It is also 0 if ctx ends a long pass.
func DualGain(ctx context.Context, lp *model.LP) float64 {
	rows, cols := lp.Dims()
	var kept, primalProducts, dualProducts float64
	for j := range cols {
		if _, ok := asPenalty(lp, j); !ok {
			index, _ := lp.Columns.Row(j)
			kept, primalProducts = kept+1, primalProducts+float64(len(index))*float64(len(index))
		}
	}
	if kept == 0 || float64(rows) < leastAspect*kept {
		return 0
	}
	lengths, poller := make([]float64, rows), poll.New(ctx)
	for j := range cols {
		if _, ok := asPenalty(lp, j); !ok {
			index, _ := lp.Columns.Row(j)
			if poller.Stop(len(index)) {
				return 0
			}
			for _, i := range index {
				lengths[i]++
			}
		}
	}
	for _, length := range lengths {
		dualProducts += length * length
	}
	// A normal matrix has an entry for each product of two entries, until it is full.
	entries := func(order, products float64) float64 { return float64(lp.Columns.NNZ()) + min(order*order, products) }
	return entries(float64(rows), primalProducts) / max(entries(kept, dualProducts), 1)
}
