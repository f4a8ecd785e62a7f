package l1

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
)

// A checkpoint holds items, which belong to neither form and to no rank. So a
// solve can go on with other ranks, step solvers and working sets.

// openCheckpoint returns the saved iterate of the problem, or nil.
func (s *solver) openCheckpoint() (*checkpoint.Iterate, error) {
	p := s.given
	if p.Checkpoint == nil {
		return nil, nil
	}
	end := p.X.First + p.X.Features
	if p.X.Ranks.Last() {
		end = math.MaxInt // a later solve may add features
	}
	identity := p.identity()
	if err := s.run.StopError(); err != nil {
		return nil, err
	}
	return p.Checkpoint.Begin(identity, p.X.First, end)
}

// identity takes one product with X, and so serves for any kind of matrix.
func (p *Problem) identity() checkpoint.Identity {
	x := p.X
	id := checkpoint.Identity{Samples: x.Samples, Features: x.Total}
	for bit, set := range []bool{p.Intercept, p.NonNegative, p.constrained()} {
		if set {
			id.Variant |= 1 << bit
		}
	}
	byFeature, bySample, image := probeVector(0, x.First, x.Features), probeVector(1, 0, x.Samples), make([]float64, x.Samples)
	x.MulVec(image, byFeature)
	for k, v := range [][]float64{image, p.Target, p.Low, p.High, {p.Noise}} {
		id.Probes[k] = checkpoint.Probe{Product: floats.Dot(v, bySample[:len(v)]), Length: floats.Norm(v, 2)}
	}
	lengths, _ := x.Ranks.Gather([]float64{floats.Norm(p.Penalty, 2)})
	id.Probes[5] = checkpoint.Probe{Product: x.Ranks.Total(floats.Dot(p.Penalty, byFeature)), Length: floats.Norm(lengths, 2)}
	return id
}

// probeVector returns n entries, from first, of a fixed sequence in (−1, 1).
func probeVector(sequence uint64, first, n int) []float64 {
	v := make([]float64, n)
	var random rand.PCG
	for k := range v {
		random.Seed(sequence, uint64(first+k))
		v[k] = float64(int64(random.Uint64())) / (1 << 63)
	}
	return v
}

// save writes the last iterate that OnIterate read, if it is on all the samples.
func (s *solver) save() error {
	if s.Checkpoint == nil || s.lastMu == 0 {
		return nil
	}
	convert := func(items []item, first int) []checkpoint.Item {
		out := make([]checkpoint.Item, len(items))
		for k, it := range items {
			out[k] = checkpoint.Item{Index: first + it.index, Plus: it.plus, Minus: it.minus, Dual: it.dual, UpperSlack: it.upperSlack, LowerSlack: it.lowerSlack}
		}
		return out
	}
	return s.Checkpoint.Save(checkpoint.Iterate{
		Intercept: s.intercept, Mu: s.lastMu, Duals: slices.Clone(s.duals),
		Samples: convert(s.samples, 0), Features: convert(s.features, s.X.First),
	})
}

// restore starts from the saved iterate, and brings in whatever this solve may
// not leave out of its working set.
func (s *solver) restore() {
	convert := func(items []checkpoint.Item, first int) []item {
		out := make([]item, len(items))
		for k, it := range items {
			out[k] = item{it.Index - first, it.Plus, it.Minus, it.Dual, it.UpperSlack, it.LowerSlack}
		}
		return out
	}
	s.samples, s.features, s.intercept = convert(s.saved.Samples, 0), convert(s.saved.Features, s.X.First), s.saved.Intercept
	copy(s.duals, s.saved.Duals)
	for _, it := range s.features {
		s.weights[it.index] = it.value()
	}
	var features []int
	var samples []item
	objective := s.measurePrimal(s.weights, s.intercept).objective
	if !s.screensFeatures() {
		features = outside(s.features, s.X.Features)
	}
	if !s.screensSamples() {
		for _, i := range outside(s.samples, s.X.Samples) {
			samples = append(samples, s.restoredSample(i))
		}
	}
	if s.X.Ranks.Count(len(features))+len(samples) == 0 {
		return
	}
	s.X.MulTransVec(s.correlations, s.duals)
	s.features, s.samples = merged(s.features, s.centredFeatures(features, s.saved.Mu, 0.1)), merged(s.samples, samples)
	typical := positiveOrOne(objective) / s.pairs()
	s.recenter(warmGap*typical, 10*typical)
}

func (s *solver) restoredSample(i int) item {
	if s.constrained() {
		return s.constraintItem(i, s.saved.Mu)
	}
	return itemAtValue(i, s.residuals[i], s.Low[i], s.High[i], s.saved.Mu)
}

// outside returns the indices below n that no item has.
func outside(items []item, n int) (missing []int) {
	for k := range n {
		if len(items) > 0 && items[0].index == k {
			items = items[1:]
		} else {
			missing = append(missing, k)
		}
	}
	return missing
}
