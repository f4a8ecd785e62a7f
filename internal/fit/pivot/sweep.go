package pivot

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/simd/dispatch"
	"github.com/sketchlp/sketchlp/kernels"
)

// A sweep, between two rounds, brings the vertex up to date on all the data.

// A chunk is a range of the samples, with what the last sweep found there.
type chunk struct {
	first, end    int
	loss, dualSum float64
	changed       bool // some dual
	// listed has the samples whose residuals have changed sign, and later those drawn for the next round.
	listed []int32
}

func (s *Solver) sweepCost() float64 {
	return s.x.PassCost() + cost.SweptSample*float64(s.x.Samples) + cost.PricedVariable*float64(s.x.Features)
}

// sweep sets the residuals, the duals, the correlations and the objective. Either the weights have moved
// since the last sweep, or else the slopes have changed.
func (s *Solver) sweep(moved bool) error {
	if moved {
		s.moveResiduals()
	}
	if !moved || !s.band.sampled() || !s.updateDuals() {
		s.setDuals(moved)
	}
	s.objective = 0
	for _, c := range s.chunks {
		s.objective += c.loss
	}
	for _, j := range s.features {
		s.objective += s.penalty(j) * math.Abs(s.weights[j])
	}
	s.dualLength = math.Sqrt(kernels.Dot(s.duals, s.duals))
	s.correctDuals()
	s.work += s.sweepCost()
	if err := s.team.Err(); err != nil {
		return err
	}
	if !numeric.Finite(s.objective + s.dualLength) {
		return ErrStalled
	}
	return nil
}

// moveResiduals sets the residuals for new weights, and finds those that have changed sign.
func (s *Solver) moveResiduals() {
	p := s.x.Features
	if len(s.samples) == s.x.Samples && len(s.active) > 0 { // the working set holds every term
		s.fit, s.offset = s.falls, 0
	} else {
		s.x.MulVec(s.product, s.weights[:p])
		s.fit, s.offset = s.product, s.weights[p]
	}
	for _, local := range s.tight { // rounding must not make these cross
		i := s.samples[local]
		s.fit[i], s.residuals[i] = s.targets[i]-s.offset, 0
	}
	s.band.expectMoves(s.residuals, func(i int) float64 { return s.targets[i] - s.offset - s.fit[i] })
	s.team.Run(len(s.chunks), s.moveChunk)
	s.band.crossed = 0
	for _, c := range s.chunks {
		s.band.crossed += len(c.listed)
	}
}

func (s *Solver) moveChunk(k, _ int) {
	c := &s.chunks[k]
	fit := s.fit[c.first:c.end]
	targets, residuals, reach := s.targets[c.first:][:len(fit)], s.residuals[c.first:][:len(fit)], s.band.reach[c.first:][:len(fit)]
	low, high, crossed := s.Low[c.first:][:len(fit)], s.High[c.first:][:len(fit)], c.listed[:len(fit)]
	offset, perMove, keep := s.offset, s.band.perMove, s.band.keep
	var count uint64
	var twiceLoss float64
	for i, v := range fit {
		r, before := targets[i]-offset-v, residuals[i]
		residuals[i], reach[i], crossed[count] = r, keep*reach[i]+perMove*math.Abs(r-before), int32(c.first+i)
		twiceLoss += (high[i]+low[i])*r + (high[i]-low[i])*math.Abs(r)
		count += (math.Float64bits(r) ^ math.Float64bits(before)) >> 63
	}
	c.loss, c.listed = twiceLoss/2, crossed[:count]
}

// setDuals gives each sample the slope on its side, or else its dual in the tableau. Where
// only the penalties have changed, so have no correlations.
func (s *Solver) setDuals(moved bool) {
	for _, local := range s.tight {
		i := s.samples[local]
		s.duals[i] = s.High[i] // which is what a residual of zero gets
	}
	s.team.Run(len(s.chunks), s.setChunkDuals)
	sum, changed := 0.0, moved
	for _, c := range s.chunks {
		sum, changed = sum+c.dualSum, changed || c.changed
	}
	for e, local := range s.tight {
		i, dual := s.samples[local], s.tableau.duals[s.featureEdges()+e]
		s.duals[i], sum = dual, sum+dual-s.duals[i]
	}
	s.correlations[s.x.Features] = sum
	if changed {
		s.correlate()
	}
}

func (s *Solver) setChunkDuals(k, _ int) {
	c := &s.chunks[k]
	residuals := s.residuals[c.first:c.end]
	low, high, duals := s.Low[c.first:][:len(residuals)], s.High[c.first:][:len(residuals)], s.duals[c.first:][:len(residuals)]
	sum, differences := 0.0, uint64(0)
	for i, r := range residuals {
		dual := numeric.BySign(r, low[i], high[i])
		duals[i], sum, differences = dual, sum+dual, differences|(math.Float64bits(dual)^math.Float64bits(duals[i]))
	}
	c.loss, c.dualSum, c.changed = kernels.Dot(duals, residuals), sum, differences != 0
}

func (s *Solver) correlate() {
	s.x.MulTransVec(s.correlations[:s.x.Features], s.duals)
	s.work += s.x.PassCost()
}

// updateDuals changes the duals of the samples that have crossed, or have been in the basis, and
// the correlations with them. It reports whether those were few enough.
func (s *Solver) updateDuals() bool {
	if s.band.crossed*cost.DistantSample > s.x.Samples {
		return false
	}
	s.lines, s.coefficients = s.lines[:0], s.coefficients[:0]
	toSlope := func(i int) { s.changeDual(i, numeric.BySign(s.residuals[i], s.Low[i], s.High[i])) }
	for _, c := range s.chunks {
		for _, i := range c.listed {
			toSlope(int(i))
		}
	}
	for _, i := range s.band.tight {
		toSlope(i)
	}
	for e, local := range s.tight {
		s.changeDual(s.samples[local], s.tableau.duals[s.featureEdges()+e])
	}
	s.addChanges()
	return true
}

// changeDual sets a dual, and lists the change for addChanges.
func (s *Solver) changeDual(i int, dual float64) {
	change := dual - s.duals[i]
	s.lines, s.coefficients = append(s.lines, int32(i)), append(s.coefficients, change)
	s.duals[i], s.correlations[s.x.Features] = dual, s.correlations[s.x.Features]+change
}

func (s *Solver) addChanges() {
	if !s.x.AddSamples(s.correlations[:s.x.Features], s.lines, s.coefficients) {
		s.correlate()
	}
}

// correctDuals changes those of the basis so that xⱼᵀπ is the slope of each weight's penalty.
func (s *Solver) correctDuals() {
	const negligible = 1.0 / 64 // of the tolerance
	s.gathered, s.change = memory.Resize(s.arena, s.gathered, len(s.active)), memory.Resize(s.arena, s.change, dispatch.Padded(len(s.tight)))
	for f, local := range s.active {
		j := s.features[local]
		s.gathered[f] = s.correlations[j] - math.Copysign(s.penalty(j), s.weights[j])
	}
	s.work += s.inverse.mulTransVec(s.change, s.gathered)
	s.lines, s.coefficients = s.lines[:0], s.coefficients[:0]
	for e, local := range s.tight {
		i := s.samples[local]
		s.changeDual(i, s.duals[i]+s.change[e])
		s.tableau.duals[s.featureEdges()+e] = s.duals[i]
	}
	if numeric.MaxAbs(s.change) > negligible*s.sampleTolerance() {
		s.addChanges()
		s.dualLength = math.Sqrt(kernels.Dot(s.duals, s.duals))
	}
}
