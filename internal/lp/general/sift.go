package general

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/lp/model"
	"github.com/sketchlp/sketchlp/internal/solver/simplex"
	"github.com/sketchlp/sketchlp/internal/solver/tableau"
)

const (
	// siftedPerRow is the number of columns for each row that sifting takes in at a time.
	siftedPerRow = 4
	// leastSiftedAspect is the number of columns for each row from which it pays.
	leastSiftedAspect = 3 * siftedPerRow
	// siftedGain is the reduced cost of the wrong sign from which a column is taken in. The
	// solve of the whole LP finds smaller ones.
	siftedGain = 1e-7
)

// A sifting solves a wide LP on some of its columns, since a pivot takes time for each one.
type sifting struct {
	lp *model.LP
	// point and basis are those of the whole LP. The columns outside rest at their bounds.
	point  model.Point
	basis  model.Basis
	inside []bool
}

// sift crosses over on the columns whose reduced costs are nearest zero. It then takes in those
// that price out, and pivots, until there are none or something else ends that. It takes over from.
func (s *solver) sift(lp *model.LP, from model.Point) (model.Point, model.Basis, error) {
	f := sifting{lp: lp, point: from, basis: model.Basis{Columns: make([]tableau.Status, len(lp.C))}, inside: make([]bool, len(lp.C))}
	z := lp.ReducedCosts(s.ctx, from.Y)
	for j, x := range from.X {
		if z[j] < 0 {
			f.basis.Columns[j] = tableau.AtUpper
		}
		f.inside[j] = !(math.Abs(x-model.BoundOf(z[j], lp.Lower[j], lp.Upper[j])) < math.Abs(z[j]))
	}
	f.takeIn(z)
	for first := true; ; first = false {
		outcome, err := s.solveInside(&f, first)
		if outcome != simplex.Optimal || err != nil || !f.takeIn(lp.ReducedCosts(s.ctx, f.point.Y)) {
			return f.point, f.basis, err
		}
	}
}

// takeIn adds the columns that gain most, or lose least. It reports whether any gains.
func (f *sifting) takeIn(z []float64) bool {
	outside, gains := make([]int, 0, len(z)), z[:0]
	for j, gain := range z {
		if !f.inside[j] {
			if f.basis.Columns[j] == tableau.AtLower {
				gain = -gain
			}
			outside, gains = append(outside, j), append(gains, gain)
		}
	}
	gaining := slices.ContainsFunc(gains, func(gain float64) bool { return gain > siftedGain })
	if gaining || f.basis.Rows == nil {
		for _, j := range topk.Largest(outside, gains, siftedPerRow*len(f.lp.RowLower)) {
			f.inside[j] = true
		}
	}
	return gaining
}

// solveInside solves the LP of the columns inside, by crossover the first time.
func (s *solver) solveInside(f *sifting, first bool) (_ simplex.Outcome, err error) {
	whole, part := f.lp, &model.LP{}
	var columns []int
	from, basis, resting := model.Point{Y: f.point.Y}, model.Basis{Rows: f.basis.Rows}, make([]float64, len(whole.C))
	for j, inside := range f.inside {
		if !inside {
			f.point.X[j] = whole.Lower[j]
			if f.basis.Columns[j] == tableau.AtUpper {
				f.point.X[j] = whole.Upper[j]
			}
			resting[j] = f.point.X[j]
			continue
		}
		columns, basis.Columns = append(columns, j), append(basis.Columns, f.basis.Columns[j])
		part.C, part.Lower, part.Upper = append(part.C, whole.C[j]), append(part.Lower, whole.Lower[j]), append(part.Upper, whole.Upper[j])
		if first {
			from.X = append(from.X, f.point.X[j])
		}
	}
	part.Offset, part.RowLower, part.RowUpper = whole.Objective(resting), slices.Clone(whole.RowLower), slices.Clone(whole.RowUpper)
	activities := whole.Activities(s.ctx, resting)
	floats.Sub(part.RowLower, activities)
	floats.Sub(part.RowUpper, activities)
	if part.Columns, err = whole.Columns.SelectRows(s.ctx, columns); err != nil {
		return 0, err
	}
	p, err := s.newPivoter(part, basis, from)
	if err != nil {
		return 0, err
	}
	outcome, err := p.solve(0)
	point, basis := p.point(), p.basis()
	for k, j := range columns {
		f.point.X[j], f.basis.Columns[j] = point.X[k], basis.Columns[k]
	}
	f.point.Y, f.basis.Rows = point.Y, basis.Rows
	return outcome, err
}
