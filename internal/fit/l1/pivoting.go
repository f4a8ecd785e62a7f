package l1

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/pivot"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
)

const (
	// sharpenings is how often the pivots go on with a weaker perturbation, if their vertex is not exact for the true targets.
	sharpenings = 2
	// The rest are in units of an interior point solve's estimated time. The pivots give up once they are expected to take
	// more than hopeless. An early forecast is too high, so one of mostRemaining counts only after the work of a trial.
	hopeless, mostRemaining, trial = 1.5, 0.55, 0.12
	// They also give up once they have taken mostWork, and a path does so once a warm start has taken mostWarmWork.
	mostWork, mostWarmWork = 1.2, 0.35
)

// pivoting is the simplex method's state, which passes from one solve of a path to the next.
type pivoting struct {
	// pivots is nil unless its vertex is a start for the next solve.
	pivots *pivot.Solver
	// outgrown is the size of support from which the interior point method is expected to be the quicker, or 0.
	outgrown int
}

func (p *pivoting) isOutgrown(support int) bool { return p.outgrown > 0 && support >= p.outgrown }

// canPivot reports whether package pivot takes the problem.
func (s *solver) canPivot() bool {
	return !s.constrained() && !s.NonNegative && !s.auxiliary && !s.X.Distributed() && !s.byProducts()
}

// pivotFirst tries the simplex method, from the guess if there is one, and reports whether the best answer is now optimal.
func (s *solver) pivotFirst() (optimal bool, err error) {
	if s.pivots != nil && s.isOutgrown(s.pivots.Order()) {
		s.pivots = nil
	}
	warm := s.pivots != nil
	defer memory.Scope(s.run.Team.Context())() // the interior point method may need that memory
	if !s.claimVertex() || !warm && !s.startPivots() {
		s.pivots = nil
		return false, nil
	}
	if err := s.pivotToOptimum(func(p pivot.Progress) bool {
		if !s.shouldHandOver(p, warm) {
			return true
		}
		s.outgrown = max(s.pivots.Order(), p.Support/4, 1)
		return false
	}); err != nil {
		return false, err
	}
	if s.best == nil || !s.best.optimal() {
		s.pivots, s.suspect = nil, false
		clear(s.weights)
		return false, nil
	}
	s.tookVertex = true
	if warm && s.pivots != nil && s.pivots.Work() > max(cost.ShortPivoting, mostWarmWork*s.interiorTime(s.pivots.Order())) {
		s.outgrown = max(s.pivots.Order()*3/4, 1)
	}
	return true, nil
}

// shouldHandOver goes by the forecast only in a solve from nothing.
func (s *solver) shouldHandOver(p pivot.Progress, warm bool) bool {
	if p.Work+p.Remaining < cost.ShortPivoting {
		return false
	}
	interior := s.interiorTime(p.Support)
	work, remaining := p.Work/interior, p.Remaining/interior
	return work > mostWork || !warm && (remaining > hopeless || remaining > mostRemaining && work > trial)
}

// startPivots starts at the guess, or at w = 0. It reports false if the guess has too many weights.
func (s *solver) startPivots() bool {
	if s.Guess == nil {
		s.startPivotsAt(nil, 0)
		return true
	}
	support := supportSize(s.Guess.Weights)
	if s.isOutgrown(support) || pivot.PushTime(s.X, support) > s.interiorTime(support) {
		return false
	}
	floats.ScaleTo(s.weights, 1/s.targetScale, s.Guess.Weights)
	s.startPivotsAt(s.weights, (s.Guess.Intercept-s.targetShift)/s.targetScale)
	return true
}

// finishByPivots goes on from an interior answer that is not exact, for no longer than that took.
func (s *solver) finishByPivots() error {
	weights, intercept := s.likelyWeights()
	order := supportSize(weights)
	budget := max(s.interiorTime(order), cost.LeastFinish)
	defer memory.Scope(s.run.Team.Context())()
	if pivot.PushTime(s.X, order) > budget || !s.claimVertex() {
		return nil
	}
	s.startPivotsAt(weights, intercept)
	return s.pivotToOptimum(func(p pivot.Progress) bool { return p.Work <= budget })
}

// claimVertex reports whether there is memory for the simplex method's vectors.
func (s *solver) claimVertex() bool {
	return memory.Claim(s.run.Team.Context(), "the vertex", pivot.Bytes(s.X)) == nil
}

func (s *solver) startPivotsAt(weights []float64, intercept float64) {
	s.pivots = pivot.New(s.run.Team, s.X, s.Target, s.spread, s.Intercept)
	if weights != nil {
		s.pivots.MoveTo(weights, intercept)
	}
}

func supportSize(weights []float64) int {
	return floats.Count(func(w float64) bool { return w != 0 }, weights)
}

// interiorTime estimates an interior point solve whose answer has so many weights, in nanoseconds.
func (s *solver) interiorTime(support int) float64 {
	return workset.FitTime(s.X.Samples, s.X.Features, max(support, fewFeatures), s.X.PassCost())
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
