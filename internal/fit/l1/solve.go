package l1

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/internal/solver/workset"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// dualFormRatio is the ratio of features to samples below which the dual form is the cheaper.
	dualFormRatio = 0.9
	// polishFrom is the relative gap from which the optimal face may show.
	polishFrom = 1e-2
	// polishPatience is the number of iterations beyond the tolerance that are
	// spent on finding the face before the interior answer is kept.
	polishPatience = 4
)

// A solver is a solve under way. It works on a copy of the problem with other targets.
type solver struct {
	Problem
	targets
	given          *Problem
	run            *engine.Run
	leastObjective float64
	width          float64 // that of [solver.typicalWidth], once known

	// The working set, in order of index, and the iterate on it.
	features, samples []item
	intercept         float64
	form              form
	// sampledFraction is below one while the samples are a random fraction of them all.
	sampledFraction float64
	schedule        workset.Schedule

	// The memory of the subproblem, and of a projector.
	workspace workspace
	face      faceBuffers

	// The iterate on all the data, and storage for Xᵀπ and t − Xw − b.
	weights, duals          []float64
	correlations, residuals []float64

	// screens says that the working set may be less than everything. The fields after
	// it serve revisions: what has left the set before, and storage for candidates.
	screens                           bool
	wasFixedFeatures, wasFixedSamples []bool
	candidates                        []int
	scores                            []float64

	// saved is the iterate to go on from, if any. lastMu is zero until there is one to save.
	saved  *checkpoint.Iterate
	lastMu float64

	// large says that the steps are the Woodbury solver's, and tookWoodbury that some
	// have been. directOnly rules that out.
	large, tookWoodbury, directOnly bool
	// firstViolated counts the features that were beyond their limits when some first entered.
	firstViolated int
	// cold leaves the start to the driver, which copes with columns of any scale.
	cold bool

	lastFace        [2]int // the unknowns and the equations of the last guess at the optimal face
	extraIterations int
	search          signalSearch
	lastGap         float64
	best            *answer

	pivoting
	// tookVertex says that the best answer is the simplex method's. reportedWork is that of its last report.
	tookVertex   bool
	reportedWork float64

	// suspect says that a polished answer had a small gap and yet was not exact.
	suspect bool
	// finished is the simplex method's answer, which replaces the best, or simplexFailure says why it has none.
	finished       *Solution
	simplexFailure error
}

// Solve solves p. It returns an error only for a failure: a solve that stops
// early says so in its status.
func Solve(run *engine.Run, p Problem) (*Solution, error) {
	if floats.Norm(p.Target, math.Inf(1)) <= p.Noise { // w = 0 has no loss and no penalty
		return &Solution{Report: run.Report(engine.Optimal), Weights: make([]float64, p.X.Features), Duals: make([]float64, p.X.Samples), Exact: true}, nil
	}
	if suitsHomotopy(run, p) {
		return solveByHomotopy(run, p)
	}
	if suitsMatrixFree(run, p) {
		return solveMatrixFree(run, p)
	}
	return solveByInteriorPoint(run, p)
}

func solveByInteriorPoint(run *engine.Run, p Problem) (*Solution, error) {
	solution, err := solveWithRetries(run, p)
	if err != nil || !p.constrained() {
		return solution, err
	}
	if gaveUp(run, solution.Status) {
		if solution, err = diagnose(run, p, solution); solution != nil && solution.Status != engine.Stalled {
			solution.Reason = ""
		} else if solution != nil && solution.Reason == "" {
			solution.Reason = string(wideGap)
		}
	}
	return solution, err
}

// gaveUp reports whether a solve ended without an answer, and not by a limit of the caller's.
func gaveUp(run *engine.Run, status engine.Status) bool {
	return status == engine.Stalled || status == engine.IterationLimit && run.MaxIterations == 0
}

