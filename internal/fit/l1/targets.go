package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fit/design"
)

// farSpreads is the distance, in spreads of the targets, from which an offset or a sample is far.
const farSpreads = 1 << 12

// targets says how the solver's targets follow from the given ones: (given − cut − targetShift)/targetScale.
type targets struct {
	targetScale, targetShift float64
	// pulls says that targets further than reach from givenCenter are pulled in.
	pulls              bool
	givenCenter, reach float64
	// far lists the samples whose targets are pulled in. That changes the objective only by a
	// constant, wherever their residuals keep their signs.
	far []farSample
	// cutLoss is that constant, and nearObjective is about the most that the objective is without those samples.
	cutLoss, nearObjective float64
	// center and spread are those of [design.Spread], and sizeOfTarget is ‖t‖∞, in the solver's units.
	center, spread, sizeOfTarget float64
}

type farSample struct {
	index int
	cut   float64
}

// placeTargets leaves a large offset to the intercept, pulls far targets in if
// asked, and scales them all to a mean size of about one.
func (s *solver) placeTargets(pull bool) {
	center, spread := design.Spread(s.Target)
	s.pulls, s.givenCenter, s.reach = pull, center, farSpreads*spread
	if s.Intercept && math.Abs(center) > s.reach {
		s.targetShift = center
	}
	placed := memory.Take[float64](memory.Lasting(s.run.Team.Context()), len(s.Target))
	for i, t := range s.Target {
		shifted, cut := s.shifted(t)
		placed[i] = shifted
		if cut != 0 {
			s.far = append(s.far, farSample{i, cut})
		}
	}
	s.targetScale = 1
	if total := min(floats.Norm(placed, 1), math.MaxFloat64); total > 0 {
		s.targetScale = math.Ldexp(1, math.Ilogb(max(total/float64(len(placed)), math.SmallestNonzeroFloat64)))
	}
	for i := range placed {
		placed[i] /= s.targetScale // whose inverse may overflow
	}
	s.Target, s.Noise = placed, s.Noise/s.targetScale
	s.center, s.spread, s.sizeOfTarget = (center-s.targetShift)/s.targetScale, spread/s.targetScale, max(numeric.MaxAbs(placed), 1)
}

// shifted returns a given target as it is placed, before scaling, and what is cut off it.
func (p *targets) shifted(t float64) (placed, cut float64) {
	if distance := t - p.givenCenter; p.pulls && math.Abs(distance) > p.reach {
		edge := math.Copysign(p.reach, distance)
		return p.givenCenter - p.targetShift + edge, distance - edge
	}
	return t - p.targetShift, 0
}

// hasTargets reports whether the solver's targets are those that come of the given ones.
func (s *solver) hasTargets(given []float64) bool {
	far := s.far
	for i, t := range given {
		placed, cut := s.shifted(t)
		if placed != s.Target[i]*s.targetScale {
			return false
		}
		if cut != 0 {
			if len(far) == 0 || far[0] != (farSample{i, cut}) {
				return false
			}
			far = far[1:]
		}
	}
	return len(far) == 0
}

// weighFarTargets sets what follows from the far targets and the slopes.
func (s *solver) weighFarTargets() {
	s.cutLoss = 0
	for _, far := range s.far {
		s.cutLoss += max(s.High[far.index]*far.cut, s.Low[far.index]*far.cut)
	}
	if len(s.far) > 0 {
		s.nearObjective = s.spread * s.typicalWidth() * float64(len(s.Target))
	}
}

// farLoss returns what the cuts add to the loss of the residuals, in the given units. It also reports
// whether the fit has come near a pulled target, which the given one might then have moved.
func (s *solver) farLoss() (added float64, reached bool) {
	for _, far := range s.far {
		r, low, high := s.residuals[far.index], s.Low[far.index], s.High[far.index]
		reached = reached || !(math.Copysign(1, far.cut)*r > s.spread)
		r *= s.targetScale
		added += max(high*(r+far.cut), low*(r+far.cut)) - max(high*r, low*r)
	}
	return added, reached
}

// farBound returns what the cuts add to tᵀπ, in the given units.
func (s *solver) farBound(duals []float64) (added float64) {
	for _, far := range s.far {
		added += duals[far.index] * far.cut
	}
	return added
}
