package pivot

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
)

const (
	// A round ends once the best score is below the fraction noiseFraction of what sampling alone would give it.
	noiseFraction = 0.3
	// With more features waiting, it also ends once it has cost leastOverheads times its overhead, and the
	// best score has fallen to the fraction scoreFall.
	leastOverheads, scoreFall = 4, 0.03
	// freeWeight scales the change of an unpenalised weight in the length of an edge. It has no kink, and so hardly counts.
	freeWeight = 1e-3
)

// round pivots on a new working set, until that is optimal or has less to offer than a new one is likely to.
func (s *Solver) round(featuresWaiting bool) error {
	began := s.work
	if err := s.load(); err != nil {
		return err
	}
	defer s.store()
	overhead := s.work - began + s.sweepCost()
	for j, w := range s.tableau.weights {
		if w == 0 || s.isShut(j) {
			continue
		}
		if err := s.pushIn(j); err != nil {
			return err
		}
	}
	_, first := s.steepest()
	for pivots := range 50 + 20*len(s.features) {
		edge, score := s.steepest()
		spent := s.work - began
		switch {
		case edge < 0 || score < noiseFraction*s.variance/s.totalWidth:
			return nil
		case featuresWaiting && spent > leastOverheads*overhead && score < scoreFall*first:
			return nil
		case pivots > 0 && spent > max(cost.LongestRound, 8*overhead):
			return nil
		}
		if err := s.pivot(s.downhill(edge)); err == errLevel {
			s.shut(edge)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// pushIn brings a feature with a weight into the basis, or takes its weight away.
func (s *Solver) pushIn(j int) error {
	if m := s.push(j, true); m.descent > 0 {
		if err := s.pivot(m); err != errLevel {
			return err
		}
	}
	return s.pivot(s.push(j, false))
}

// pivot makes a move. If only samples outside the working set could end it, the round leaves that edge alone.
func (s *Solver) pivot(m move) error {
	if err := s.inverse.reserve(s.team.Context(), len(s.active)+1); err != nil {
		return err
	}
	before := s.work
	err := s.follow(m)
	switch {
	case s.poller.Stop(int(s.work - before)):
		return s.poller.Err()
	case err == errUnbounded:
		s.shut(m.edge)
		s.band.blocked++
		return nil
	case err == nil:
		s.Pivots++
	}
	return err
}

// load makes the tableau of the next round.
func (s *Solver) load() error {
	t := &s.tableau
	s.rounds++
	s.chooseSamples()
	if err := s.copyBlock(); err != nil {
		return err
	}
	m, q := dispatch.Padded(len(s.samples)), dispatch.Padded(len(s.features))
	capacity := q + dispatch.Padded(min(m, q)+1) + dispatch.Padded(1)
	t.residuals, t.falls, t.crossings = zeros(t.arena, t.residuals, m), memory.Resize(t.arena, t.falls, m), memory.Resize(t.arena, t.crossings, m)
	t.weights, t.penalties, t.featureSlack = zeros(t.arena, t.weights, q), zeros(t.arena, t.penalties, q), zeros(t.arena, t.featureSlack, q)
	t.duals, t.least, t.most = zeros(t.arena, t.duals, capacity), memory.Resize(t.arena, t.least, capacity), memory.Resize(t.arena, t.most, capacity)
	t.row, t.change = memory.Resize(t.arena, t.row, capacity), memory.Resize(t.arena, t.change, capacity)
	for k, i := range s.samples {
		t.residuals[k] = s.residuals[i]
	}
	// A round's tolerances are tighter than a sweep's, so that rounding cannot set the two at odds.
	t.sampleSlack = s.sampleTolerance() / 2
	t.variance, t.totalWidth = 0, floats.Sum(t.high)-floats.Sum(t.low)
	t.entrySizes, s.featureScales = memory.Resize(t.arena, t.entrySizes, q), memory.Resize(s.arena, s.featureScales, len(s.features))
	for k, j := range s.features {
		t.weights[k], t.penalties[k], t.featureSlack[k], t.duals[k] = s.weights[j], s.penalty(j), s.featureTolerance(j)/2, s.correlations[j]
		t.entrySizes[k] = s.norm(j) / math.Sqrt(float64(s.x.Samples))
		s.featureScales[k] = t.entrySizes[k] * math.Sqrt(t.totalWidth)
		if t.penalties[k] == 0 {
			s.featureScales[k] *= freeWeight
		}
		t.open(k)
	}
	for k := len(s.features); k < capacity; k++ {
		t.shut(k)
	}
	for _, k := range t.active {
		t.shut(int(k))
	}
	for e, i := range t.tight {
		t.duals[q+e] = s.duals[s.samples[i]]
		t.open(q + e)
	}
	t.measureEdges(capacity, s.featureScales, numeric.Mix(s.rounds))
	return nil
}

// copyBlock makes the chosen features and samples the working set.
func (s *Solver) copyBlock() error {
	if slices.Equal(s.features, s.chosen) && slices.Equal(s.samples, s.banded) {
		return nil
	}
	renumber(s.active, s.features, s.chosen)
	renumber(s.tight, s.samples, s.banded)
	s.features, s.chosen, s.samples, s.banded = s.chosen, s.features, s.banded, s.samples
	stored := s.features
	if s.intercept {
		stored = stored[:len(stored)-1]
	}
	work, err := s.block.Copy(s.x, s.samples, stored, s.intercept)
	s.work += work
	return err
}

// renumber turns positions in one increasing list into those in another, which has all that they name.
func renumber(positions []int32, from, to []int) {
	for k, old := range positions {
		at, _ := slices.BinarySearch(to, from[old])
		positions[k] = int32(at)
	}
}

// store refines the weights that a round has reached, and makes them the solver's own.
func (s *Solver) store() {
	s.interpolate(s.targets, s.tableau.weights)
	for k, j := range s.features {
		s.weights[j] = s.tableau.weights[k]
	}
}

// interpolate changes the basis's weights so that its samples meet their targets, and leaves the fit of the working set in falls.
func (s *Solver) interpolate(targets, weights []float64) {
	t := &s.tableau
	for len(s.everyFeature) < len(s.features) {
		s.everyFeature = append(s.everyFeature, int32(len(s.everyFeature)))
	}
	clear(t.falls)
	t.work += t.combine(&t.block.ByFeature, t.falls, s.everyFeature, weights[:len(s.features)])
	t.gathered, t.direction = memory.Resize(t.arena, t.gathered, len(t.tight)), memory.Resize(t.arena, t.direction, len(t.active))
	for e, i := range t.tight {
		t.gathered[e] = t.falls[i] - targets[s.samples[i]]
	}
	t.work += t.inverse.mulVec(t.direction, t.gathered)
	for f, j := range t.active {
		weights[j] += t.direction[f]
	}
	t.work += t.combine(&t.block.ByFeature, t.falls, t.active, t.direction)
}
