package normal

import (
	"fmt"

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

// New returns a solver of the given kind. The options apply if it sketches.
func New(kind Kind, a *operator.Matrix, options SketchOptions) (Solver, error) {
	switch kind {
	case Sketch:
		return NewSketched(a, options)
	case Cholesky:
		return NewDense(a), nil
	case Auto:
		return newAuto(a, options)
	}
	return nil, fmt.Errorf("normal: unknown kind of solver %d", kind)
}

func newAuto(a *operator.Matrix, options SketchOptions) (Solver, error) {
	work := measure(a)
	size, err := options.size(int(work.rows))
	if err != nil {
		return nil, err
	}
	directCost := work.dense()
	if directCost.iteration() <= work.sketched(size, usualSteps).iteration() {
		return NewDense(a), nil
	}
	sketch, err := newSketched(a, options)
	if err != nil {
		return nil, err
	}
	return &sketchFirst{sketch, sketch, directCost, func() (Solver, error) { return NewDense(a), nil }}, nil
}

// sketchFirst sketches until the steps that it really takes make the direct
// solver the cheaper one.
type sketchFirst struct {
	Solver
	sketch     *sketched // nil once left
	directCost cost
	newDirect  func() (Solver, error)
}

func (s *sketchFirst) Update(d2 []float64) error {
	if s.sketch != nil && s.sketch.cost().iteration() > s.directCost.iteration() {
		direct, err := s.newDirect()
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
	return s.directCost.SolvesPerUpdate()
}
