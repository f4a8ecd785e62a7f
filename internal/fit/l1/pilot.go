package l1

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// Very tall data starts with a pilot, after Portnoy and Koenker: a rough fit to a
// random subset of the samples shows which side of the fit most others are on,
// and only a band around it needs solving. In between, a few Newton steps on all
// the data move the fit until the band alone can balance the dual's equations.

const (
	// A pilot needs this many samples for each feature, and must be this many times smaller than the data.
	pilotPerFeature, pilotGain = 30, 6
	// pilotError is the relative gap at which the pilot is good enough.
	pilotError = 0.1
	// The band is centred once a step moves its residuals by less than the fraction
	// centredMove of its half-width, or after maxNewtonSteps.
	centredMove, maxNewtonSteps = 0.3, 12
	// The working set is bandMargin times as wide as the band, and starts with μ
	// at the fraction bandMu of the loss at the band's edge.
	bandMargin, bandMu = 1.2, 0.15
	// quantileSample is the number of residuals from which the band's width is estimated.
	quantileSample = 4096
)

// firstSamples returns the pilot's samples, or all of them if there is no pilot.
func (s *solver) firstSamples() []int {
	n, size := s.X.Samples, s.bandSize()/2
	if !s.screensSamples() || s.large || s.NonNegative || s.X.Features*pilotPerFeature > size || size*pilotGain > n {
		return numeric.Indices(n)
	}
	// One sample from each of size equal runs keeps the list in order.
	random, chosen := rand.New(rand.NewPCG(s.run.Seed, 0)), make([]int, size)
	for k := range chosen {
		low, high := k*n/size, (k+1)*n/size
		chosen[k] = low + random.IntN(high-low)
	}
	s.sampledFraction = float64(size) / float64(n)
	return chosen
}

// bandSize is (n√p)^⅔, where the samples in doubt after a fit to k of them,
// about n√(p/k), are as many as k.
func (s *solver) bandSize() int {
	return int(math.Pow(float64(s.X.Samples)*math.Sqrt(float64(s.X.Features+1)), 2.0/3))
}

// leavePilot makes the band the working set, and fixes the dual of every other sample.
func (s *solver) leavePilot() error {
	s.sampledFraction = 1
	s.computeResiduals(s.weights, s.intercept)
	fit := smoothFit{solver: s, moves: make([]float64, s.X.Samples)}
	for step := 0; ; step++ {
		if err := s.run.Team.Err(); err != nil {
			return err
		}
		fit.chooseBand()
		if step == maxNewtonSteps {
			break
		}
		centred, err := fit.newtonStep()
		if err != nil {
			return err
		}
		if centred {
			break
		}
	}
	s.samples = s.samples[:0]
	for i, r := range s.residuals {
		if math.Abs(r) <= bandMargin*fit.halfWidth {
			s.samples = append(s.samples, itemAtValue(i, r, s.Low[i], s.High[i], fit.mu))
		} else {
			s.duals[i] = [2]float64{s.High[i], s.Low[i]}[math.Float64bits(r)>>63]
		}
	}
	for k := range s.features {
		s.features[k] = fit.feature(k, s.weights[k])
	}
	return nil
}

// smoothFit minimises the objective with each loss rounded off, as in Huber's,
// where |r| ≤ halfWidth, and each penalty by its barrier at mu. All features are
// in the working set.
type smoothFit struct {
	*solver
	halfWidth, mu float64
	steepness     float64 // 1/(2·halfWidth)
	band          []int
	moves         []float64 // the change in Xw + b along the step
}

func (f *smoothFit) chooseBand() {
	n := f.X.Samples
	sample := make([]float64, min(n, quantileSample))
	for k := range sample {
		sample[k] = math.Abs(f.residuals[k*n/len(sample)])
	}
	fraction := min(float64(f.bandSize())/float64(n), 0.5)
	f.halfWidth = max(topk.Nth(sample, int(fraction*float64(len(sample)))), faceTolerance*f.sizeOfTarget)
	f.band, f.steepness = f.band[:0], 1/(2*f.halfWidth)
	width := 0.0
	for i, r := range f.residuals {
		f.duals[i] = f.slope(i, r)
		if math.Abs(r) <= f.halfWidth {
			f.band, width = append(f.band, i), width+f.High[i]-f.Low[i]
		}
	}
	f.mu = bandMu * f.halfWidth * width / float64(len(f.band))
}

