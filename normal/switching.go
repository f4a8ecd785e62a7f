package normal

import (
	"errors"

	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

// This file has the solvers that change method as the iterations go.

// A costedSolver tells Mehrotra's driver how many correctors will pay.
type costedSolver interface {
	Solver
	SolvesPerUpdate() float64
	IterationTime() float64
}

// sketchFirst sketches until the steps that it really takes make the direct
// solver the cheaper one.
type sketchFirst struct {
	costedSolver
	sketch *sketched // nil once left
	direct plan
}

func (s *sketchFirst) Update(d2 []float64) error {
	if s.sketch != nil && extraIterations*s.sketch.cost().IterationTime() > s.direct.IterationTime() {
		direct, err := s.direct.build()
		if err != nil {
			return err
		}
		s.costedSolver, s.sketch = direct, nil
	}
	return s.costedSolver.Update(d2)
}

// woodburyFirst takes Woodbury steps while they cost less than those of another solver. Once
// one does not, the other solver takes over, for twice as many iterations after each such failure.
type woodburyFirst struct {
	costedSolver
	woodbury    *woodbury
	retry       backoff
	leastBudget float64
	d2          []float64

	other     costedSolver // nil until it is needed
	planOther func() (plan, error)
}

// newWoodburyFirst takes a plan that bounds the other solver's cost. Woodbury steps
// may take leastBudget even if that is more.
func newWoodburyFirst(a *storage.Matrix, bound plan, planOther func() (plan, error), leastBudget float64) (Solver, error) {
	w, err := newWoodbury(a)
	if err != nil {
		return nil, err
	}
	if fits(a, dense.NormalMatrix, bound.bytes) {
		w.budget = max(bound.IterationTime()/extraIterations, leastBudget)
	}
	return &woodburyFirst{costedSolver: w, woodbury: w, planOther: planOther, leastBudget: leastBudget}, nil
}

func (s *woodburyFirst) Update(d2 []float64) error {
	s.d2 = d2
	if s.costedSolver == s.other && !s.retry.due() {
		return s.other.Update(d2)
	}
	s.costedSolver = s.woodbury
	err := s.woodbury.Update(d2)
	if errors.Is(err, errSlow) {
		return s.fallBack()
	}
	return err
}

// Current returns the solver that the last update chose.
func (s *woodburyFirst) Current() Solver { return s.costedSolver }

func (s *woodburyFirst) fallBack() error {
	s.retry.fail()
	s.woodbury.release()
	if s.other == nil {
		p, err := s.planOther()
		if err != nil {
			return err
		}
		if s.other, err = p.build(); err != nil {
			return err
		}
		s.woodbury.budget = max(s.other.IterationTime()/extraIterations, s.leastBudget)
	}
	s.costedSolver = s.other
	return s.other.Update(s.d2)
}

func (s *woodburyFirst) Solve(dy, p []float64, delta float64) (Effort, error) {
	return s.attempt(func() (Effort, error) { return s.costedSolver.Solve(dy, p, delta) })
}

func (s *woodburyFirst) SolveV(dy, u, p []float64, tol Tolerance) (Effort, error) {
	return s.attempt(func() (Effort, error) { return s.costedSolver.SolveV(dy, u, p, tol) })
}

// attempt repeats a slow solve with the other solver. If that has no room or is far slower
// still, the best answer stands.
func (s *woodburyFirst) attempt(solve func() (Effort, error)) (Effort, error) {
	const worthRepeating = 2
	slow, err := solve()
	if !errors.Is(err, errSlow) {
		return slow, err
	}
	if w := s.woodbury; w.budget > max(worthRepeating*(w.used.update+w.used.solve), woodburyFrom) {
		return slow, nil
	}
	if err := s.fallBack(); err != nil {
		return Effort{Steps: slow.Steps}, err
	}
	effort, err := solve()
	effort.Steps += slow.Steps
	return effort, err
}

// A backoff spaces the attempts at something that may fail, twice as far after each failure.
type backoff struct{ wait, pause int }

// due counts an opportunity, and reports whether to take it.
func (b *backoff) due() bool {
	b.wait--
	return b.wait < 0
}

func (b *backoff) fail() {
	b.pause = max(1, 2*b.pause)
	b.wait = b.pause
}

func (b *backoff) succeed() { b.pause = 0 }
