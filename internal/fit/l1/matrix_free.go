package l1

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/fit/pmm"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
	"github.com/sketchlp/sketchlp/normal"
	"github.com/sketchlp/sketchlp/pc"
)

const (
	matrixFreeName = "matrix-free"
	// usualProducts is what the matrix-free method takes to recover a sparse signal, with some to spare.
	usualProducts = 500
	// cheapWorkingSet is the cost in products, at about 200 rows, up to which the interior point
	// method goes first. It is then little dearer on a sparse signal, and far cheaper on any other.
	cheapWorkingSet = 2 * usualProducts
	// decades is the number of tenfold gains that a solve needs at the default tolerance.
	decades = 8
	// mostPatience is the default limit on the products for one tenfold gain, where nothing else can be tried.
	mostPatience = 20_000
	// idleIterations in a row without a better answer are a stall.
	idleIterations = 100
)

// suitsMatrixFree reports whether p is constraints on an operator, too many for the interior
// point method to be the cheaper, with no option that asks for that method.
func suitsMatrixFree(run *engine.Run, p Problem) bool {
	ranks := p.X.Ranks
	if !p.constrained() || !ranks.Any(p.X.Columns.View() == nil) {
		return false
	}
	if ranks.Any(run.Method != engine.Mehrotra || run.Linear != normal.Auto || run.StepSolver != nil || p.Checkpoint != nil) {
		return false
	}
	return workingSetProducts(p) > cheapWorkingSet || !workingSetFits(run, p)
}

// workingSetProducts estimates the cost of the interior point method, in products. It reads
// off its columns, or the rows if they are fewer, a few times, and forms and factors
// a normal matrix in each iteration.
func workingSetProducts(p Problem) float64 {
	const readings, iterations = 4, 10
	rows, cols := float64(p.X.Samples), float64(min(p.X.Total, featuresPerConstraint*p.X.Samples))
	iteration := rows * rows * (cols/2*cost.GramProduct + rows/6*cost.CholeskyProduct)
	return readings*min(rows, cols) + iterations*iteration/p.X.PassCost()
}

// workingSetFits reports whether every rank has room for two copies of its columns and of the normal matrix.
func workingSetFits(run *engine.Run, p Problem) bool {
	rows, cols := float64(p.X.Samples), float64(min(p.X.Features, featuresPerConstraint*p.X.Samples))
	return !p.X.Ranks.Any(!memory.Fits(run.Team.Context(), "the working set", 2*8*rows*(cols+rows)))
}

// A matrixFree is a solve by package pmm, whose points the solver measures.
type matrixFree struct {
	*solver
	method *pmm.Method
	// slow says that the last attempt ended for want of patience.
	slow bool
	// proof is set if the status is infeasible.
	proof *Solution
}

// solveMatrixFree solves p by products alone. If that is slow and the columns of a working
// set fit in memory, it turns to the interior point method.
func solveMatrixFree(run *engine.Run, p Problem) (*Solution, error) {
	f := &matrixFree{solver: newSolver(run, p, false)}
	run.CountInner(matrixFreeName, 0)
	f.keepIfBest(f.measureIterate()) // w = 0, so that any stop has an answer
	if workingSetFits(run, p) {
		status, err := f.attempt(max(workingSetProducts(p)/decades, usualProducts))
		stuck := status == engine.Stalled || status == engine.IterationLimit && f.slow
		// The simplex method can settle a doubt, after the interior point method has found it a start.
		doubtful := status == engine.Optimal && f.suspect && !f.best.exact && run.Tolerance < looseTolerance &&
			p.X.Ranks.Total(p.X.WrittenEntries()) <= mostWrittenOut
		if !doubtful && (!stuck || f.best.optimal()) {
			return f.conclude(status, err)
		}
		run.Retries++
		solution, err := solveByInteriorPoint(run, p)
		if !p.X.Ranks.Any(errors.Is(err, memory.ErrTooLarge)) {
			if err == nil && f.beats(solution) {
				return f.conclude(solution.Status, nil)
			}
			return solution, err
		}
	}
	if run.MaxIterations > 0 {
		return f.conclude(f.attempt(math.Inf(1)))
	}
	return f.conclude(f.attempt(mostPatience))
}

// beats reports whether the best answer is better than a solution that proves nothing.
func (f *matrixFree) beats(other *Solution) bool {
	proved := other.Status == engine.Optimal || other.Status == engine.Infeasible
	return !proved && (f.best.optimal() || !(max(other.PrimalResidual, other.DualResidual, other.Gap) <= f.best.worst()))
}

