package ml

import (
	"math"
	"slices"
	"sync"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/fit/l1"
)

// startsFromFull reports whether a fold's fit at λₖ should start from the fit to all the data at
// λₖ, and not from its own at λₖ₋₁. That costs as much as a step in ln λ of newBasis, since the
// fold must build a basis, plus perHeldOut times the fraction of the samples that it lacks.
func startsFromFull(lambdas []float64, k, folds int) bool {
	const newBasis, perHeldOut = 0.4, 3
	return k == 0 || math.Abs(math.Log(lambdas[k]/lambdas[k-1])) > newBasis+perHeldOut/float64(folds)
}

// A start is a fit to all the data, in this rank's features as the caller numbers them.
type start struct {
	Plane
	duals []float64
}

// starts returns the last fit of each chain, by its plane's parameter.
func (t *trainer) starts() map[float64]start {
	starts := make(map[float64]start)
	for _, c := range t.chains {
		if c.last != nil && c.last.Status == sketchlp.Optimal {
			starts[t.planeParameters[c.current]] = start{t.planeOf(c.last), slices.Clone(c.last.Duals)}
		}
	}
	return starts
}

// startFrom has each chain of a fold go on from a fit to all the data, which is at one of its
// ends. samples says where the fold's lie among all.
func (t *trainer) startFrom(starts map[float64]start, samples []int) {
	if t.stopped != nil { // it may not know its features
		return
	}
	for _, c := range t.chains {
		if _, atEnd := starts[t.planeParameters[c.planes[len(c.planes)-1]]]; atEnd {
			slices.Reverse(c.planes)
		}
		s, found := starts[t.planeParameters[c.planes[0]]]
		if !found {
			continue
		}
		c.last = &l1.Solution{Weights: make([]float64, t.features), Intercept: s.Intercept, Duals: make([]float64, len(samples))}
		for q, feature := range s.Index {
			if j, present := t.ownIndex(feature); present {
				c.last.Weights[j] = s.Value[q]
			}
		}
		for k, i := range samples {
			c.last.Duals[k] = s.duals[i]
		}
	}
}

// A guide passes the path on all the data to the folds, which may be fitted at the same time.
type guide struct {
	// wanted says at which steps the folds start from that path.
	wanted []bool
	// lambdas is set before the first step is added.
	lambdas []float64

	mutex   sync.Mutex
	changed sync.Cond
	steps   []map[float64]start
	closed  bool
}

// newGuide takes the values of λ, or any multiple of them.
func newGuide(lambdas []float64, folds int) *guide {
	g := &guide{wanted: make([]bool, len(lambdas))}
	g.changed.L = &g.mutex
	for k := range lambdas {
		g.wanted[k] = startsFromFull(lambdas, k, folds)
	}
	return g
}

// add records the step that t has just fitted.
func (g *guide) add(t *trainer) {
	var starts map[float64]start
	if g.wanted[len(g.steps)] {
		starts = t.starts()
	}
	g.update(func() { g.steps = append(g.steps, starts) })
}

// close says that no more steps will come.
func (g *guide) close() { g.update(func() { g.closed = true }) }

func (g *guide) update(change func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	change()
	g.changed.Broadcast()
}

// await returns step k, or false if the path has ended before it.
func (g *guide) await(k int) (map[float64]start, bool) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	for k >= len(g.steps) && !g.closed {
		g.changed.Wait()
	}
	if k >= len(g.steps) {
		return nil, false
	}
	return g.steps[k], true
}
