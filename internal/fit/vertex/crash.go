package vertex

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// crash makes a basis of the features with the largest terms at the start, and of the nearest kinks.
func (s *simplex) crash(start []float64) error {
	const spareKinks, leastPasses = 8, 8
	var features []int
	var weights []twofold.Float
	for j, w := range start {
		if w != 0 && numeric.Finite(w) {
			features, weights = append(features, j), append(weights, twofold.Of(w))
		}
	}
	order := math.Min(float64(len(features)), float64(s.X.Samples))
	if 6*order*order*order+leastPasses*s.passCost(len(features)) > s.budget {
		return ErrBudget
	}
	if err := s.multiply(features, weights); err != nil {
		return err
	}
	nearness := make([]float64, len(s.Kinks))
	for k, kink := range s.Kinks {
		if nearness[k] = -kink.Target.Sub(s.product[kink.Sample]).Abs(); math.IsNaN(nearness[k]) {
			nearness[k] = math.Inf(-1)
		}
	}
	size := func(j int) float64 {
		if j == s.X.Features {
			return math.Inf(1)
		}
		return math.Abs(start[j]) * s.X.FeatureNorms()[j]
	}
	slices.SortStableFunc(features, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	features = features[:int(order)]
	kinks := topk.Largest(numeric.Indices(len(nearness)), slices.Clone(nearness), 2*len(features)+spareKinks)
	slices.SortStableFunc(kinks, func(a, b int) int { return cmp.Compare(nearness[b], nearness[a]) })
	return s.rebuild(features, kinks)
}

// rebuild makes a basis from nothing. Each feature takes the first kink that gives a good
// pivot, and is left out if it depends on those before it.
func (s *simplex) rebuild(features, kinks []int) error {
	const goodPivot = 1e-3 // of the best
	s.basis = basis{}
	kinks = slices.DeleteFunc(slices.Clone(kinks), func(k int) bool { return k == noKink })
	rows := make([][]float64, len(kinks))
	for _, j := range features {
		if err := s.openFeature(j); err != nil {
			return err
		}
		last := len(s.kinks) - 1
		direction, err := s.edge(last)
		if errors.Is(err, errWorn) {
			return ErrPrecision
		}
		all, pivots, best := numeric.Indices(last+1), make([]float64, len(kinks)), 0.0
		for c, kink := range kinks {
			rows[c] = append(rows[c][:last], s.entry(kink, j))
			if move, terms := (twofold.Float{}).AddDot(rows[c], all, direction); move.Abs() > dependent*terms {
				pivots[c] = move.Abs() / terms
				best = max(best, pivots[c])
			}
		}
		if best == 0 {
			s.close(last, last)
		} else {
			c := slices.IndexFunc(pivots, func(pivot float64) bool { return pivot >= goodPivot*best })
			s.replace(last, kinks[c], rows[c])
			kinks, rows = slices.Delete(kinks, c, c+1), slices.Delete(rows, c, c+1)
		}
		if err := s.spend(float64(len(kinks) * len(all))); err != nil {
			return err
		}
	}
	return nil
}

// openFeature adds feature j to the basis, with a last row that holds it at zero.
func (s *simplex) openFeature(j int) error {
	const bytesPerEntry = 64 // of B, its inverse and the candidates, with room to grow
	column := make([]float64, len(s.kinks))
	if err := memory.Claim(s.team.Context(), "the basis", bytesPerEntry*float64(len(column))*float64(len(column))); err != nil {
		return err
	}
	for q, kink := range s.kinks {
		column[q] = s.entry(kink, j)
	}
	s.open(j, column)
	return nil
}