// solveWithRetries repeats a solve that stalls: with the far targets where they were, with
// direct steps, without a working set or a guess, and then from the driver's own start.
func solveWithRetries(run *engine.Run, p Problem) (*Solution, error) {
	s := newSolver(run, p, run.AllowsWorkingSet())
	status, err := s.solve(true)
	if status == engine.Stalled && s.best.primal.reachedFar {
		run.Retries++
		s = newSolverOn(run, p, run.AllowsWorkingSet(), false)
		s.Checkpoint = nil // its iterate is that of the other targets
		status, err = s.solve(false)
	}
	if status == engine.Stalled && s.tookWoodbury && run.Linear == normal.Auto {
		s = s.retry(false)
		s.screens, s.directOnly = run.AllowsWorkingSet(), true
		status, err = s.solve(false)
	}
	if status == engine.Stalled && s.tookShortcut() {
		s = s.retry(false)
		status, err = s.solve(false)
	}
	if status == engine.Stalled && run.Method == engine.Mehrotra {
		s = s.retry(true)
		status, err = s.solve(false)
	}
	if err != nil {
		return nil, err
	}
	return s.solution(status)
}

// retry returns a solver on all the data, which keeps the best answer so far.
func (s *solver) retry(cold bool) *solver {
	s.run.Retries++
	next := newSolverOn(s.run, *s.given, false, len(s.far) > 0)
	next.Guess, next.best, next.cold, next.directOnly = nil, s.best, cold, s.directOnly
	next.Checkpoint, next.simplexFailure = s.Checkpoint, s.simplexFailure
	return next
}

func (s *solver) tookShortcut() bool {
	return s.Guess != nil || s.saved != nil || s.screensFeatures() || s.screensSamples() && s.X.Samples > manySamples
}

// solve runs one attempt, which if it is the first may go on from a checkpoint.
func (s *solver) solve(first bool) (engine.Status, error) {
	var status engine.Status
	err := s.run.Together(func() (err error) {
		if first {
			if s.saved, err = s.openCheckpoint(); err != nil {
				return err
			}
		}
		status, err = s.iterate()
		// Stored entries have been checked, so this one comes of centring or scaling them.
		if _, overflowed := errors.AsType[*csr.EntryError](err); overflowed && s.X.Columns.View() != nil {
			return pc.ErrStalled
		}
		return err
	})
	if err != nil {
		if status, err = engine.StatusOf(err); err != nil {
			return "", err
		}
	}
	if status != engine.Optimal {
		s.alignRanks()
	}
	if status != engine.Stalled {
		if err := s.save(); err != nil {
			return "", err
		}
	}
	if status != engine.Optimal {
		s.run.WithGrace(func() {
			s.keepIterateIfInTime()
			// No weights at all may be better than an early iterate.
			clear(s.weights)
			s.keepIterateIfInTime()
		})
		if err := s.run.StopError(); err != nil {
			return engine.StatusOf(err)
		}
	}
	return s.conclude(status)
}

// conclude completes the check of the best answer, lets the simplex method settle any doubt, and returns the status.
func (s *solver) conclude(status engine.Status) (engine.Status, error) {
	err := s.run.Together(func() error {
		if s.best.optimal() {
			if err := s.checkInteriorDuals(s.best); err != nil {
				return err
			}
		}
		if s.needsVertex(status) {
			if err := s.finishByPivots(); err != nil {
				return err
			}
		}
		// A retry moves the far targets back, and diagnose first asks if violated constraints have a solution.
		deferred := s.best.primal.reachedFar || !(s.best.primal.residual <= s.run.Tolerance)
		if budget := s.simplexBudget(); budget > 0 && !deferred && (status == engine.Optimal || gaveUp(s.run, status)) {
			return s.finishBySimplex(s.simplexStart(), budget)
		}
		return nil
	})
	switch {
	case err != nil:
		s.finished = nil
		return engine.StatusOf(err)
	case s.finished != nil || s.best.optimal():
		return engine.Optimal, nil
	case status == engine.Optimal:
		return engine.Stalled, nil
	}
	return status, nil
}

