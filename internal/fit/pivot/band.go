package pivot

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// On tall data a round sees only some samples. The others keep their slopes, which is exact until one changes
// sides. A sample taken with probability p has its kink made 1/p times as sharp, so that the round's objective has the
// true gradient at the start, and the true curvature on average. Each round then comes nearer, as a Newton
// step does, and the next can take fewer distant samples and more of the near ones.

// Halving or doubling any of these changes the time by a tenth or less.
const (
	// These are the terms of [bandSize], the last of which balances a round's pivots against a sweep. A round
	// takes all the samples sooner than more than mostFraction of them.
	bandPerFeature, bandPerRoot, bandPerPass, mostFraction = 10, 6, 0.3, 0.4
	// The core has coreMargin times as many samples as are expected to change sides.
	coreMargin = 3
	// fading is the weight of earlier rounds in a sample's reach.
	fading = 0.5
)

// A sample's distance from the fit is counted in bins, of which 2^binBits make an octave.
const binBits, bins = 1, 128

// A band is the state of that choice.
type band struct {
	// crossed counts the residuals that changed sign in the last round, and blocked its edges that no sample ended.
	crossed, blocked int
	// reach + unseen is a running mean of how far each residual moves in a round, over the mean of all. It stands
	// for the sample's leverage. A sweep multiplies reach by keep, and adds the move times perMove.
	reach                 []float64
	unseen, keep, perMove float64

	// The core is so many samples nearest to the fit, of which the fraction is taken. It is +Inf for no sampling.
	core, fraction float64
	// size multiplies the number of samples to take.
	size float64
	// rounds counts those of this solve, and firstCrossed the changes of sign in the last solve's first.
	rounds, firstCrossed int

	// odds is the probability of taking a sample of ordinary reach, in each bin.
	odds [bins]float64
	// tight lists the samples of the basis at the start of the round, in increasing order.
	tight []int
}

func (b *band) restart() { b.size, b.rounds = 1, 0 }
func (b *band) widen()   { b.size *= 2 }

// sampled reports whether the last round left out some samples.
func (b *band) sampled() bool { return b.rounds > 0 && !math.IsInf(b.core, 1) }

// expectMoves sets keep and perMove, given the residuals before and after a round.
func (b *band) expectMoves(before []float64, after func(i int) float64) {
	const looks = 128
	b.keep, b.perMove = 1, 0
	if !b.sampled() {
		return
	}
	sum := 0.0
	for k := range looks {
		i := k * len(before) / looks
		sum += math.Abs(after(i) - before[i])
	}
	if perMove := (1 - fading) * looks / sum; numeric.Finite(perMove) {
		b.keep, b.perMove, b.unseen = fading, perMove, fading*b.unseen
	}
}

// bandSize returns how many of n samples a round takes, for a basis of order k.
func bandSize(n, k float64) float64 {
	return bandPerFeature*k + bandPerRoot*math.Sqrt(n) + bandPerPass*n/(k+4)
}

// plan sets the core and the fraction, for a basis of order k among n samples.
func (b *band) plan(n, k float64) {
	const fewSamples = 512 // are searched in less time than choosing among them takes
	wanted, crossed, last := b.size*bandSize(n, k), float64(b.crossed), min(b.core, n)
	switch {
	case b.rounds == 0 && b.firstCrossed == 0:
		b.core = n
	case b.rounds == 0:
		b.core = float64(b.firstCrossed)
	case b.blocked > 0 || crossed > last: // the fit has further to go than was thought
		b.core = max(crossed, last) / 2
	default: // the last round knew its crossings to about √(k/taken) of themselves
		b.core = coreMargin * math.Sqrt(k*crossed/b.fraction)
	}
	if b.rounds == 1 {
		b.firstCrossed = b.crossed
	}
	b.rounds, b.blocked = b.rounds+1, 0
	if wanted >= mostFraction*n || n <= fewSamples {
		b.core, b.fraction = math.Inf(1), 1
		return
	}
	b.core = min(max(b.core, wanted/2), n)
	b.fraction = min(wanted/(b.core*(2-b.core/n)), 1)
}

