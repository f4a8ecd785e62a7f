package l1

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/pivot"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

// sharpenings is how often the pivots go on with a weaker perturbation, if their vertex is not exact for the true targets.
const sharpenings = 2

// canPivot reports whether package pivot takes the problem.
func (s *solver) canPivot() bool {
	return !s.constrained() && !s.NonNegative && !s.auxiliary && !s.X.Distributed() && !s.byProducts()
}

// pivotFirst tries the simplex method, from the guess if there is one, and reports whether the best answer is now optimal.
// It gives up once the pivots have cost as much as an interior point solve would.
func (s *solver) pivotFirst() (optimal bool, err error) {
	if s.pivots == nil && s.Guess != nil {
		floats.ScaleTo(s.weights, 1/s.targetScale, s.Guess.Weights)
		if order := supportSize(s.weights); s.outgrown > 0 && order >= s.outgrown || s.pushTime(order) > s.interiorTime(order) {
			clear(s.weights)
			return false, nil
		}
		s.startPivotsAt(s.weights, (s.Guess.Intercept-s.targetShift)/s.targetScale)
	} else if s.pivots == nil {
		s.pivots = pivot.New(s.run.Team, s.X, s.Target, s.spread, s.Intercept)
	}
	if err := s.pivotToOptimum(func(p pivot.Progress) bool {
		budget := s.interiorTime(p.Order + min(p.Violated, p.Order)/2)
		if p.Violated < p.Order/4 { // the end is near
			budget *= 2
		}
		if p.Work > budget {
			s.outgrown = p.Order
		}
		return p.Work <= budget
	}); err != nil {
		return false, err
	}
	if s.best != nil && s.best.optimal() {
		return true, nil
	}
	s.pivots, s.intercept, s.suspect = nil, 0, false
	clear(s.weights)
	clear(s.duals)
	return false, nil
}

// finishByPivots goes on from an interior answer that is not exact, for no longer than that took.
func (s *solver) finishByPivots() error {
	weights, intercept := s.likelyWeights()
	order := supportSize(weights)
	budget := max(s.interiorTime(order), cost.LeastFinish)
	if s.pushTime(order) > budget {
		return nil
	}
	s.startPivotsAt(weights, intercept)
	return s.pivotToOptimum(func(p pivot.Progress) bool { return p.Work <= budget })
}

func (s *solver) startPivotsAt(weights []float64, intercept float64) {
	s.pivots = pivot.New(s.run.Team, s.X, s.Target, s.spread, s.Intercept)
	s.pivots.MoveTo(weights, intercept)
}

func supportSize(weights []float64) int {
	return floats.Count(func(w float64) bool { return w != 0 }, weights)
}

// interiorTime estimates an interior point solve whose answer has so many weights, in nanoseconds.
func (s *solver) interiorTime(support int) float64 {
	return workset.FitTime(s.X.Samples, s.X.Features, max(support, fewFeatures), s.X.PassCost())
}

// pushTime estimates the pivots that make a basis of so many weights.
func (s *solver) pushTime(support int) float64 {
	k := float64(support)
	return k * k * k * (cost.UpdatedEntry + 3*cost.CachedEntry) / 3
}

// pivotToOptimum keeps the vertex at which the pivots end, if it is the best answer. After
// an error the iterate is the point that they had reached.
func (s *solver) pivotToOptimum(proceed func(pivot.Progress) bool) error {
	counted := s.pivots.Pivots
	count := func() {
		s.run.CountPivots(s.pivots.Pivots - counted)
		counted = s.pivots.Pivots
	}
	for attempt := 0; ; attempt++ {
		err := s.pivots.Solve(pivot.Problem{Low: s.Low, High: s.High, Penalty: s.Penalty}, func(p pivot.Progress) bool {
			count()
			s.reportPivots(p)
			return proceed(p)
		})
		count()
		if errors.Is(err, pivot.ErrBudget) || errors.Is(err, pivot.ErrStalled) || errors.Is(err, memory.ErrTooLarge) {
			s.pivots = nil
			return nil
		}
		if err != nil {
			s.intercept = s.pivots.Point(s.weights, s.duals)
			return err
		}
		a, err := s.measureVertex()
		if err != nil {
			return err
		}
		s.keepIfBest(a)
		if a.exact || attempt == sharpenings {
			return nil
		}
		s.pivots.Sharpen()
	}
}

// reportPivots passes on the progress a few times a second. Every vertex is feasible.
func (s *solver) reportPivots(p pivot.Progress) {
	if p.Work < s.reportedWork+cost.PivotReport {
		return
	}
	s.reportedWork = p.Work
	s.run.ReportPivots(func() (objective, infeasibility float64) { return p.Objective*s.targetScale + s.cutLoss, 0 })
}

func (s *solver) measureVertex() (*answer, error) {
	duals := memory.Unset[float64](s.X.Samples)
	primal := s.measurePrimal(s.weights, s.pivots.Vertex(s.weights, duals))
	primal.polished = true
	a := s.pair(primal, s.measureDual(duals, primal))
	if a.exact {
		if err := s.checkVertexDuals(a); err != nil {
			return nil, err
		}
	}
	return a, s.run.StopError()
}
