package l1

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/dist/checkpoint"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	// dualShare is the ratio of features to samples below which the dual form is the cheaper.
	dualShare = 0.9
	// polishFrom is the relative gap from which the optimal face may show.
	polishFrom = 1e-2
	// polishPatience is the number of iterations beyond the tolerance that are
	// spent on finding the face before the interior answer is kept.
	polishPatience = 4
)

// A solver is a solve under way. It works on a copy of the problem whose targets
// are divided by unit.
type solver struct {
	Problem
	given          *Problem
	job            *engine.Job
	unit           float64
	sizeOfTarget   float64
	leastObjective float64

	// The working set, in order of index, and the iterate on it.
	features, samples []item
	intercept         float64
	form              form
	// sampledShare is below one while the samples are a random share of them all.
	sampledShare float64
	schedule     schedule

	// The iterate on all the data, and room for Xᵀπ and t − Xw − b.
	weights, duals          []float64
	correlations, residuals []float64

	// screens says that the working set may be less than everything. The rest is
	// for revising it: what has been rested once, and room for candidates.
	screens                       bool
	restedFeatures, restedSamples []bool
	candidates                    []int
	scores                        []float64

	// saved is the iterate to go on from, if any. reviewedMu is zero until there is one to save.
	saved      *checkpoint.Iterate
	reviewedMu float64

	// cold leaves the start to the driver, which copes with columns of any scale.
	cold bool

	lastFace [2]int
	overtime int
	best     *answer
}

// Solve solves p. It returns an error only for a failure: a solve that stops
// early, as it does on constraints that cannot be met, says so in its status.
func Solve(job *engine.Job, p Problem) (solution *Solution, err error) {
	s := newSolver(job, p, job.Screens())
	status, err := s.solve(true)
	retry := func(cold bool) {
		p.Guess = nil
		plain := newSolver(job, p, false)
		plain.best, plain.cold = s.best, cold
		s = plain
		status, err = s.solve(false)
	}
	if status == engine.Stalled && s.tookShortcut() {
		retry(false)
	}
	if status == engine.Stalled && job.Method == engine.Mehrotra {
		retry(true)
	}
	if err != nil {
		return nil, err
	}
	return s.solution(status)
}

func (s *solver) tookShortcut() bool {
	return s.Guess != nil || s.saved != nil || s.screensFeatures() || s.screensSamples() && s.X.samples > manySamples
}

