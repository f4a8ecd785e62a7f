package normal

import (
	"errors"
	"fmt"
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/dense"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
	"github.com/sketchlp/sketchlp/operator"
)

// A Kind is a family of step solvers.
type Kind int

const (
	// Auto takes the solver with the least estimated cost, and leaves an
	// iterative one for the next best while it proves slower than estimated.
	Auto Kind = iota
	// Sketch is the sketched iterative solver.
	Sketch
	// Cholesky is the cheaper of the direct solvers.
	Cholesky
	// Woodbury is the iterative solver that keeps the heavy columns exact and takes
	// a diagonal for the rest. It gives way to Auto's other choices while CG is slower.
	Woodbury
)

// Options configures [New]. The zero value is the default.
type Options struct {
	Kind Kind
	// Sketch applies if the solver sketches.
	Sketch SketchOptions
	// Updates is the number of updates over which the set-up must pay. It defaults
	// to those of a short solve.
	Updates int
	// Augmented lets a sparse factorisation be that of the augmented system, where a dense column
	// causes no fill. It suits pc.NewMehrotra, which corrects the errors of its regularisation.
	Augmented bool
}

// New returns the solver of a kind that has the least estimated cost.
func New(a *operator.Matrix, options Options) (Solver, error) {
	return construct(a, options.choose)
}

func (o Options) choose(a *storage.Matrix) (Solver, error) {
	work := measure(a)
	_, mirrored, _ := a.Parts()
	work.augmented = o.Augmented && len(mirrored) == 0
	work.updates = float64(o.Updates)
	if o.Updates <= 0 {
		work.updates = shortSolve
	}
	if o.Kind == Cholesky {
		direct, err := planDirect(a, work, planDense(a, work), math.Inf(1))
		if err != nil {
			return nil, err
		}
		return direct.build()
	}
	size, err := o.Sketch.sizeFor(work)
	if err != nil {
		return nil, err
	}
	planOther := func() (plan, error) { return planMatrix(a, o.Sketch, work, size) }
	switch o.Kind {
	case Sketch:
		return newSketched(a, o.Sketch)
	case Auto:
		return newAuto(a, work, planOther)
	case Woodbury:
		// The dense solver stands in for the others, since planning a sparse one can take long.
		return newWoodburyFirst(a, planDense(a, work), planOther, askedBudget)
	}
	return nil, fmt.Errorf("normal: unknown kind of solver %d", o.Kind)
}

const (
	// extraIterations allows for the iterations that inexact steps add.
	extraIterations = 1.25
	// Auto tries the Woodbury solver where it could be woodburyGain times faster than an
	// iteration of at least woodburyFrom nanoseconds. A failed try then costs little.
	woodburyGain, woodburyFrom = 3, 50e6
	// askedBudget is the nanoseconds in an iteration that the Woodbury solver gets if it was asked
	// for, however quick another would be.
	askedBudget = 5e6
)

// A plan is a solver that has been costed but not yet allocated.
type plan struct {
	estimate
	bytes float64 // of its dense matrices
	build func() (costedSolver, error)
}

func planDense(a *storage.Matrix, work workload) plan {
	return plan{work.dense(), work.denseBytes(), func() (costedSolver, error) { return newDense(a) }}
}

// planMixed returns the dense solver, in float32 at first if that pays.
func planMixed(a *storage.Matrix, work workload) plan {
	p := planDense(a, work)
	if _, ranks := a.Team().Rank(); ranks == 1 && work.repaysSingle() && fits(a, dense.NormalMatrix, work.mixedBytes()) {
		// It is taken to last for half the iterations.
		p.update -= work.singleSaving() / 2
		p.build = func() (costedSolver, error) { return newMixed(a, work) }
	}
	return p
}

// planDirect returns the dense plan or a cheaper sparse one. It does not look for one
// whose iterations would take more than budget.
func planDirect(a *storage.Matrix, work workload, densePlan plan, budget float64) (plan, error) {
	if _, ranks := a.Team().Rank(); ranks > 1 || work.Dense {
		return densePlan, nil
	}
	if !fits(a, dense.NormalMatrix, work.denseBytes()) {
		return planSparse(a, work, supernodal.Unlimited)
	}
	if !work.repaysAnalysis() {
		return densePlan, nil
	}
	// An ordering cannot save more than all the dense iterations that it would replace.
	sparse, err := planSparse(a, work, supernodal.Budget{Factor: min(budget, densePlan.IterationTime()), Ordering: work.updates * densePlan.IterationTime()})
	if errors.Is(err, supernodal.ErrOverBudget) || err == nil && sparse.IterationTime() >= densePlan.IterationTime() {
		return densePlan, nil
	}
	return sparse, err
}

// fits reports whether something of so many bytes fits in the memory of every rank.
func fits(a *storage.Matrix, what string, bytes float64) bool {
	lacking := []float64{1}
	if memory.Fits(a.Team().Context(), what, bytes) {
		lacking[0] = 0
	}
	a.Team().Max(lacking)
	return lacking[0] == 0
}

// planMatrix returns the cheapest solver that factors an m×m matrix: a direct one, or the sketch.
func planMatrix(a *storage.Matrix, options SketchOptions, work workload, size sketchSize) (plan, error) {
	sketch := work.sketched(size, size.usualSteps(work)).scaled(extraIterations)
	direct, err := planDirect(a, work, planMixed(a, work), sketch.IterationTime())
	if err != nil || direct.IterationTime() <= sketch.IterationTime() || !fits(a, dense.NormalMatrix, work.sketchBytes(size)) {
		return direct, err
	}
	return plan{sketch, work.sketchBytes(size), func() (costedSolver, error) {
		first, err := newSketched(a, options)
		return &sketchFirst{first, first, direct}, err
	}}, nil
}

func newAuto(a *storage.Matrix, work workload, planOther func() (plan, error)) (Solver, error) {
	other, err := planOther()
	if err != nil {
		return nil, err
	}
	// Columns that were chosen for a few iterations are mostly heavy.
	chosen := work.updates < shortSolve && work.storedCols > work.rows
	if (chosen || other.IterationTime() < max(woodburyGain*work.woodbury().IterationTime(), woodburyFrom)) && fits(a, dense.NormalMatrix, other.bytes) {
		return other.build()
	}
	return newWoodburyFirst(a, other, func() (plan, error) { return other, nil }, 0)
}