// bin returns that of a residual beside the move that is expected of it. The bits of a float are about its logarithm.
func bin(residual, move float64) int {
	const shift, even = 52 - binBits, bins - 12<<binBits
	return min(max(int(int64(math.Float64bits(residual)&^(1<<63)-math.Float64bits(move))>>shift)+even, 0), bins-1)
}

// setOdds makes the odds fall, beyond the core, as the square of the rank of a sample's distance. Unlike the
// distance itself, the rank serves also where many residuals tie.
func (b *band) setOdds(residuals []float64) {
	const looksInCore = 64
	var counts [bins]int
	stride := max(1, int(b.core)/looksInCore)
	for i := 0; i < len(residuals); i += stride {
		counts[bin(residuals[i], 1+b.unseen+b.reach[i])] += stride
	}
	rank, odds := 0, b.fraction
	for k, count := range counts {
		if ratio := b.core / float64(rank+count/4); count > 0 && ratio < 1 {
			odds = b.fraction * ratio * ratio
		}
		b.odds[k], rank = odds, rank+count
	}
}

// chooseSamples lists in banded the samples of the next round, and sets their slopes in the tableau.
func (s *Solver) chooseSamples() {
	b, n := &s.band, s.x.Samples
	b.plan(float64(n), float64(len(s.active)+len(s.chosen))/2)
	if !b.sampled() {
		s.banded = memory.Resize(s.arena, s.banded, n)
		for i := range s.banded {
			s.banded[i] = i
		}
		s.low, s.high, s.variances = append(s.low[:0], s.Low...), append(s.high[:0], s.High...), zeros(s.arena, s.variances, n)
		return
	}
	b.setOdds(s.residuals)
	b.tight = b.tight[:0]
	for _, i := range s.tight {
		b.tight = append(b.tight, s.samples[i])
	}
	slices.Sort(b.tight)
	s.team.Run(len(s.chunks), s.drawChunk)
	tight, most := b.tight, len(b.tight)+1
	for _, c := range s.chunks {
		most += len(c.listed)
	}
	s.banded, s.low, s.high, s.variances = memory.Resize(s.arena, s.banded, most)[:0], memory.Resize(s.arena, s.low, most)[:0], memory.Resize(s.arena, s.high, most)[:0], memory.Resize(s.arena, s.variances, most)[:0]
	takeTight := func(before int) {
		for ; len(tight) > 0 && tight[0] < before; tight = tight[1:] {
			s.takeSample(tight[0], 1)
		}
	}
	for _, c := range s.chunks {
		for _, drawn := range c.listed {
			i := int(drawn)
			takeTight(i)
			if len(tight) == 0 || tight[0] != i {
				s.takeSample(i, b.oddsOf(s.residuals[i], b.reach[i]))
			}
		}
	}
	takeTight(n)
	if len(s.banded) == 0 {
		s.takeSample(0, 1)
	}
}

// oddsOf returns the probability of taking a sample. Where that is not 1, it is in proportion to the reach.
func (b *band) oddsOf(residual, reach float64) float64 {
	move := 1 + b.unseen + reach
	odds := b.odds[bin(residual, move)]
	if odds < 1 {
		odds *= move / 2
	}
	return odds
}

// drawChunk lists the samples of a chunk that are taken. Multiples of the golden ratio stand for random numbers, and spread them evenly.
func (s *Solver) drawChunk(k, _ int) {
	b, c := &s.band, &s.chunks[k]
	residuals := s.residuals[c.first:c.end]
	reach, listed := b.reach[c.first:][:len(residuals)], c.listed[:0]
	word := numeric.Mix(s.rounds) + uint64(c.first)*numeric.Golden
	for i, r := range residuals {
		word += numeric.Golden
		if float64(int64(word>>11)) < 0x1p53*b.oddsOf(r, reach[i]) {
			listed = append(listed, int32(c.first+i))
		}
	}
	c.listed = listed
}

// takeSample adds a sample that had the given odds of being taken.
func (s *Solver) takeSample(i int, odds float64) {
	low, high, r := s.Low[i], s.High[i], s.residuals[i]
	width := high - low
	if odds < 1 {
		width /= odds
	}
	extra := width - (high - low)
	s.low, s.high = append(s.low, low-numeric.BySign(r, 0, extra)), append(s.high, high+numeric.BySign(r, extra, 0))
	s.banded, s.variances = append(s.banded, i), append(s.variances, width*extra)
}