// slope is the derivative of sample i's rounded loss.
func (f *smoothFit) slope(i int, r float64) float64 {
	return f.Low[i] + ramp(r*f.steepness)*(f.High[i]-f.Low[i])
}

// ramp is ½ + x clipped to [0, 1], with no branch for the signs of residuals to defeat.
func ramp(x float64) float64 { return (math.Abs(x+0.5) - math.Abs(x-0.5) + 1) / 2 }

func (f *smoothFit) feature(j int, weight float64) item {
	if f.free(j) {
		return item{index: j, plus: weight}
	}
	return itemAtValue(j, weight, -f.Penalty[j], f.Penalty[j], f.mu)
}

// newtonStep reports whether the step was small beside the band.
func (f *smoothFit) newtonStep() (centred bool, err error) {
	step, err := f.newtonDirection()
	if err != nil {
		return false, err
	}
	p := f.X.Features
	f.X.MulVec(f.moves, step[:p])
	if f.Intercept {
		floats.AddConst(step[p], f.moves)
	}
	length := f.search(step[:p])
	if err := f.run.Team.Err(); err != nil {
		return false, err
	}
	kernels.Axpy(length, step[:p], f.weights)
	kernels.Axpy(-length, f.moves, f.residuals)
	if f.Intercept {
		f.intercept += length * step[p]
	}
	squares := 0.0
	for _, i := range f.band {
		squares += f.moves[i] * f.moves[i]
	}
	moved := math.Sqrt(squares/float64(len(f.band))) / f.halfWidth
	return !(moved > centredMove), nil
}

func (f *smoothFit) newtonDirection() ([]float64, error) {
	block, err := f.X.Block(f.band, numeric.Indices(f.X.Features), f.Intercept)
	if err != nil {
		return nil, err
	}
	stored, err := storage.NewColumns(f.run.Team, block.Matrix.T())
	if err != nil {
		return nil, err
	}
	curvature := make([]float64, len(f.band), len(f.band)+f.X.Features)
	for k, i := range f.band {
		curvature[k] = (f.High[i] - f.Low[i]) * f.steepness
	}
	descent := make([]float64, len(block.Scale))
	f.X.MulTransVec(descent[:f.X.Features], f.duals)
	var units []storage.Unit
	for j, weight := range f.weights {
		if !f.free(j) {
			it := f.feature(j, weight)
			descent[j] -= it.dual
			units = append(units, storage.Unit{Row: j, Sign: 1})
			curvature = append(curvature, block.Scale[j]*block.Scale[j]/(it.plus/it.upperSlack+it.minus/it.lowerSlack))
		}
	}
	if f.Intercept {
		descent[f.X.Features] = floats.Sum(f.duals)
	}
	block.FromCorrelations(descent)
	a, err := storage.Compose(f.run.Team, stored, nil, units)
	if err != nil {
		return nil, err
	}
	hessian := &f.face.gram
	if err := factorGram(hessian, a, curvature); err != nil {
		return nil, err
	}
	hessian.Solve(descent)
	block.ToWeights(descent)
	return descent, f.run.Team.Err()
}

// search returns a step length of at most 1 at which the descent has all but
// ended, by secants and bisection. Outliers beyond the band can make it short.
func (f *smoothFit) search(step []float64) float64 {
	const tries, flat = 12, 0.3
	descent := func(length float64) (sum float64) {
		sum = shard.Sum(f.run.Team, len(f.moves), func(first, end int) (sum float64) {
			moves := f.moves[first:end]
			residuals, low, high := f.residuals[first:][:len(moves)], f.Low[first:][:len(moves)], f.High[first:][:len(moves)]
			for i, move := range moves {
				sum += (low[i] + ramp((residuals[i]-length*move)*f.steepness)*(high[i]-low[i])) * move
			}
			return sum
		})
		for j, change := range step {
			sum -= f.feature(j, f.weights[j]+length*change).dual * change
		}
		return sum
	}
	first := descent(0)
	if !(first > 0) {
		return 0
	}
	short, long, atShort, atLong := 0.0, 1.0, first, descent(1)
	if atLong >= -flat*first {
		return 1
	}
	for try := 0; try < tries && f.run.Team.Err() == nil; try++ {
		length := short + (long-short)*min(max(atShort/(atShort-atLong), 0.25), 0.75)
		switch at := descent(length); {
		case math.Abs(at) <= flat*first:
			return length
		case at > 0:
			short, atShort = length, at
		default:
			long, atLong = length, at
		}
	}
	return short
}
