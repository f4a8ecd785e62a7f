package l1

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/fit/homotopy"
	"github.com/sketchlp/sketchlp/internal/solver/engine"
)

// homotopyFraction is the part of the interior point method's estimated cost that the homotopy may spend.
const homotopyFraction = 0.5

// suitsHomotopy reports whether p is equations on a matrix in memory, with no option that asks for the interior point method.
func suitsHomotopy(run *engine.Run, p Problem) bool {
	return p.constrained() && p.Noise == 0 && p.Checkpoint == nil && run.AllowsPivoting() && !p.X.Tall && p.X.InMemory()
}

// interiorCost estimates the time of the interior point method on equations. On dense data
// it counts direct steps: Woodbury steps are cheaper only where the homotopy is cheaper still.
func interiorCost(p Problem) float64 {
	rows, cols, whole := float64(p.X.Samples), float64(p.X.Total), p.X.Columns.Cost()
	working := min(cols, featuresPerConstraint*rows)
	step := whole.Gram*working/cols + rows*rows*(cost.IterationSquare+rows*cost.IterationCube) + cost.IterationPasses*whole.Pass
	if !whole.Dense {
		step = min(step, cost.PursuitPasses*whole.Pass)
	}
	return cost.PursuitIterations * (cost.PursuitIteration + step + 2*working*cost.IterationVariable)
}

// solveByHomotopy follows the lasso path, and turns to the interior point method unless that ends at an exact answer.
func solveByHomotopy(run *engine.Run, p Problem) (*Solution, error) {
	s := newSolver(run, p, false)
	status, err := s.followPath()
	if errors.Is(err, homotopy.ErrGaveUp) {
		return solveByInteriorPoint(run, p)
	}
	if err != nil {
		return nil, err
	}
	return s.solution(status)
}

// followPath leaves an exact answer as the best, or after a stop the point that it has come to.
func (s *solver) followPath() (engine.Status, error) {
	path := homotopy.New(s.run.Team, homotopy.Problem{
		A: s.X, B: s.Target, Penalty: s.Penalty, NonNegative: s.NonNegative,
		Budget: homotopyFraction * interiorCost(s.Problem), Verify: s.verifyPathEnd,
	})
	counted := 0
	count := func() {
		s.run.CountPivots(path.Pivots - counted)
		counted = path.Pivots
	}
	defer count()
	path.Progress = func() {
		count()
		s.run.ReportPivots(func() (objective, infeasibility float64) {
			path.Point(s.weights, s.duals)
			objective = s.measurePrimal(s.weights, 0).objective
			return objective * s.targetScale, floats.Norm(s.residuals, 1)
		})
	}
	err := s.run.Together(func() error {
		if err := path.Follow(); err != nil {
			return err
		}
		if err := s.checkInteriorDuals(s.best); err != nil || s.best.exact {
			return err
		}
		return homotopy.ErrGaveUp
	})
	if err == nil {
		return engine.Optimal, nil
	}
	status, err := engine.StatusOf(err)
	if err == nil {
		s.run.WithGrace(func() {
			path.Point(s.weights, s.duals)
			s.best = s.measureIterate()
		})
	}
	return status, err
}

// verifyPathEnd is the Verify of a [homotopy.Problem].
func (s *solver) verifyPathEnd(x, y, correlations []float64) bool {
	primal := s.measurePrimal(x, 0)
	primal.polished = true
	dual := s.measureDual(y, primal)
	copy(correlations, s.correlations)
	s.best = s.pair(primal, dual)
	return s.best.exact
}