// needsVertex reports whether an interior point solve has left exact zeros to be found.
func (s *solver) needsVertex(status engine.Status) bool {
	ended := status == engine.Optimal || gaveUp(s.run, status)
	return ended && !s.best.exact && !s.tookVertex && !s.best.primal.reachedFar && s.run.Tolerance < looseTolerance && s.canPivot()
}

// keepIterateIfInTime measures the iterate, unless there is an answer and no time to measure another.
func (s *solver) keepIterateIfInTime() {
	if !s.X.Ranks.Any(s.best != nil && s.run.Team.Err() != nil) {
		s.keepIfBest(s.measureIterate())
	}
}

// alignRanks makes π and b the same on all ranks, which a stop may have caught
// at different places.
func (s *solver) alignRanks() {
	s.X.Ranks.Broadcast(0, s.duals)
	s.intercept = s.lastOf(s.intercept, false)
}

func (s *solver) iterate() (engine.Status, error) {
	if s.screens && !s.directOnly && s.run.AllowsPivoting() && s.Checkpoint == nil && s.canPivot() {
		if optimal, err := s.pivotFirst(); optimal || err != nil {
			return engine.Optimal, err
		}
	}
	if s.saved != nil {
		s.restore()
		s.large = s.outgrows(s.workingFeatures())
	} else if s.Guess == nil || s.constrained() || s.run.Method != engine.Mehrotra {
		if err := s.start(); err != nil {
			return "", err
		}
	} else if optimal, err := s.warmStart(); optimal || err != nil {
		return engine.Optimal, err
	}
	if err := s.run.Team.Err(); err != nil {
		return "", err
	}
	sub, err := s.subproblem()
	if err != nil {
		return "", err
	}
	outcome, err := s.run.Solve(sub)
	return outcome.Status, err
}

func newSolver(run *engine.Run, p Problem, screens bool) *solver {
	return newSolverOn(run, p, screens, !p.constrained())
}

// newSolverOn returns a solver whose far targets are pulled in, or left.
func newSolverOn(run *engine.Run, p Problem, screens, pull bool) *solver {
	samples, features := p.X.Samples, p.X.Features
	s := p.Guess.takeSolver(&p, pull)
	if s == nil {
		vector := func(n int) []float64 { return memory.TakeCleared[float64](memory.Lasting(run.Team.Context()), n) }
		s = &solver{
			Problem: p, run: run, weights: vector(features), correlations: vector(features), wasFixedFeatures: make([]bool, features),
			duals: vector(samples), residuals: vector(samples), wasFixedSamples: make([]bool, samples),
		}
		s.placeTargets(pull)
	}
	s.given, s.run, s.sampledFraction, s.screens = &p, run, 1, screens
	s.schedule = workset.NewSchedule(p.X.PassCost(), samples+p.X.Total)
	s.weighFarTargets()
	s.leastObjective = max(math.SmallestNonzeroFloat64, nearZero*s.naturalObjective())
	return s
}

// takeSolver returns the solver that gave the solution, made ready for p, if that has the same data and targets. It keeps
// its memory and its basis. Otherwise, and for a nil solution, takeSolver returns nil.
func (guess *Solution) takeSolver(p *Problem, pull bool) *solver {
	if guess == nil || guess.solver == nil {
		return nil
	}
	s := guess.solver
	guess.solver = nil
	if s.X != p.X || s.Intercept != p.Intercept || s.constrained() || p.constrained() || s.pulls != pull || !s.hasTargets(p.Target) {
		return nil
	}
	placed := s.Target
	*s = solver{
		Problem: *p, targets: s.targets, workspace: s.workspace, face: faceBuffers{factor: s.face.factor}, pivoting: s.pivoting,
		weights: s.weights, correlations: s.correlations, wasFixedFeatures: s.wasFixedFeatures,
		duals: s.duals, residuals: s.residuals, wasFixedSamples: s.wasFixedSamples, candidates: s.candidates, scores: s.scores,
	}
	s.Target = placed
	clear(s.weights)
	clear(s.duals)
	clear(s.wasFixedFeatures)
	clear(s.wasFixedSamples)
	return s
}