func (f *matrixFree) conclude(status engine.Status, err error) (*Solution, error) {
	switch {
	case err != nil:
		return nil, err
	case status == engine.Infeasible:
		return f.proof, nil
	case f.best.optimal():
		status = engine.Optimal
	}
	return f.solution(status)
}

// attempt starts the method, or goes on with it. It ends at the iteration limit once neither the
// error nor the primal residual has fallen tenfold within so many products.
func (f *matrixFree) attempt(patience float64) (engine.Status, error) {
	var status engine.Status
	err := f.run.Together(func() (err error) {
		if f.method == nil {
			p := pmm.Problem{A: f.X, B: f.Target, Penalty: f.Penalty, Noise: f.Noise, NonNegative: f.NonNegative}
			if f.method, err = pmm.New(f.run.Team, p); err != nil {
				return err
			}
		}
		status, err = f.iterateByProducts(patience)
		return err
	})
	if err != nil {
		return engine.StatusOf(err)
	}
	return status, nil
}

func (f *matrixFree) iterateByProducts(patience float64) (engine.Status, error) {
	tolerance := f.run.Tolerance
	lastError, lastResidual, lastGain := math.Inf(1), math.Inf(1), f.method.Products
	for idle, failedPolishes := 0, 0; idle < idleIterations; idle++ {
		now, last, err := f.stepByProducts()
		if err != nil {
			return "", err
		}
		if now == f.best {
			idle = 0
		}
		if now.optimal() {
			if exact, err := f.polishByProducts(now.dual); exact || err != nil || failedPolishes == polishPatience {
				return engine.Optimal, err
			}
			failedPolishes++
		}
		if ray := f.method.Ray(); ray != nil {
			x := floats.ScaleTo(make([]float64, len(f.weights)), f.targetScale, f.weights)
			if f.proof = proveInfeasible(f.run, *f.given, &Solution{Weights: x, Duals: ray}); f.proof != nil {
				return engine.Infeasible, nil
			}
		}
		if last {
			return engine.IterationLimit, nil
		}
		if now.worst() < lastError/10 {
			lastError, lastGain = now.worst(), f.method.Products
		}
		if residual := max(now.primal.residual, tolerance); residual < lastResidual/10 {
			lastResidual, lastGain = residual, f.method.Products
		}
		if f.slow = float64(f.method.Products-lastGain) > patience; f.slow {
			return engine.IterationLimit, nil
		}
	}
	return engine.Stalled, nil
}

// stepByProducts takes an iteration and measures it, and reports whether it was the last allowed.
func (f *matrixFree) stepByProducts() (now *answer, last bool, err error) {
	steps, err := f.method.Step()
	f.run.CountInner(matrixFreeName, steps)
	if err != nil {
		return nil, false, err
	}
	f.method.Point(f.weights, f.duals)
	now = f.measureIterate()
	f.keepIfBest(now)
	// The residuals r add πᵀr − δ‖π‖₁ to the gap, and the rest of it is for π to close.
	fromResiduals := math.Abs(floats.Dot(f.duals, f.residuals) - f.Noise*floats.Norm(f.duals, 1))
	if tolerance := f.run.Tolerance; now.primal.residual <= tolerance && fromResiduals <= tolerance/2*now.primal.objective {
		f.method.FavorDual()
	}
	return now, f.run.CountIteration(pc.Iteration{
		PrimalObjective: now.primal.objective * f.targetScale, DualObjective: now.dual.bound * f.targetScale,
		PrimalResidual: now.primal.residual, DualResidual: now.dual.residual, Gap: now.gap, InnerSteps: steps,
	}), nil
}

// polishByProducts solves on the iterate's support, and reports whether the dual proves that optimal.
func (f *matrixFree) polishByProducts(dual dualPoint) (exact bool, err error) {
	weights := make([]float64, len(f.weights))
	steps, err := f.method.Polish(weights)
	f.run.CountInner(matrixFreeName, steps)
	if err != nil {
		return false, err
	}
	primal := f.measurePrimal(weights, 0)
	primal.polished = true
	polished := f.pair(primal, f.measureDual(memory.Clone(dual.duals), primal))
	if polished.optimal() {
		f.keepIfBest(polished)
	}
	return polished.exact, nil
}
