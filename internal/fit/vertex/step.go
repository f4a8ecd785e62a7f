package vertex

import (
	"cmp"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/topk"
	"github.com/sketchlp/sketchlp/internal/fit/twofold"
)

// A breakpoint is where a residual or a weight changes sign along an edge, and the slope rises.
type breakpoint struct {
	step, rise float64
	kink       int
	position   int // of the feature in the basis, if there is no kink
}

// follow goes to the lowest vertex along an edge. It stays if the descent is only the rounding of the data.
func (s *simplex) follow(e edge) (moved bool, err error) {
	q := e.row
	if q == noKink {
		q = len(s.kinks)
		if err := s.openFeature(e.feature); err != nil {
			return false, err
		}
	}
	direction, err := s.edge(q)
	if err != nil {
		return false, err
	}
	if err := s.multiply(s.features, direction); err != nil {
		return false, err
	}
	if e.row == noKink && s.onlyRounding(e.descent) {
		s.close(q, q)
		return false, nil
	}
	switch end, found := lowest(s.breakpoints(e, direction), e.descent); {
	case !found:
		return false, errWorn // the objective is bounded below
	case end.kink == noKink:
		s.close(q, end.position)
	default:
		s.replace(q, end.kink, s.row(end.kink))
	}
	return true, nil
}

// onlyRounding reports whether the last product is zero but for the rounding of the entries of X, and
// whether that explains the descent. Such a feature repeats others: it could
// gain only by weights that cancel all their digits.
func (s *simplex) onlyRounding(descent float64) bool {
	const ulps = 4
	explained := 0.0
	for i, terms := range s.terms {
		if s.product[i].Abs() > dependent*terms {
			return false
		}
		explained = math.Hypot(explained, terms*s.sampleDuals[i].Value())
	}
	return descent <= ulps*numeric.Epsilon*explained
}

// breakpoints takes the product with the direction from the last call of multiply.
func (s *simplex) breakpoints(e edge, direction []twofold.Float) (points []breakpoint) {
	inside := make([]bool, len(s.Kinks))
	for _, k := range s.kinks {
		if k != noKink {
			inside[k] = true
		}
	}
	for k, kink := range s.Kinks {
		r, fall := s.residuals[k], e.sign*s.product[kink.Sample].Value()
		if !inside[k] && math.Abs(fall) > carried*s.terms[kink.Sample] && (r > 0) == (fall > 0) {
			points = append(points, breakpoint{step: r / fall, rise: math.Abs(fall) * (kink.High - kink.Low), kink: k})
		}
	}
	for f, weight := range s.weights {
		w, fall, slopes := weight.Value(), -e.sign*direction[f].Value(), s.Penalties[s.features[f]]
		if fall != 0 && slopes.Low < slopes.High && (w > 0) == (fall > 0) {
			points = append(points, breakpoint{step: w / fall, rise: math.Abs(fall) * (slopes.High - slopes.Low), kink: noKink, position: f})
		}
	}
	return points
}

// lowest returns the first breakpoint at which the rises make up for the descent. That is
// usually among the first few, so it sorts no more than it must.
func lowest(points []breakpoint, descent float64) (_ breakpoint, found bool) {
	const level = 1 - 0x1p-30 // a slope that ends at zero may be summed to a little less
	steps := make([]float64, len(points))
	for k, p := range points {
		steps[k] = p.step
	}
	for count := 0; count < len(points); {
		count = min(16*(count+1), len(points))
		cut := topk.Nth(steps, count-1)
		near := slices.DeleteFunc(slices.Clone(points), func(p breakpoint) bool { return p.step > cut })
		slices.SortFunc(near, func(a, b breakpoint) int { return cmp.Compare(a.step, b.step) })
		rise := 0.0
		for _, p := range near {
			if rise += p.rise; rise >= level*descent {
				return p, true
			}
		}
	}
	return breakpoint{}, false
}
