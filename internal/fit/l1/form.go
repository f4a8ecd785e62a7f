package l1

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fit/design"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/kernels"
	"github.com/sketchlp/sketchlp/pc"
)

// A form is the working set written as a problem in standard form.
type form interface {
	// read copies an iterate into the solver's items.
	read(point *pc.Point)
	// readValues copies only the weights and the duals of the samples.
	readValues(x, y []float64)
	// objectives returns the problem's own objectives at an iterate.
	objectives(state pc.Iteration) (primal, dual float64)
}

// subproblem writes the working set in the form with fewer rows, unless it is large. It overwrites the last subproblem.
func (s *solver) subproblem() (sub *engine.Subproblem, err error) {
	s.arena().Reset()
	dual := (!s.large || s.hasShortSamples()) && s.prefersDual(len(s.features))
	if dual {
		s.form, sub, err = s.dualForm()
	} else {
		s.form, sub, err = s.primalForm()
	}
	if err != nil {
		return nil, err
	}
	if s.cold {
		sub.Start = nil
	}
	s.schedule.SetMatrix(sub.A)
	sub.Parent, sub.ShortLived = parent{s, s.form}, s.workingFeatures() < s.X.Total
	sub.FewHeavy, s.tookWoodbury = s.large && !dual, s.tookWoodbury || s.large
	return sub, nil
}

// prefersDual keeps ranks to the primal form, whose columns are the features, so that
// they take the same steps however many they are.
func (s *solver) prefersDual(features int) bool {
	if s.constrained() || s.X.Distributed() || features == 0 && !s.Intercept {
		return false
	}
	return s.X.Tall || len(s.samples) < s.X.Samples || float64(features+1) < dualFormRatio*float64(s.X.Samples)
}

// sumFixedSamples sets dst to the block's product with π over the samples outside the
// working set, and returns their tᵀπ.
func (s *solver) sumFixedSamples(dst []float64, block *design.Block) float64 {
	for _, it := range s.samples {
		s.duals[it.index] = 0
	}
	offset := kernels.Dot(s.Target, s.duals)
	s.X.MulTransVec(s.correlations, s.duals)
	for k, it := range s.features {
		dst[k] = s.correlations[it.index]
	}
	if s.Intercept {
		dst[len(s.features)] = floats.Sum(s.duals)
	}
	block.FromCorrelations(dst)
	for _, it := range s.samples {
		s.duals[it.index] = it.dual
	}
	return offset
}

// workingBlock copies the working set.
func (s *solver) workingBlock() (*design.Block, error) {
	arena := s.arena()
	return s.X.BlockIn(arena, indices(arena, s.samples), indices(arena, s.features), s.Intercept)
}

// newSubproblem returns a subproblem on a whose right-hand sides, costs, lower bounds and start are zero.
// So are its upper bounds, if it has any.
func newSubproblem(a *storage.Matrix, hasUpper bool) (*engine.Subproblem, error) {
	rows, cols := a.Dims()
	poller := poll.New(a.Team().Context())
	vector := func() []float64 { return memory.TakeZeros[float64](a.Arena(), poller, cols) }
	sub := &engine.Subproblem{A: a, B: memory.TakeCleared[float64](a.Arena(), rows), C: vector(), Lower: vector()}
	sub.Start = &pc.Point{X: vector(), Y: memory.TakeCleared[float64](a.Arena(), rows), Lower: pc.Side{Slack: vector(), Dual: vector()}}
	if hasUpper {
		sub.Upper, sub.Start.Upper = vector(), pc.Side{Slack: vector(), Dual: vector()}
	}
	return sub, poller.Err()
}

// A parent is the solver as the [engine.Parent] of the subproblem in one form.
type parent struct {
	*solver
	own form
}

func (p parent) Evaluate(x, y []float64) float64 {
	// A stop may fall between a revision and the first iterate of its subproblem.
	if p.X.Ranks.Any(p.form != p.own) {
		return math.Inf(1)
	}
	p.own.readValues(x, y)
	p.keepIfBest(p.measureIterate())
	if !p.best.optimal() {
		return math.Inf(1)
	}
	return p.best.worst()
}

func (p parent) MapProgress(state *pc.Iteration) {
	primal, dual := p.own.objectives(*state)
	state.PrimalObjective, state.DualObjective = primal*p.targetScale+p.cutLoss, dual*p.targetScale+p.cutLoss
	if _, isDual := p.own.(*dualForm); isDual {
		engine.SwapSides(state)
	}
}
