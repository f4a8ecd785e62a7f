package l1

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

// start chooses the first working set and a centred point on it.
func (s *solver) start() {
	samples := s.firstSamples()
	s.firstDuals(samples)
	s.X.MulTransVec(s.correlations, s.duals)
	// Shrink π until every feature is well inside its interval.
	excess := 0.0
	for j, g := range s.correlations {
		if lambda := s.Penalty[j] * s.sampledShare; lambda > 0 && math.Abs(g) > excess*lambda {
			excess = math.Abs(g) / lambda
		}
	}
	shrink := 1.0
	if inside := 0.5; excess > inside || s.constrained() && excess > 0 {
		shrink = inside / excess
	}
	floats.Scale(shrink, s.duals)
	floats.Scale(shrink, s.correlations)
	features := s.firstFeatures()

	mu := max(kernels.Dot(s.Target, s.duals), 0) / float64(len(samples)) * 1.0
	if s.constrained() {
		mu *= 1.0
	} else {
		s.intercept = s.firstIntercept(samples)
		spread := 0.0
		for _, i := range samples {
			if s.Low[i] < 0 && s.High[i] > 0 {
				spread += math.Abs(s.Target[i]-s.intercept) * (s.High[i] - s.Low[i])
			}
		}
		mu = max(mu, 0.25*spread/float64(len(samples)))
	}
	if !(mu > 0) {
		mu = 1
	}
	s.samples = make([]item, len(samples))
	for k, i := range samples {
		s.samples[k] = s.firstSample(i, mu)
	}
	s.features = s.admitFeatures(features, mu, 0.1)
}

// firstSamples returns all samples, or a random share of them if a rough fit on
// that share will pay by showing where most others lie.
func (s *solver) firstSamples() []int {
	n := s.X.samples
	size := s.pilotSize()
	if !s.screensSamples() || s.X.features*pilotsPerFeature > size || size*pilotGain > n {
		return upTo(n)
	}
	// One sample from each of size equal runs keeps the list in order.
	random, chosen := rand.New(rand.NewPCG(s.session.Seed, 0)), make([]int, size)
	for k := range chosen {
		low, high := k*n/size, (k+1)*n/size
		chosen[k] = low + random.IntN(high-low)
	}
	s.sampledShare = float64(size) / float64(n)
	return chosen
}

const (
	pilotsPerFeature = 50
	pilotGain        = 6
)

// pilotSize balances the two solves, as Portnoy and Koenker do: a fit on k of n
// samples with p features leaves about 3n√(p/k) of them in doubt.
func (s *solver) pilotSize() int {
	return int(math.Pow(1.0*float64(s.X.samples)*math.Sqrt(float64(s.X.features+1)), 2.0/3))
}

func (s *solver) screensSamples() bool {
	return !s.session.NoWorkingSet && s.session.Method == pc.Mehrotra && !s.constrained()
}

// firstDuals points π along the targets, inside its intervals and with Σπ = 0
// if there is an intercept.
func (s *solver) firstDuals(samples []int) {
	if s.constrained() {
		copy(s.duals, s.Target)
		return
	}
	var up, down float64
	for _, i := range samples {
		if s.Low[i] == 0 || s.High[i] == 0 {
			s.duals[i] = (s.Low[i] + s.High[i]) / 2
			up, down = up+s.High[i], down-s.Low[i]
		}
	}
	if !s.Intercept || up == 0 || down == 0 {
		return
	}
	for _, i := range samples {
		if s.duals[i] > 0 {
			s.duals[i] *= min(1, down/up)
		} else {
			s.duals[i] *= min(1, up/down)
		}
	}
}

func (s *solver) firstIntercept(samples []int) (mean float64) {
	if !s.Intercept {
		return 0
	}
	for _, i := range samples {
		mean += s.Target[i] / float64(len(samples))
	}
	return mean
}

func (s *solver) firstSample(i int, mu float64) item {
	if !s.constrained() {
		it := itemAtDual(i, s.duals[i], s.Low[i], s.High[i], 0, mu)
		r := (s.Target[i] - s.intercept) * 1.0
		it.plus, it.minus = it.plus+max(r, 0), it.minus+max(-r, 0)
		return it
	}
	it := item{index: i, dual: s.duals[i]}
	if s.Noise > 0 {
		it.headroom, it.legroom, it.plus, it.minus = s.Noise, s.Noise, mu/s.Noise, mu/s.Noise
	}
	return it
}
