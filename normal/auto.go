package normal

import (
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/operator"
)

// A Kind is a family of step solvers.
type Kind int

const (
	// Auto takes the solver with the least estimated cost, and leaves the
	// sketch for a direct solver if it proves slower than estimated.
	Auto Kind = iota
	// Sketch is the sketched iterative solver.
	Sketch
	// Cholesky is the cheaper of the direct solvers.
	Cholesky
)

// Options configures [New]. The zero value is the default.
type Options struct {
	Kind Kind
	// Sketch applies if the solver sketches.
	Sketch SketchOptions
	// Updates is the number of updates over which the set-up must pay. It defaults
	// to those of a short solve.
	Updates int
}

// New returns the solver of a kind that has the least estimated cost.
func New(a *operator.Matrix, options Options) (Solver, error) {
	return construct(a, options.choose)
}

func (o Options) choose(a *storage.Matrix) (Solver, error) {
	work := measure(a)
	work.updates = float64(o.Updates)
	if o.Updates <= 0 {
		work.updates = shortSolve
	}
	if o.Kind == Cholesky {
		direct, err := planDirect(a, work, math.Inf(1))
		if err != nil {
			return nil, err
		}
		return direct.build()
	}
	size, err := o.Sketch.sizeFor(work)
	if err != nil {
		return nil, err
	}
	switch o.Kind {
	case Sketch:
		return newSketched(a, o.Sketch)
	case Auto:
		return newAuto(a, o.Sketch, work, size)
	}
	return nil, fmt.Errorf("normal: unknown kind of solver %d", o.Kind)
}

// extraIterations allows for the iterations that inexact steps add.
const extraIterations = 1.25

// A plan is a solver that has been costed but not yet allocated.
type plan struct {
	estimate
	build func() (Solver, error)
}

// planDirect returns the cheaper direct solver. It does not look for a sparse one
// whose iterations would take more than budget.
func planDirect(a *storage.Matrix, work workload, budget float64) (plan, error) {
	dense := plan{work.dense(), func() (Solver, error) { return newDense(a) }}
	if _, ranks := a.Team().Rank(); ranks > 1 || work.Dense {
		return dense, nil
	}
	if !fits(a, work.denseBytes()) {
		return planSparse(a, work, math.Inf(1))
	}
	if !work.repaysAnalysis() {
		return dense, nil
	}
	sparse, err := planSparse(a, work, min(budget, dense.iteration()))
	if errors.Is(err, supernodal.ErrOverBudget) || err == nil && sparse.iteration() >= dense.iteration() {
		return dense, nil
	}
	return sparse, err
}

// fits reports whether a normal matrix of so many bytes fits in the memory of every rank.
func fits(a *storage.Matrix, bytes float64) bool {
	lacking := []float64{1}
	if memory.Fits(a.Team().Context(), normalMatrix, bytes) {
		lacking[0] = 0
	}
	a.Team().Max(lacking)
	return lacking[0] == 0
}

func newAuto(a *storage.Matrix, options SketchOptions, work workload, size sketchSize) (Solver, error) {
	sketchTime := extraIterations * work.sketched(size, size.usualSteps(work)).iteration()
	direct, err := planDirect(a, work, sketchTime)
	if err != nil {
		return nil, err
	}
	if direct.iteration() <= sketchTime || !fits(a, work.sketchBytes(size)) {
		return direct.build()
	}
	sketch, err := newSketched(a, options)
	if err != nil {
		return nil, err
	}
	return &sketchFirst{sketch, sketch, direct}, nil
}

// sketchFirst sketches until the steps that it really takes make the direct
// solver the cheaper one.
type sketchFirst struct {
	Solver
	sketch *sketched // nil once left
	direct plan
}

func (s *sketchFirst) Update(d2 []float64) error {
	if s.sketch != nil && extraIterations*s.sketch.cost().iteration() > s.direct.iteration() {
		direct, err := s.direct.build()
		if err != nil {
			return err
		}
		s.Solver, s.sketch = direct, nil
	}
	return s.Solver.Update(d2)
}

func (s *sketchFirst) SolvesPerUpdate() float64 {
	if s.sketch != nil {
		return s.sketch.SolvesPerUpdate()
	}
	return s.direct.SolvesPerUpdate()
}