// solve runs one attempt, which if it is the first may go on from a checkpoint.
func (s *solver) solve(first bool) (engine.Status, error) {
	var status engine.Status
	err := s.job.Together(func() (err error) {
		if first {
			if s.saved, err = s.openCheckpoint(); err != nil {
				return err
			}
		}
		status, err = s.iterate()
		// Stored entries have been checked, so this one comes of centring or scaling them.
		if _, overflowed := errors.AsType[*csr.EntryError](err); overflowed && s.X.columns.View() != nil {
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
		s.job.Conclude(func() {
			s.offerInTime()
			// No weights at all may be better than an early iterate.
			clear(s.weights)
			s.offerInTime()
		})
		if err := s.job.Stop(); err != nil {
			return engine.StatusOf(err)
		}
	}
	if s.best.worst() <= s.job.Tolerance {
		return engine.Optimal, nil
	}
	return status, nil
}

// offerInTime offers the iterate, unless there is an answer and no time to measure another.
func (s *solver) offerInTime() {
	if !s.X.ranks.Any(s.best != nil && s.job.Team.Err() != nil) {
		s.offer(s.measureIterate())
	}
}

// alignRanks makes π and b the same on all ranks, which a stop may have caught
// at different places.
func (s *solver) alignRanks() {
	s.X.ranks.Broadcast(0, s.duals)
	s.intercept = s.lastOf(s.intercept, false)
}

func (s *solver) iterate() (engine.Status, error) {
	if s.saved != nil {
		s.restore()
	} else if s.Guess == nil || s.constrained() || s.job.Method != engine.Mehrotra {
		s.start()
	} else if optimal, err := s.resume(); optimal || err != nil {
		return engine.Optimal, err
	}
	if err := s.job.Team.Err(); err != nil {
		return "", err
	}
	task, err := s.task()
	if err != nil {
		return "", err
	}
	outcome, err := s.job.Solve(task)
	return outcome.Status, err
}

func newSolver(job *engine.Job, p Problem, screens bool) *solver {
	samples, features := p.X.Dims()
	s := &solver{
		Problem: p, given: &p, job: job, unit: 1, sampledShare: 1, screens: screens,
		weights: memory.Make[float64](features), correlations: memory.Make[float64](features), restedFeatures: make([]bool, features),
		duals: make([]float64, samples), residuals: make([]float64, samples), restedSamples: make([]bool, samples),
	}
	s.schedule.pricing = p.X.passCost() + pricingTime*float64(samples+p.X.total)
	if total := min(floats.Norm(p.Target, 1), maxFloat); total > 0 {
		s.unit = math.Ldexp(1, math.Ilogb(max(total/float64(samples), math.SmallestNonzeroFloat64)))
	}
	if s.unit != 1 {
		s.Target, s.Noise = make([]float64, samples), p.Noise/s.unit
		for i, t := range p.Target {
			s.Target[i] = t / s.unit // whose inverse may overflow
		}
	}
	s.sizeOfTarget = max(floats.Norm(s.Target, math.Inf(1)), 1)
	s.leastObjective = max(math.SmallestNonzeroFloat64, nearZero*s.naturalObjective())
	return s
}

// task writes the working set in the form with fewer rows.
func (s *solver) task() (task *engine.Task, err error) {
	if s.prefersDual(len(s.features)) {
		s.form, task, err = s.dualForm()
	} else {
		s.form, task, err = s.primalForm()
	}
	if err != nil {
		return nil, err
	}
	form := s.form
	if s.cold {
		task.Start = nil
	}
	s.schedule.restart(task)
	task.Review, task.Brief = s.review, s.working() < s.X.total
	task.Judge = func(x, y []float64) float64 {
		// A stop may fall between a revision and the first iterate of its task.
		if s.X.ranks.Any(s.form != form) {
			return math.Inf(1)
		}
		form.readValues(x, y)
		s.offer(s.measureIterate())
		return s.best.worst()
	}
	task.Present = func(state *pc.Iteration) {
		primal, dual := form.objectives(*state)
		state.PrimalObjective, state.DualObjective = primal*s.unit, dual*s.unit
		if _, turned := form.(*dualForm); turned {
			state.PrimalResidual, state.DualResidual = state.DualResidual, state.PrimalResidual
			state.PrimalStep, state.DualStep = state.DualStep, state.PrimalStep
		}
	}
	return task, nil
}

func (s *solver) prefersDual(features int) bool {
	if s.constrained() || s.X.split() || features == 0 && !s.Intercept {
		return false
	}
	return s.X.tall || len(s.samples) < s.X.samples || float64(features+1) < dualShare*float64(s.X.samples)
}

var errOverflow = errors.New("the solution overflows float64: scale the data or the targets")

func (s *solver) solution(status engine.Status) (*Solution, error) {
	primal, dual := s.best.primal, s.best.dual
	floats.Scale(s.unit, primal.weights)
	report := s.job.Report(status)
	report.Objective, report.DualObjective = primal.objective*s.unit, dual.bound*s.unit
	report.PrimalResidual, report.DualResidual, report.Gap = primal.residual, dual.residual, s.best.gap
	intercept := primal.intercept * s.unit
	overflowed := func(v float64) bool { return !numeric.Finite(v) }
	if s.X.ranks.Any(slices.ContainsFunc(primal.weights, overflowed) || overflowed(intercept) || status == engine.Optimal && math.IsInf(report.Objective, 0)) {
		return nil, errOverflow
	}
	return &Solution{Report: report, Weights: primal.weights, Intercept: intercept, Duals: dual.duals, Exact: primal.exact}, nil
}
